"""A range of recorded time as one video."""

from __future__ import annotations

import bisect
import contextlib
import itertools
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

from radixcam.codec.header import is_key_frame
from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media import ivf
from radixcam.media.playback import Playback
from radixcam.media.video import USUAL_FPS
from radixcam.media.writer import write_video
from radixcam.server.recording.archive import segments


class NothingRecordedError(RadixcamError):
    """The range holds no picture."""


@dataclass
class Export:
    """From `start` up to `end`, in Unix time. An outage shows as a held picture, for an hour at most."""

    folder: Path
    start: float
    end: float
    frames: int = 0
    first: float = 0.0  # when the first and the last exported pictures were taken
    last: float = 0.0
    faults: list[str] = field(default_factory=list)
    _fps: Fraction = USUAL_FPS

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise RadixcamError("the range must end after it starts")

    def pictures(self) -> Generator[tuple[Picture, float]]:
        found = segments(self.folder)
        first = max(0, bisect.bisect_right(found, self.start, key=lambda segment: segment.start) - 1)
        for segment in itertools.takewhile(lambda segment: segment.start < self.end, found[first:]):
            # Retention may take a segment meanwhile, and the newest may have nothing in it yet.
            with contextlib.suppress(FileNotFoundError):
                if segment.path.stat().st_size > ivf.HEADER.size:
                    yield from self._pictures_of(segment.path)

    def write(self, output: Path, pictures: Iterable[tuple[Picture, float]]) -> None:
        """`pictures` are those of `pictures()`, which the caller may count or cut short."""
        rest = iter(pictures)
        if (head := next(rest, None)) is None:
            damage = f" ({self.faults[0]})" if self.faults else ""
            raise NothingRecordedError(f"nothing was recorded in that time{damage}")
        self.first = head[1]
        with write_video(output, self._fps, taken=datetime.fromtimestamp(self.first, UTC)) as writer:
            for picture, self.last in itertools.chain([head], rest):
                writer.write(picture, self.last - self.first)
                self.frames += 1

    def _pictures_of(self, path: Path) -> Generator[tuple[Picture, float]]:
        try:
            reader = ivf.IvfReader(path)
        except RadixcamError as error:
            self.faults.append(str(error).replace(str(path), path.name))
            return
        with reader:
            playback, self._fps, shown = Playback(reader), reader.fps, None
            for picture, record in playback.decoded(*self._needed(reader)):
                taken = record.pts / 1000
                if picture and picture is not shown and self.start <= taken < self.end:
                    yield picture, taken
                shown = picture
            if playback.damage:
                self.faults.append(playback.damage.replace(str(path), path.name))

    def _needed(self, reader: ivf.IvfReader) -> tuple[int, int]:
        """The records of the range, from the key frame before it."""
        key, first, stop = 0, None, 0
        for index, record in enumerate(reader.records()):
            key = index if is_key_frame(record.data) else key
            if self.start <= record.pts / 1000 < self.end:
                first, stop = key if first is None else first, index + 1
        return first or 0, stop
