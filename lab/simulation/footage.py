"""A clip as a camera would deliver it: at a steady rate, in one format, and without end."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.media.scale import conform, fit

MOST_FPS = 120


@dataclass(frozen=True)
class Footage:
    """Each call of `play` gives a function from index to picture. Its indices must not go back."""

    name: str
    format: PictureFormat
    fps: Fraction
    play: Callable[[], Callable[[int], Picture]]

    def later(self, seconds: float) -> Footage:
        skipped = round(seconds * self.fps)

        def play() -> Callable[[int], Picture]:
            picture_at = self.play()
            return lambda index: picture_at(index + skipped)

        return replace(self, play=play)


def street_footage(size: tuple[int, int], seed: int) -> Footage:
    street = Street(size[0] // 2 * 2, size[1] // 2 * 2, seed=seed)
    return Footage("the generated street", street.format, Fraction(street.fps), lambda: street.picture)


def clip_footage(path: Path, box: tuple[int, int]) -> Footage:
    """The clip is read again for each player and each round, so memory does not grow with its length."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise RadixcamError(f"{path} is not a file, and a simulation reads its clip several times")
    with open_video(path, box) as video:
        first, fps = next(iter(video), None), video.fps
    if first is None:
        raise RadixcamError(f"{path} has no pictures")
    if fps > MOST_FPS:
        raise RadixcamError(f"{path} has {float(fps):g} frames a second; the limit is {MOST_FPS}")
    width, height = (side // 2 * 2 for side in fit(first.format, *box))  # x264 takes no odd sizes
    form = replace(first.format, width=width, height=height, chroma=Chroma.YUV420)

    def looped() -> Iterator[Picture]:
        while True:
            with open_video(path, box) as video:
                yield from video

    def play() -> Callable[[int], Picture]:
        pictures = enumerate(looped())
        place, picture = next(pictures)

        def picture_at(index: int) -> Picture:
            nonlocal place, picture
            while place < index:
                place, picture = next(pictures)
            return conform(picture, form)

        return picture_at

    return Footage(path.name, form, fps, play)
