"""What every kind of video file is read as."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from radixcam.codec.picture import Picture

USUAL_FPS = Fraction(25)
MOST_FPS = 480


@dataclass(frozen=True)
class Video:
    """Pictures in order, to be read once. `timed()` gives each with its time, in seconds from the first."""

    fps: Fraction
    count: int | None  # if the file says
    timed: Callable[[], Iterator[tuple[Picture, float]]]

    def __iter__(self) -> Iterator[Picture]:
        return (picture for picture, _ in self.timed())
