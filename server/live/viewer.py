"""What the server knows of the other end of one stream: its wishes, its clock and its manners."""

from __future__ import annotations

import math

from radixcam.protocol import messages
from radixcam.protocol.messages import Ack, Hello, ProtocolError

MESSAGES_PER_SECOND = 50  # that a viewer may send unasked: changes of its wishes, and repeated hellos
MESSAGES_PER_SENT = 2  # one acknowledgement for the arrival, and one for the decoding
MOST_CREDIT = 5000  # more than can be in flight


class Viewer:
    def __init__(self, now: float, hello: Hello) -> None:
        self.ticket, self.version, self.preferences = hello.ticket, hello.version, hello.preferences
        self.time = hello.clock / messages.TICKS_PER_SECOND  # on its clock, when it sent its last message
        self.credit = float(MESSAGES_PER_SECOND)
        self._credited_at = now
        self._ack_time = -math.inf

    def read(self, now: float, data: bytes) -> Hello | Ack:
        """Raises ProtocolError."""
        earned, self._credited_at = MESSAGES_PER_SECOND * (now - self._credited_at), now
        self.credit = min(self.credit + earned, MOST_CREDIT) - 1
        if self.credit < 0:
            raise ProtocolError(f"the viewer sent more than {MESSAGES_PER_SECOND} needless messages a second")
        message = messages.read_viewer_message(data)
        self.time = messages.seconds_near(message.clock, self.time)
        return message

    def is_newest_ack(self) -> bool:
        """Whether the acknowledgement just read was sent after all before it."""
        self._ack_time = max(self._ack_time, self.time)
        return self.time == self._ack_time
