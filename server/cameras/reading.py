"""One connection's packets with their timing, and whether they are a file's or live."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.media.decoding import video_stream
from radixcam.media.timeline import Timeline
from radixcam.media.tracks import Track
from radixcam.server.cameras.opening.connection import Connection, silence
from radixcam.server.cameras.packing import Stamps

SETTLE_S = 0.1  # a stream that keeps to real time for this long has sent what it had stored
SLOW_SETTLE_S = 1.0  # the same for playlists, and for what may be a file on a slow network
RUNNING_AHEAD = 1.5  # times real time
AHEAD_S = 2.0  # what runs ahead for this long is a file if it declares an end, and else has false stamps
PLAYLIST_AHEAD_S = 20.0  # to fetch the segments that a live playlist starts with
MOST_GATHERED_BYTES = 24 << 20  # nor is more than this held to find out
MOST_GATHERED_S = 120.0  # of video
LEAST_INTERVAL_S = 1e-4
_PLAYLISTS = ("hls", "dash")
_IMAGES = ("_pipe", "image2")  # how the names of their formats end
_WITHOUT_STAMPS = ("mpjpeg", "yuv4mpegpipe")  # FFmpeg makes theirs up


class Read(NamedTuple):
    packet: av.Packet[Any]
    is_video: bool
    waited: float  # since the video packet before
    arrived: float
    stamp: float | None = None
    ahead: float = 0.0  # of the picture's showing
    place: float = 0.0  # seconds into this connection's video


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
        self.stream = stream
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
        patience = PLAYLIST_AHEAD_S if self.is_playlist and not self.declares_an_end else AHEAD_S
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
            is_long = read.arrived - video[0].arrived > patience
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
        stamps, timeline = Stamps(self.stream, self.interval_s), Timeline(self.interval_s)
        video_index, tick_s = self.stream.index, float(self.stream.time_base or 0)
        audio_index = self.audio.index if self.audio else None
        asked = arrived = time.monotonic()
        lasted = 0.0  # the picture before, for where stamps fail: as a file says, or by the clock
        for packet in packets:
            now, index = time.monotonic(), packet.stream.index
            if stop.is_set():
                return
            if index == video_index and packet.size:
                stamp, ahead = stamps.read(packet) if self._is_stamped else (None, 0.0)
                if not (self.declares_an_end and self._is_stamped):
                    lasted = max(now - arrived, LEAST_INTERVAL_S)
                place = timeline.place(stamp, lasted)
                lasted = (packet.duration or 0) * tick_s
                yield Read(packet, True, now - asked, now, stamp, ahead, place)
                asked, arrived = time.monotonic(), now
            elif now - asked > timeout_s:
                raise silence(timeout_s)
            elif index == audio_index and packet.size:
                yield Read(packet, False, 0.0, now)


def _has_stamps(container: InputContainer) -> bool:
    is_bare = av.format.Flags.no_timestamps in av.format.Flags(container.format.flags)
    name = container.format.name
    return not (is_bare or name in _WITHOUT_STAMPS or name.endswith(_IMAGES))
