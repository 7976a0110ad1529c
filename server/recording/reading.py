"""Reading a segment of either kind, from any moment in it, past any damage."""

from __future__ import annotations

import bisect
import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media import ivf
from radixcam.media.decoding import ANY_TAGS, StreamDecoder, frame_rate
from radixcam.media.playback import Playback
from radixcam.server.recording.archive import LONGEST_SEGMENT_S, Segment

# Matroska's tags. The first holds the version of their meaning, and marks the file as ours.
VERSION_TAG, ROTATE_TAG = "RADIXCAM", "RADIXCAM_ROTATE"
VERSION = "1"
SAME_MOMENT_S = 0.0005  # both kinds count milliseconds
_MATROSKA = bytes.fromhex("1a45dfa3")
_LARGEST_FRAMING = 64  # bytes between one packet and the next
_LAST_FRAME_S = 2.0  # the most that it is likely to last
_TAGS_WITHIN = 16384  # bytes from the start


@dataclass(frozen=True, eq=False)
class Frame:
    picture: Picture  # upright by the `rotate` of its day, and with only that day's private zones
    taken: float  # Unix time
    is_key: bool
    segment: Segment
    rotate: int | None  # None: the segment does not say


class Reader(Protocol):
    """One of its iterators may be in use at a time. It follows a segment that is still being written."""

    @property
    def damage(self) -> str:
        """What was wrong in the part read so far."""

    @property
    def fps(self) -> Fraction: ...

    def frames(self, at: float) -> Iterator[Frame]:
        """From the last key frame at or before `at`."""

    def key_frame(self, at: float, after: float) -> Frame | None:
        """That key frame, or if it is not later than `after`, the first that is."""

    def last_taken(self) -> float: ...

    def close(self) -> None: ...


def open_segment(segment: Segment) -> Reader:
    """Raises RadixcamError, with a text that names no folder."""
    try:
        return OriginalReader(segment) if segment.is_original else CodedReader(segment)
    except RadixcamError as error:
        raise RadixcamError(str(error).replace(str(segment.path), segment.path.name)) from None


def measured(segment: Segment) -> Segment:
    """With its true end and size. One that cannot be read ends where it starts."""
    end, size = segment.start, 0
    with contextlib.suppress(RadixcamError, OSError):
        size = segment.path.stat().st_size
        with contextlib.closing(open_segment(segment)) as reader:
            end = reader.last_taken()
    return replace(segment, end=end, size=size)


def is_ours(segment: Segment) -> bool:
    """By its content. One that a crash or a full disk left without a whole header counts."""
    with segment.path.open("rb") as file:
        start = file.read(_TAGS_WITHIN)
    if not start.strip(b"\0"):
        return True
    if segment.is_original:
        is_cut = len(start) < _TAGS_WITHIN and b"DURATION" not in start
        return _MATROSKA.startswith(start[:4]) and (VERSION_TAG.encode() in start or is_cut)
    return ivf.is_ours(start) or (len(start) < ivf.HEADER.size and ivf.SIGNATURE.startswith(start[:4]))


def _is_within(segment: Segment, taken: float) -> bool:
    """Damage can make a timestamp anything."""
    return -1 <= taken - segment.start <= 2 * LONGEST_SEGMENT_S


class CodedReader:
    def __init__(self, segment: Segment) -> None:
        self._segment, self._file = segment, ivf.IvfReader(segment.path, growing=True)
        self._playback = Playback(self._file)

    @property
    def damage(self) -> str:
        return self._playback.damage.replace(str(self._segment.path), self._segment.path.name)

    @property
    def fps(self) -> Fraction:
        return self._file.fps

    def frames(self, at: float) -> Iterator[Frame]:
        keys = self._file.key_frames()
        return self._frames_from(keys[self._place_of(at, keys)][0] if keys else 0)

    def key_frame(self, at: float, after: float) -> Frame | None:
        keys = self._file.key_frames()
        later = (index for index, pts in keys[self._place_of(at, keys) :] if pts / 1000 > after)
        return next((frame for index in later for frame in self._frames_from(index, index + 1)), None)

    def last_taken(self) -> float:
        times = (pts / 1000 for pts in self._file.timestamps())
        return max(
            (taken for taken in times if _is_within(self._segment, taken)), default=self._segment.start
        )

    def close(self) -> None:
        self._file.close()

    def _place_of(self, at: float, keys: list[tuple[int, int]]) -> int:
        return max(0, bisect.bisect_right(keys, at + SAME_MOMENT_S, key=lambda key: key[1] / 1000) - 1)

    def _frames_from(self, start: int, stop: int | None = None) -> Iterator[Frame]:
        shown = None
        for picture, record in self._playback.decoded(start, stop):
            if picture and picture is not shown and _is_within(self._segment, record.pts / 1000):
                yield Frame(picture, record.pts / 1000, record.is_key, self._segment, self._file.rotate)
            shown = picture


class OriginalReader:
    def __init__(self, segment: Segment) -> None:
        self.segment, self.damage = segment, ""
        self._is_fresh = True
        self._decoder: StreamDecoder | None = None
        self.container = self._open()
        self.rotate = _ROTATIONS.get(self.container.metadata.get(ROTATE_TAG, ""))

    @property
    def video(self) -> VideoStream:
        return self.container.streams.video[0]

    @property
    def fps(self) -> Fraction:
        return frame_rate(self.video)

    def packets(self, at: float) -> Iterator[tuple[av.Packet[Any], float]]:
        """Of video and audio, each with the time at which it was taken, from a key frame as in `frames`."""
        try:
            self._seek(at)
            has_key, next_at, reached = False, math.inf, self.segment.start
            for packet in self.container.demux():
                if not packet.size or (taken := self._taken(packet.pts, packet.time_base)) is None:
                    continue
                if (packet.pos or 0) - next_at > _LARGEST_FRAMING:  # FFmpeg has passed over damage
                    has_key = False
                    self._note_damage()
                next_at, reached = (packet.pos or 0) + packet.size, max(reached, taken)
                has_key |= packet.is_keyframe and packet.stream.type == "video"
                if has_key:
                    yield packet, taken
            if (self.container.duration or 0) / av.time_base > reached - self.segment.start + _LAST_FRAME_S:
                self._note_damage()
        except (av.FFmpegError, RadixcamError, IndexError):
            self._note_damage()

    def frames(self, at: float) -> Iterator[Frame]:
        return self._decoded(packet for packet, _ in self.packets(at) if packet.stream.type == "video")

    def key_frame(self, at: float, after: float) -> Frame | None:
        for packet, taken in self.packets(at):
            if packet.stream.type == "video" and packet.is_keyframe and taken > after:
                for frame in self._decoded(iter([packet])):
                    return frame
        return None

    def last_taken(self) -> float:
        if self.container.duration:  # it was closed in good order
            length_s = min(self.container.duration / av.time_base, 2 * LONGEST_SEGMENT_S)
            tail = self.packets(self.segment.start + length_s)
        else:
            tail = self.packets(-math.inf)
        times = (taken for packet, taken in tail if packet.stream.type == "video")
        return max(times, default=self.segment.start)

    def close(self) -> None:
        self.container.close()

    def _open(self) -> InputContainer:
        path = self.segment.path
        try:
            # Matroska's header says all, so nothing need be decoded to learn about the streams.
            options = {"probesize": "32", "analyzeduration": "1"}
            container: InputContainer = av.open(
                f"file:{path}", "r", "matroska", container_options=options, **ANY_TAGS
            )
        except (av.FFmpegError, UnicodeError) as error:
            raise RadixcamError(
                f"cannot read {path}: {getattr(error, 'strerror', 'it is damaged')}"
            ) from None
        version = container.metadata.get(VERSION_TAG, VERSION)
        if version != VERSION or not container.streams.video or not container.streams.video[0].codec_context:
            container.close()
            unknown = f"is of version {version!r}; this radixcam reads {VERSION}"
            raise RadixcamError(f"{path} {unknown if version != VERSION else 'holds no video'}")
        return container

    def _seek(self, at: float) -> None:
        was_fresh, self._is_fresh = self._is_fresh, False
        offset = min(at - self.segment.start + SAME_MOMENT_S, 2 * LONGEST_SEGMENT_S)
        if offset > 2 * SAME_MOMENT_S:
            with contextlib.suppress(av.FFmpegError):
                return self.container.seek(int(offset / (self.video.time_base or 1)), stream=self.video)
        elif was_fresh:
            return None
        self.container.close()
        self.container, self._decoder = self._open(), None
        return None

    def _decoded(self, packets: Iterator[av.Packet[Any]]) -> Iterator[Frame]:
        if (first := next(packets, None)) is None:
            return
        decoder = self._decoder = self._decoder or StreamDecoder(self.video)
        decoder.restart()
        for packet in itertools.chain([first], packets, [None]):
            for frame in decoder.frames(packet):
                taken = self._taken(frame.pts, self.video.time_base)
                try:
                    if frame.is_corrupt or taken is None:
                        raise RadixcamError
                    picture = decoder.picture(frame)
                except (RadixcamError, av.FFmpegError):
                    self._note_damage()
                else:
                    yield Frame(picture, taken, bool(frame.key_frame), self.segment, self.rotate)

    def _taken(self, pts: int | None, time_base: Fraction | None) -> float | None:
        if pts is None or not time_base:
            return None
        taken = round(self.segment.start + float(pts * time_base), 3)
        return taken if _is_within(self.segment, taken) else None

    def _note_damage(self) -> None:
        self.damage = f"{self.segment.path.name} is damaged"


_ROTATIONS = {str(degrees): degrees for degrees in (0, 90, 180, 270)}
