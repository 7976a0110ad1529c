"""One session on one channel."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import Callable

from radixcam.errors import RadixcamError
from radixcam.protocol import messages
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import Goodbye, Hello, ProtocolError, Reason
from radixcam.server.live.session import Session
from radixcam.transport.channel import Channel

HELLO_WAIT_S = 10.0
CLOSE_WAIT_S = 0.5  # for a viewer that does not read


class DismissedError(RadixcamError):
    """The server ends a stream, with these last words."""

    def __init__(self, goodbye: Goodbye) -> None:
        super().__init__(goodbye.text)
        self.goodbye = goodbye


def unknown_camera(name: str) -> Goodbye:
    return Goodbye(Reason.UNKNOWN_CAMERA, False, f"there is no camera named {name[:100]!r}")


async def read_hello(channel: Channel) -> Hello:
    try:
        async with asyncio.timeout(HELLO_WAIT_S):
            hello = messages.read_viewer_message(await channel.recv())
    except TimeoutError:
        raise ProtocolError(f"the viewer did not say hello within {HELLO_WAIT_S:g} s") from None
    if not isinstance(hello, Hello):
        raise ProtocolError("the viewer's first message must be a hello")
    return hello


async def part(channel: Channel, goodbye: Goodbye | None) -> None:
    if goodbye:
        channel.post([goodbye.pack()])
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(CLOSE_WAIT_S):
            await channel.close()


class Connection:
    def __init__(self, session: Session, channel: Channel) -> None:
        self.session, self._channel = session, channel
        self._retransmissions = 0

    async def run(self, on_preferences: Callable[[], None]) -> RadixcamError:
        """Until either side ends it. Returns why."""

        def receive(data: bytes) -> None:
            now, before = time.monotonic(), self.session.preferences
            self.session.receive(now, data)
            if self.session.preferences is not before and self.session.preferences != before:
                on_preferences()
            if not self.session.reliable:
                self.flush(now)

        return await self._channel.listen(receive)

    def end(self, goodbye: Goodbye | None) -> None:
        self._channel.end(DismissedError(goodbye) if goodbye else ChannelClosedError("the viewer has moved"))

    def flush(self, now: float) -> None:
        try:
            if out := self.session.outgoing(now):
                self._channel.post(out)
        except ProtocolError as error:
            self.end(Goodbye(Reason.UNAVAILABLE, True, str(error)))

    def count_retransmissions(self, now: float) -> None:
        if (total := self._channel.retransmissions()) > self._retransmissions:
            self.session.count_lost(now, total - self._retransmissions)
            self._retransmissions = total
