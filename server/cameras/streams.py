"""Reading packets from whatever FFmpeg has opened: at their own pace if it is a file, else as they come."""

from __future__ import annotations

import itertools
import logging
import threading
import time
from collections.abc import Generator, Iterable, Iterator

import av

from radixcam.errors import RadixcamError
from radixcam.media.ffmpeg_file import CodecChanges
from radixcam.server.cameras.lateness import TRUST_AFTER_S, Lateness
from radixcam.server.cameras.loop import Loop
from radixcam.server.cameras.opening.connection import Opener
from radixcam.server.cameras.packets import Coded
from radixcam.server.cameras.packing import Packer
from radixcam.server.cameras.reading import Read, Reading
from radixcam.server.cameras.source import Demand

KEY_FRAME_WAIT_S = 65.0  # two of the longest intervals that cameras offer
LONGEST_TRUST_S = 32.0  # stamps that keep to our clock for this long are as good as a clock gets
UNDECODABLE = "the camera's video cannot be decoded"

log = logging.getLogger(__name__)


class _OpenAgainError(Exception):
    """Nothing has failed, but a new connection will be better."""


class StreamSource:
    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        self._trust_after_s = TRUST_AFTER_S

    def items(self, stop: threading.Event, demand: Demand) -> Iterator[Coded]:
        loop = Loop(stop, demand)
        while not stop.is_set():
            with_audio = demand.wants_audio
            try:
                with self._opener.open(with_audio) as connection:
                    yield from self._connection(
                        Reading(connection, self._opener.timeout_s, stop), loop, with_audio
                    )
            except _OpenAgainError:
                loop = Loop(stop, demand)
            except av.FFmpegError as error:
                raise RadixcamError(f"the camera's pictures cannot be used ({error.strerror})") from None
            loop.rest()

    def _connection(self, reading: Reading, loop: Loop, with_audio: bool) -> Iterator[Coded]:
        gathered, is_file = reading.gather()
        lateness, start = Lateness(reading.interval_s, reading.is_playlist, self._trust_after_s), 0
        for index, read in enumerate(() if is_file else gathered):
            if read.is_video:
                lateness.foresee(read.place, read.arrived)
                # What a live source had stored before its last key frame is old, and may have come before.
                start = index if read.packet.is_keyframe else start
        reads = itertools.chain(iter(gathered[start:]), reading.reads)
        gathered.clear()
        if is_file:
            count = yield from loop.play(reading, reads)
        else:
            count = yield from self._live(reading, reads, lateness, loop.demand, with_audio)
        if not (count and (is_file or reading.declares_an_end)):
            raise RadixcamError("the camera ended its stream")

    def _live(
        self, reading: Reading, reads: Iterable[Read], lateness: Lateness, demand: Demand, with_audio: bool
    ) -> Generator[Coded, None, int]:
        packer, usable_at, count = Packer(reading.track, reading.audio), time.monotonic(), 0
        changes = CodecChanges(reading.stream)
        lacks_audio = not (with_audio or reading.audio) and reading.container.format.name == "rtsp"
        for read in reads:
            if not read.is_video:
                coded = packer.audio(read.packet)
            elif changes.is_at(read.packet) or (lacks_audio and demand.wants_audio):
                raise _OpenAgainError if count or lacks_audio else RadixcamError(UNDECODABLE)
            else:
                captured = lateness.captured(read.place, read.waited, read.arrived)
                coded = packer.video(
                    read.packet, read.stamp, read.place, read.ahead, captured, lateness.delay
                )
            if coded:
                yield coded
                usable_at, count = read.arrived, count + 1
            if (
                read.arrived - usable_at > max(KEY_FRAME_WAIT_S, self._opener.timeout_s)
                or demand.wants_key_frame
            ):
                raise RadixcamError(UNDECODABLE)
            if lateness.stays_late:
                # Stamps that run slow look the same, so each time they must prove themselves for longer.
                self._trust_after_s = min(2 * self._trust_after_s, LONGEST_TRUST_S)
                log.info("%s stays behind, so it connects again", threading.current_thread().name)
                raise _OpenAgainError
        return count
