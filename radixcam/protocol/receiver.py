"""The viewer's side of the protocol, without I/O: messages and time in, frames and messages out."""

from __future__ import annotations

import math
import os
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from radixcam.errors import RadixcamError
from radixcam.protocol import messages
from radixcam.protocol.caption import CAPTION_BYTES, Caption, read_caption
from radixcam.protocol.messages import Ack, Chunk, Goodbye, Hello, ProtocolError, Status
from radixcam.protocol.preferences import Preferences

ANCHOR = -1  # the id of the one frame that is decoded to be built on, and never shown
REPEATED_ARRIVALS = 12  # so that a lost acknowledgement does not look like a lost chunk
HELLO_AGAIN_S, FIRST_HELLO_AGAIN_S = 1.0, 0.2
AMPLE = 8  # a link that carries this many times the stream needs no quick news
ACK_GAP_S = 0.1  # so on one, acknowledgements are gathered: they are most of what a viewer costs its server
MOST_WAITING_BYTES = 2 * messages.MOST_FRAME_BYTES
MOST_WAITING_FRAMES = 256


class RefusedError(RadixcamError):
    """The server ended the connection, and said why."""

    def __init__(self, goodbye: Goodbye) -> None:
        super().__init__(goodbye.text)
        self.reason, self.retry = goodbye.reason, goodbye.retry

    @property
    def is_of_version(self) -> bool:
        """Version 1 has no reason of its own for that, but its words will never change."""
        return self.reason is messages.Reason.BAD_MESSAGE and str(self).startswith("protocol version ")


class Frame(NamedTuple):
    """Decode it from the frame `base` (None for a key frame), keep the result as `id`, then drop `forget`."""

    id: int
    base: int | None
    data: bytes
    captured_at: float  # on the clock that the receiver is given
    forget: tuple[int, ...]
    caption: Caption | None = None  # None in version 1


@dataclass
class _Pieces:
    chunks: dict[int, bytes] = field(default_factory=dict)
    count: int = 0  # known once the last chunk is here
    size: int = 0
    captioned: bool = False


class Receiver:
    """Lives across reconnections, so that the server can continue from the newest frame.

    Call `outgoing` after `open`, `prefer`, `receive`, `decoded` and `failed`, and five times a second.
    """

    def __init__(self, preferences: Preferences | None = None, viewer: bytes | None = None) -> None:
        """Without a viewer's id it speaks version 1."""
        self.preferences, self.viewer = preferences or Preferences(), viewer
        self.status: Status | None = None
        self._ticket = os.urandom(messages.TICKET_BYTES)
        self._newest = self._decoded = self._decoded_at = 0
        self._held: list[int] = []
        self._captions: dict[int, tuple[Caption, float]] = {}  # of the held frames, with their capture times
        self._broken = False
        self.open(reliable=True)

    def open(self, reliable: bool) -> None:
        """Start on a new connection."""
        self.status = None
        self._reliable = reliable
        self._waiting: dict[int, _Pieces] = {}
        self._has_anchor = self._ack_due = self._answered = False
        self._arrivals: list[tuple[int, int]] = []
        self._repeats: list[tuple[int, int]] = []
        self._hello_at = self._acked_at = -math.inf

    def prefer(self, preferences: Preferences) -> None:
        self.preferences, self._hello_at = preferences, -math.inf

    def receive(self, now: float, data: bytes) -> list[Frame]:
        """Return the frames that can now be decoded, in order. Raises ProtocolError and RefusedError."""
        message = messages.read_server_message(data)
        if isinstance(message, Goodbye):
            raise RefusedError(message)
        self._arrivals.append((message.sequence, messages.ticks(now)))
        self._ack_due = self._answered = True
        if isinstance(message, Chunk):
            self._store(message)
            return [frame for number in sorted(self._waiting) if (frame := self._release(number, now))]
        if not self.status or (message.sequence - self.status.sequence) % 0x10000 < 0x8000:
            self.status = (
                message._replace(cause=self.status.cause) if self.status and message.brief else message
            )
        return []

    def decoded(self, now: float, frame: Frame) -> None:
        if frame.id != ANCHOR:
            self._decoded, self._decoded_at, self._ack_due = frame.id, messages.ticks(now), True

    def failed(self, frame: Frame) -> None:
        """The decoder could not use this frame: ask for a key frame."""
        self._decoded = max(self._decoded, frame.id)
        if frame.id == ANCHOR or frame.id in self._held:
            self._broken = self._ack_due = True

    def outgoing(self, now: float) -> list[bytes]:
        out, clock = [], messages.ticks(now)
        again = math.inf if self._reliable else HELLO_AGAIN_S if self._answered else FIRST_HELLO_AGAIN_S
        if now - self._hello_at >= again:
            self._hello_at = now
            out.append(
                Hello(self._ticket, clock, self._newest, self._broken, self.preferences, self.viewer).pack()
            )
        while self._ack_due and self._answered and not self.holds_ack(now):
            room = messages.MOST_ARRIVALS - len(self._repeats)
            arrivals, self._arrivals = self._repeats + self._arrivals[:room], self._arrivals[room:]
            self._repeats = [] if self._reliable else arrivals[-REPEATED_ARRIVALS:]
            self._ack_due = bool(self._arrivals)
            self._acked_at = self._acked_at if self._arrivals else now
            ack = Ack(clock, self._broken, self._newest, self._decoded, self._decoded_at, tuple(arrivals))
            out.append(ack.pack())
        return out

    def holds_ack(self, now: float) -> bool:
        """If so, call `outgoing` again within ACK_GAP_S."""
        is_ample = self.status is not None and self.status.estimate > AMPLE * self.status.bitrate > 0
        return (
            self._ack_due
            and is_ample
            and self._reliable
            and not self._broken
            and now - self._acked_at < ACK_GAP_S
        )

    def _store(self, chunk: Chunk) -> None:
        number = ANCHOR if chunk.anchor else messages.count_near(chunk.frame, self._newest)
        if chunk.anchor and chunk.place == 0:
            self._waiting.pop(ANCHOR, None)
        elif not chunk.anchor and number <= self._newest:
            return
        pieces = self._waiting.setdefault(number, _Pieces())
        if chunk.place not in pieces.chunks:
            pieces.chunks[chunk.place] = chunk.data
            pieces.size += len(chunk.data)
            pieces.captioned |= chunk.captioned
        if chunk.last:
            pieces.count = chunk.place + 1
        if sum(pieces.size for pieces in self._waiting.values()) > MOST_WAITING_BYTES:
            raise ProtocolError(f"the server sent more than {MOST_WAITING_BYTES} bytes of unfinished frames")
        if len(self._waiting) > MOST_WAITING_FRAMES:
            del self._waiting[min(self._waiting)]

    def _release(self, number: int, now: float) -> Frame | None:
        pieces = self._waiting[number]
        if len(pieces.chunks) != pieces.count:
            return None
        if max(pieces.chunks) >= pieces.count or len(pieces.chunks[0]) < messages.FRAME_HEAD.size:
            raise ProtocolError("the chunks of a frame do not fit together")
        back, captured = messages.FRAME_HEAD.unpack_from(pieces.chunks[0])
        base = None if back == messages.NO_BASE else ANCHOR if back == messages.ANCHOR_BASE else number - back
        if base is not None:
            if base > self._newest:
                return None  # its base may still come
            if self._broken or not (self._has_anchor if base == ANCHOR else base in self._held):
                self._broken = True
                del self._waiting[number]
                return None
        data = b"".join(pieces.chunks[place] for place in range(pieces.count))[messages.FRAME_HEAD.size :]
        captured_at, caption = messages.seconds_near(captured, now), None
        if pieces.captioned:
            try:
                caption, data = read_caption(data), data[CAPTION_BYTES:]
            except (struct.error, ValueError):
                raise ProtocolError("a frame's caption is malformed") from None
        elif base is not None and (inherited := self._captions.get(base)):
            caption = inherited[0].after(captured_at - inherited[1])
        forget = self._hold(number, base)
        for old in forget:
            self._captions.pop(old, None)
        if caption:
            self._captions[number] = caption, captured_at
        return Frame(number, base, data, captured_at, forget, caption)

    def _hold(self, number: int, base: int | None) -> tuple[int, ...]:
        """Note a released frame, and return those that nothing will be built on any more."""
        if number == ANCHOR:
            del self._waiting[ANCHOR]
            self._has_anchor = True
            return ()
        self._waiting = {n: pieces for n, pieces in self._waiting.items() if n > number or n == ANCHOR}
        keep = 0 if self._broken or self._reliable else messages.HELD_FRAMES - 1
        cut = max(0, len(self._held) - keep)
        forget, self._held = self._held[:cut], [*self._held[cut:], number]
        self._newest, self._broken = number, False
        if base == ANCHOR:
            self._has_anchor = False
            forget.append(ANCHOR)
        return tuple(forget)
