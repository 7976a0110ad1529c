"""A viewer's frames: their ids and chunks, which reference it holds, and repair after a loss."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from radixcam.codec.encoder import CodedFrame, Reference
from radixcam.codec.header import is_key_frame
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Chunk

ANCHOR_ID = -1
MOST_UNCONFIRMED = 64
FARTHEST_BASE = messages.ANCHOR_BASE - 1


@dataclass(eq=False, slots=True)
class SentFrame:
    id: int
    reference: Reference
    is_key: bool
    sent_at: float
    captured: int = 0  # on the viewer's clock
    caption: Caption | None = None  # as the viewer knows it


class Outbox:
    """A frame is confirmed once the viewer has said that it was whole and had its base."""

    def __init__(self, reliable: bool, newest: int) -> None:
        self.reliable = reliable
        self.chunks: deque[Chunk] = deque()  # ready to go, but for their sequence numbers
        self.last_id = newest
        self.last_number = -1  # in the coded frame's own header
        self.anchor: Reference | None = None
        self._anchor_left, self._anchor_place = b"", 0
        self._head: SentFrame | None = None  # what the next frame is predicted from
        self._confirmed: SentFrame | None = None
        self._unconfirmed: dict[int, SentFrame] = {}
        self._abandoned_to = newest

    @property
    def reference(self) -> Reference | None:
        return self._head.reference if self._head else None

    @property
    def full(self) -> bool:
        most = MOST_UNCONFIRMED if self.reliable else messages.HELD_FRAMES - 2
        return bool(self.chunks) or (len(self._unconfirmed) >= most and self._open_frames() >= most)

    def resume(self, earlier: Outbox) -> None:
        """Continue from the viewer's newest frame, if the earlier connection sent it."""
        for frame in (earlier._confirmed, *earlier._unconfirmed.values()):
            if frame and (frame.id - self.last_id) % 0x10000 == 0:
                self._head = self._confirmed = SentFrame(self.last_id, frame.reference, False, frame.sent_at)
                self.last_number = frame.reference.number

    def add(
        self, now: float, frame: CodedFrame, captured: int, chunk_bytes: int, caption: Caption | None = None
    ) -> int:
        """Queue a frame that was coded from `reference`, and return its id."""
        self.last_id, self.last_number = self.last_id + 1, frame.decoded.number
        if not self._head or is_key_frame(frame.data):
            base = messages.NO_BASE
        else:
            base = messages.ANCHOR_BASE if self._head.id == ANCHOR_ID else self.last_id - self._head.id
        inherited = self._inherited_caption(captured) if base != messages.NO_BASE else None
        known = inherited if caption and inherited and inherited.serves_for(caption) else None
        told = caption.pack() if caption and not known else b""
        self._head = SentFrame(
            self.last_id, frame.decoded, base == messages.NO_BASE, now, captured, known or caption
        )
        self._unconfirmed[self.last_id] = self._head
        if len(self._unconfirmed) > MOST_UNCONFIRMED:
            del self._unconfirmed[next(iter(self._unconfirmed))]
        parts = _split(messages.FRAME_HEAD.pack(base, captured) + told + frame.data, chunk_bytes)
        for place, part in enumerate(parts):
            self.chunks.append(
                Chunk(0, self.last_id, place, place == len(parts) - 1, False, part, bool(told) and not place)
            )
        return self.last_id

    def confirm(self, newest: int, broken: bool) -> None:
        """An abandoned frame may be confirmed too: its chunks were only late."""
        if frame := self._unconfirmed.get(newest):
            self._confirmed = frame
            self._unconfirmed = {id_: sent for id_, sent in self._unconfirmed.items() if id_ > newest}
        if broken and not any(s.is_key and s.id > self._abandoned_to for s in self._unconfirmed.values()):
            self._confirmed, self._unconfirmed = None, {}
            self.anchor, self._anchor_left = None, b""
            self.rewind()

    def needs(self, chunk: Chunk) -> SentFrame | None:
        """The frame that cannot be shown without this chunk, if it still matters."""
        return self._unconfirmed.get(chunk.frame) if chunk.frame > self._abandoned_to else None

    def rewind(self) -> int:
        """Give up the unconfirmed frames, and return how many they were."""
        count = self._open_frames()
        self._head, self._abandoned_to = self._confirmed, self.last_id
        self.chunks.clear()
        if self._head and self.last_id + 1 - self._head.id > FARTHEST_BASE:
            self._head = None
        return count

    @property
    def anchor_pending(self) -> bool:
        return bool(self._anchor_left)

    def add_anchor(self, frame: CodedFrame) -> None:
        base = messages.NO_BASE if is_key_frame(frame.data) else messages.ANCHOR_BASE
        self.anchor, self._anchor_place = frame.decoded, 0
        self._anchor_left = messages.FRAME_HEAD.pack(base, 0) + frame.data

    def trickle_anchor(self, size: int, chunk_bytes: int) -> None:
        size = max(size, messages.FRAME_HEAD.size)
        piece, self._anchor_left = self._anchor_left[:size], self._anchor_left[size:]
        parts = _split(piece, chunk_bytes)
        for count, part in enumerate(parts, 1):
            last = count == len(parts) and not self._anchor_left
            self.chunks.append(Chunk(0, 0, self._anchor_place, last, True, part))
            self._anchor_place += 1

    def use_anchor(self) -> None:
        """Predict the next frame from the anchor, all of which has been sent."""
        assert self.anchor and not self._anchor_left
        self._head, self.anchor = SentFrame(ANCHOR_ID, self.anchor, False, 0.0), None

    def drop_anchor(self) -> None:
        self.anchor, self._anchor_left = None, b""

    def _inherited_caption(self, captured: int) -> Caption | None:
        if not self._head or not self._head.caption:
            return None
        before = self._head.captured / messages.TICKS_PER_SECOND
        return self._head.caption.after(messages.seconds_near(captured, before) - before)

    def _open_frames(self) -> int:
        return sum(id_ > self._abandoned_to for id_ in self._unconfirmed)


def _split(data: bytes, most: int) -> list[bytes]:
    """Into equal parts: a tiny last one would say nothing of the link's rate."""
    size = math.ceil(len(data) / math.ceil(len(data) / most))
    return [data[at : at + size] for at in range(0, len(data), size)]
