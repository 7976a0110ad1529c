"""Reading packets from whatever FFmpeg has opened: at their own pace if it is a file, else as they come."""

from __future__ import annotations

import itertools
import logging
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.media.decoding import video_stream
from radixcam.media.timeline import Timeline
from radixcam.media.tracks import Track
from radixcam.server.cameras.lateness import TRUST_AFTER_S, Lateness
from radixcam.server.cameras.opening.connection import Connection, Opener, silence
from radixcam.server.cameras.pacing import Pacer
from radixcam.server.cameras.packets import Coded
from radixcam.server.cameras.packing import Packer, Stamps
from radixcam.server.cameras.source import Demand

KEY_FRAME_WAIT_S = 65.0  # two of the longest intervals that cameras offer
STILL_INTERVAL_S = 0.2
UNWANTED_STILL_INTERVAL_S = 1.0  # often enough to know that the camera is there
SETTLE_S = 0.1  # a stream that keeps to real time for this long has sent what it had stored
SLOW_SETTLE_S = 1.0  # the same for playlists, and for what may be a file on a slow network
RUNNING_AHEAD = 1.5  # times real time
FILE_AFTER_S = 2.0  # what declares an end and runs ahead for this long is a file
MOST_GATHERED_BYTES = 24 << 20
MOST_GATHERED_S = 120.0  # of video
LONGEST_TRUST_S = 32.0
_PLAYLISTS = ("hls", "dash")
_IMAGES = ("_pipe", "image2")  # how the names of their formats end
_WITHOUT_STAMPS = ("mpjpeg", "yuv4mpegpipe")  # FFmpeg makes theirs up

log = logging.getLogger(__name__)


class Read(NamedTuple):
    packet: av.Packet[Any]
    is_video: bool
    waited: float  # since the video packet before
    arrived: float
    stamp: float | None = None
    ahead: float = 0.0  # of the picture's showing
    place: float = 0.0  # seconds into this connection's video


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
        reads = itertools.chain(gathered, reading.reads)
        if is_file:
            count = yield from loop.play(reading, reads)
        else:
            lateness = Lateness(reading.interval_s, reading.is_playlist, self._trust_after_s)
            for read in gathered:
                if read.is_video:
                    lateness.foresee(read.place, read.arrived)
            count = yield from self._live(reading, reads, lateness, loop.demand, with_audio)
        if not (count and (is_file or reading.declares_an_end)):
            raise RadixcamError("the camera ended its stream")

    def _live(
        self, reading: Reading, reads: Iterable[Read], lateness: Lateness, demand: Demand, with_audio: bool
    ) -> Generator[Coded, None, int]:
        packer, usable_at, count = Packer(reading.track, reading.audio), time.monotonic(), 0
        lacks_audio = not (with_audio or reading.audio) and reading.container.format.name == "rtsp"
        for read in reads:
            if not read.is_video:
                coded = packer.audio(read.packet)
            elif packer.track.is_left_by(read.packet) or (lacks_audio and demand.wants_audio):
                raise _OpenAgainError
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
                raise RadixcamError("the camera's video cannot be decoded")
            if lateness.stays_late:
                # Stamps that run slow look the same, so each time they must prove themselves for longer.
                self._trust_after_s = min(2 * self._trust_after_s, LONGEST_TRUST_S)
                log.info("%s stays behind, so it connects again", threading.current_thread().name)
                raise _OpenAgainError
        return count


class Reading:
    """One connection's packets, each with its timing."""

    def __init__(self, connection: Connection, timeout_s: float, stop: threading.Event) -> None:
        self.container = container = connection.container
        stream = video_stream(container)
        if stream is None:
            raise RadixcamError("the camera sends no video")
        self.track, self.audio = Track.of(stream), next(iter(container.streams.audio), None)
        self.interval_s = float(1 / self.track.fps)
        self.is_playlist = container.format.name in _PLAYLISTS
        self._is_finite = connection.is_finite
        self.declares_an_end = not connection.is_always_live and bool(container.duration or self._is_finite)
        self._is_image = container.format.name.endswith(_IMAGES)
        self._is_stamped = self.declares_an_end or _has_stamps(container)
        self._stream = stream
        self.reads = self._timed(connection.packets(), connection.timeout_s or timeout_s, stop)

    def gather(self) -> tuple[list[Read], bool]:
        """What the source had ready, and whether it is a file.

        A live source is told by its slowing to real time, whatever it declares. Only then is it known how old
        its first pictures are, and one that merely repeats what it had stored never passes for live.
        """
        gathered: list[Read] = []
        if self._is_image:
            gathered = list(itertools.islice(self.reads, 2))
            return gathered, len(gathered) < 2
        if not self._is_stamped or "v4l2" in self.container.format.name:
            return gathered, False
        window = SLOW_SETTLE_S if self.declares_an_end or self.is_playlist else SETTLE_S
        video: list[Read] = []
        size = start = 0
        for read in self.reads:
            gathered.append(read)
            size += read.packet.size
            if not read.is_video:
                continue
            video.append(read)
            while start + 1 < len(video) and read.arrived - video[start + 1].arrived >= window:
                start += 1
            elapsed = read.arrived - video[start].arrived
            if elapsed >= window and read.place - video[start].place < RUNNING_AHEAD * elapsed:
                self._is_stamped = _has_stamps(self.container)
                return gathered, False
            is_long = self.declares_an_end and read.arrived - video[0].arrived > FILE_AFTER_S
            if is_long or size > MOST_GATHERED_BYTES or read.place > MOST_GATHERED_S:
                return gathered, self.declares_an_end and self._ends_after(read.place)
        return (gathered, True) if self.declares_an_end else ([], False)

    def _ends_after(self, place: float) -> bool:
        """Live MP4 declares the duration of its first fragments."""
        duration = (self.container.duration or 0) / av.time_base
        return self._is_finite or place < duration + 1

    def _timed(
        self, packets: Iterable[av.Packet[Any]], timeout_s: float, stop: threading.Event
    ) -> Iterator[Read]:
        """PyAV's timeout starts again with any packet, so sound would hide a stall of the video."""
        stamps, timeline = Stamps(self._stream, self.interval_s), Timeline(self.interval_s)
        audio_index = self.audio.index if self.audio else None
        asked = arrived = time.monotonic()
        for packet in packets:
            now, index = time.monotonic(), packet.stream.index
            if stop.is_set():
                return
            if index == self._stream.index and packet.size:
                stamp, ahead = stamps.read(packet) if self._is_stamped else (None, 0.0)
                is_paced = self.declares_an_end and self._is_stamped
                place = timeline.place(stamp, None if is_paced else max(now - arrived, 1e-4))
                yield Read(packet, True, now - asked, now, stamp, ahead, place)
                asked, arrived = time.monotonic(), now
            elif now - asked > timeout_s:
                raise silence(timeout_s)
            elif index == audio_index and packet.size:
                yield Read(packet, False, 0.0, now)


class Loop:
    """Plays a file, or a still, again and again as one stream."""

    def __init__(self, stop: threading.Event, demand: Demand) -> None:
        self.demand, self._stop = demand, stop
        self._pacer = Pacer(stop)
        self._packer: Packer | None = None
        self._played = 0.0  # seconds, in the loops before
        self._still_at: float | None = None

    def play(self, reading: Reading, reads: Iterable[Read]) -> Generator[Coded, None, int]:
        """Returns how many packets of video there were."""
        if not (self._packer and self._packer.continues_with(reading.track)):
            self._packer = Packer(reading.track, reading.audio)
        if self._still_at:
            self._played += time.monotonic() - self._still_at
        packer, count, place = self._packer, 0, self._played
        for read in reads:
            if read.is_video:
                place = self._played + read.place
                captured = self._pacer.wait_until(place)
                coded = packer.video(read.packet, read.stamp, place, read.ahead, captured, 0.0)
                count += bool(coded)
            else:
                coded = packer.audio(read.packet)
            if coded:
                yield coded
        self._still_at = time.monotonic() if place == self._played else None
        self._played = place + (0.0 if self._still_at else reading.interval_s)
        return count

    def rest(self) -> None:
        """After a still, so that the next is fetched when it is due, and is not old by then."""
        if self._still_at is None:
            return
        while not self._stop.wait(STILL_INTERVAL_S):
            if self.demand.is_wanted or time.monotonic() - self._still_at > UNWANTED_STILL_INTERVAL_S:
                break


def _has_stamps(container: InputContainer) -> bool:
    is_bare = av.format.Flags.no_timestamps in av.format.Flags(container.format.flags)
    name = container.format.name
    return not (is_bare or name in _WITHOUT_STAMPS or name.endswith(_IMAGES))
