"""An export as a stream of bytes: fragmented MP4, made as fast as it is fetched, and never stored."""

from __future__ import annotations

import asyncio
import contextlib
import threading
import time
from collections.abc import AsyncIterator, Generator
from concurrent.futures import ThreadPoolExecutor

import av

from radixcam.errors import RadixcamError
from radixcam.server.recording.export import Export

# Coding again needs more bits than were stored, since H.264 is the weaker codec and a copy loses.
RECODED_GROWTH = {False: 4.0, True: 1.5}  # by whether the footage is original
LEAST_BITRATE = 100_000
BLOCK = 1 << 18  # bytes
HEAD_BYTES = 4 << 20  # made before the answer, so that a short export's length and damage are known
HEAD_S = 0.4  # of CPU time, at most, for that
STEP_S = 0.25  # a download that was given up stops within it

_MUXER = {"movflags": "delay_moov+default_base_moof+frag_keyframe", "frag_duration": "2000000"}
_coding = threading.Lock()  # exports take turns, to leave the other cores to the live view


def bitrate_of(export: Export) -> int:
    """With which it is coded again, if it must be."""
    growth = RECODED_GROWTH[all(segment.is_original for segment in export.segments)]
    return max(LEAST_BITRATE, round(8 * growth * export.stored_bytes / max(export.seconds, 1.0)))


def expected_bytes(export: Export) -> int:
    return round(export.stored_bytes if export.can_copy("mp4") else bitrate_of(export) * export.seconds / 8)


class Download:
    def __init__(self, export: Export) -> None:
        self.export, self.is_complete = export, False
        self._made = bytearray()
        self._steps = self._mux()
        self._thread = ThreadPoolExecutor(1, "export")

    @property
    def length(self) -> int | None:
        return len(self._made) if self.is_complete else None

    def write(self, data: bytes) -> int:
        """For the muxer."""
        self._made += data
        return len(data)

    async def begin(self) -> None:
        """Until it is known whether there is any picture."""
        await self._make(HEAD_BYTES, HEAD_S)
        while not (self.is_complete or self.export.progress.frames):
            await self._make(BLOCK, STEP_S)

    async def blocks(self) -> AsyncIterator[bytes]:
        while self._made or not self.is_complete:
            if not self._made:
                await self._make(BLOCK, STEP_S)
            block = bytes(self._made[:BLOCK])
            del self._made[:BLOCK]
            yield block

    def close(self) -> None:
        self._thread.submit(self._steps.close)
        self._thread.shutdown(wait=False)

    async def _make(self, enough: int, cpu_s: float) -> None:
        def make() -> None:
            with contextlib.nullcontext() if self.export.can_copy("mp4") else _coding:
                deadline = time.thread_time() + cpu_s
                for _ in self._steps:
                    if len(self._made) >= enough or time.thread_time() > deadline:
                        return
                self.is_complete = True

        await asyncio.wrap_future(self._thread.submit(make))

    def _mux(self) -> Generator[None]:
        try:
            with av.open(self, "w", "mp4", container_options=_MUXER) as container:
                yield from self.export.mux(container, bitrate_of(self.export))
        except av.FFmpegError as error:
            raise RadixcamError(f"cannot export the recording: {error.strerror}") from None
