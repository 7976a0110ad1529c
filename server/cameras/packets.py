"""A camera's coded packets as they came, for those who store or pass them on without decoding."""

from __future__ import annotations

import asyncio
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import av
from av.stream import Stream

from radixcam.codec.picture import PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.tracks import Track
from radixcam.server.cameras.pictures import waker

__all__ = ["Coded", "Tap", "Track"]

MOST_QUEUED_BYTES = 64 << 20  # all that is kept since a key frame, and a slow disk's pause


@dataclass(frozen=True, eq=False)
class Coded:
    """One packet. Its stamps are repaired: `dts` rises within a run, and sound is on the video's clock."""

    track: Track
    packet: av.Packet[Any] = field(repr=False)  # shared between threads, so never changed or muxed
    is_key: bool
    pts: int
    dts: int
    captured: float  # on time.monotonic()
    begins: bool = False  # a run, which always starts with a key frame of video
    audio: Track | None = None  # what goes with this video
    format: PictureFormat | None = None  # of its picture, upright, for video
    due: float = 0.0  # when to show it, so that a source that sends in batches plays evenly

    @property
    def data(self) -> bytes:
        return bytes(self.packet)

    @property
    def size(self) -> int:
        return self.packet.size

    def to_packet(self, stream: Stream) -> av.Packet[Any]:
        packet: av.Packet[Any] = av.Packet(self.size)
        packet.update(self.data)
        packet.stream, packet.time_base, packet.is_keyframe = stream, self.track.time_base, self.is_key
        packet.pts, packet.dts = self.pts, self.dts
        return packet


class Tap:
    """One consumer's queue of packets. When it is full, packets are dropped up to the next key frame."""

    def __init__(self, substream: bool, audio: bool, on_close: Callable[[Tap], None]) -> None:
        self.substream, self.audio, self._on_close = substream, audio, on_close
        self.dropped = 0
        self._queue: deque[Coded] = deque()
        self._bytes, self._is_in_run = 0, False
        self._changed = threading.Condition()
        self._wake: Callable[[], None] | None = None
        self._ended: str | None = None

    @property
    def closed(self) -> bool:
        return self._ended is not None

    def get(self, timeout_s: float | None = None) -> Coded | None:
        """None after the timeout, or once it is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self.closed, timeout_s)
            if not self._queue:
                return None
            self._bytes -= self._queue[0].size
            return self._queue.popleft()

    async def next(self) -> Coded:
        arrived = asyncio.Event()
        self._wake = waker(arrived)
        try:
            while not (coded := self.get(0)):
                if self.closed:
                    raise RadixcamError(self._ended)
                await arrived.wait()
                arrived.clear()
            return coded
        finally:
            self._wake = None

    def close(self, cause: str = "the camera is no longer read") -> None:
        self._on_close(self)
        with self._changed:
            self._ended = cause
            self._signal()

    def put(self, coded: Coded) -> None:
        is_video = coded.track.kind == "video"
        if not (is_video or self.audio):
            return
        with self._changed:
            if self._queue and self._bytes + coded.size > MOST_QUEUED_BYTES:
                self._is_in_run = False
            elif is_video and coded.is_key and not self._is_in_run:
                coded, self._is_in_run = replace(coded, begins=True), True
            if not self._is_in_run:
                self.dropped += bool(
                    self.dropped or self._queue
                )  # waiting for the first key frame loses nothing
                return
            self._queue.append(coded if self.audio or not coded.audio else replace(coded, audio=None))
            self._bytes += coded.size
            self._signal()

    def _signal(self) -> None:
        self._changed.notify_all()
        if wake := self._wake:
            wake()
