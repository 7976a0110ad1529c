"""A range of recorded time as one video: copied where that can be done, and else coded again."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fractions import Fraction

from av.container import OutputContainer

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.video import USUAL_FPS
from radixcam.media.writer import Movie
from radixcam.server.recording.archive import Segment
from radixcam.server.recording.reading import OriginalReader, Reader, open_segment
from radixcam.server.recording.remux import Copier, Streams, streams_of
from radixcam.server.recording.sound import Sound
from radixcam.server.recording.view import View

LONGEST_HOLD_S = 3600.0  # of an outage; MP4 cannot hold one picture for many hours
EMPTY_BYTES = 32  # no frame fits in so few


@dataclass
class Progress:
    frames: int = 0
    first: float = 0.0  # when the first and the last exported pictures were taken
    last: float = 0.0
    faults: list[str] = field(default_factory=list)
    fps: Fraction = USUAL_FPS
    origin: float = 0.0  # the recorded time that is at present taken for the start of the video
    _reached_s: float = 0.0

    def enter(self, taken: float) -> None:
        """Before a segment's first frame. Where segments overlap, one follows the other."""
        if not self.frames:
            self.first = self.origin = taken
        elif (step_s := taken - self.origin - self._reached_s) <= 0:
            self.origin += step_s - 1 / self.fps
        elif step_s > LONGEST_HOLD_S:
            self.origin += step_s - LONGEST_HOLD_S

    def place(self, taken: float) -> float:
        """Count a frame, and return its seconds into the video."""
        self.frames, self.last = self.frames + 1, max(self.last, taken)
        self._reached_s = max(self._reached_s, taken - self.origin)
        return taken - self.origin


class Export:
    """From `start` up to `end`, in Unix time. A private zone is blanked in all of it, however old."""

    def __init__(self, segments: Sequence[Segment], start: float, end: float, view: View) -> None:
        self.segments, self.start, self.end, self.view = segments, start, end, view
        self.progress = Progress()
        self._streams: Streams = streams_of(segments)

    def can_copy(self, container_format: str) -> bool:
        return not self.view.private and self._streams.fit(container_format)

    @property
    def seconds(self) -> float:
        """Of footage, without the gaps."""
        return sum(self._overlap_s(segment) for segment in self.segments)

    @property
    def stored_bytes(self) -> float:
        return sum(
            segment.size
            * (self._overlap_s(segment) / length_s if (length_s := segment.end - segment.start) else 1)
            for segment in self.segments
        )

    def pictures(self) -> Generator[tuple[Picture, float]]:
        """Each with its seconds into the video."""
        for reader in self._readers():
            yield from self._pictures_of(reader)

    def mux(self, container: OutputContainer, bitrate: int = 0) -> Generator[None]:
        """Yields after each frame. Nothing is written if there is none. `bitrate` is for coding again."""
        kind, progress = container.format.name, self.progress
        video: Copier | Movie | None = None
        sound = Sound(container, self._streams.audio)
        for reader in self._readers():
            if self.can_copy(kind) and isinstance(reader, OriginalReader):
                video = copier = (
                    video if isinstance(video, Copier) else Copier(container, self._streams, self.view)
                )
                steps = self._copy(reader, copier)
            else:
                video = movie = (
                    video
                    if isinstance(video, Movie)
                    else Movie(container, reader.fps, kind == "matroska", bitrate)
                )
                steps = self._code(reader, movie)
            for number, seconds in enumerate(steps):
                if not number:
                    sound.cue(reader, progress.origin + seconds, progress.origin)
                sound.play_until(progress.origin + seconds)
                yield
            sound.play_until(min(self.end, progress.last + 1 / progress.fps))
        if video and progress.frames:
            video.finish()
            sound.finish()

    def _copy(self, reader: OriginalReader, copier: Copier) -> Iterator[float]:
        progress, first = self.progress, None
        for packet, taken in reader.packets(self.start):
            if packet.stream.type != "video":
                continue
            if taken >= self.end:
                return
            if first is None:
                first = taken
                progress.enter(taken)
                copier.cue(reader)
            if taken >= progress.first or progress.first != first:  # or it needs frames from before the cut
                seconds = progress.place(taken)
                self._stamp(copier.container)
                copier.write(packet, seconds)
                yield seconds

    def _code(self, reader: Reader, movie: Movie) -> Iterator[float]:
        for picture, seconds in self._pictures_of(reader):
            self._stamp(movie.container)
            movie.write(picture, seconds)
            yield seconds

    def _stamp(self, container: OutputContainer) -> None:
        if self.progress.frames == 1:
            container.metadata["creation_time"] = datetime.fromtimestamp(self.progress.first, UTC).isoformat()

    def _pictures_of(self, reader: Reader) -> Iterator[tuple[Picture, float]]:
        frames = itertools.takewhile(lambda frame: frame.taken < self.end, reader.frames(self.start))
        for number, frame in enumerate(frame for frame in frames if frame.taken >= self.start):
            if not number:
                self.progress.enter(frame.taken)
            yield self.view.shown(frame.picture, frame.rotate), self.progress.place(frame.taken)

    def _readers(self) -> Iterator[Reader]:
        for segment in self.segments:
            try:
                reader = open_segment(segment)
            except RadixcamError as error:
                # Retention may take a segment meanwhile, and a crash may leave one with nothing in it.
                if segment.path.exists() and segment.size > EMPTY_BYTES:
                    self.progress.faults.append(str(error))
                continue
            with contextlib.closing(reader):
                self.progress.fps = reader.fps
                yield reader
                if reader.damage:
                    self.progress.faults.append(reader.damage)

    def _overlap_s(self, segment: Segment) -> float:
        return max(0.0, min(segment.end, self.end) - max(segment.start, self.start))
