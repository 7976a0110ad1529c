"""The work of `radixcam encode`: pictures in, an IVF file out."""

from __future__ import annotations

import contextlib
import gc
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from radixcam.codec.picture import Chroma, Picture
from radixcam.codec.settings import Settings, Zone
from radixcam.codec.warmup import announcing_compiles
from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output
from radixcam.media.ivf import IvfWriter
from radixcam.media.zones import blank
from radixcam.ratecontrol.search import Level, Quality
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures

PICTURES_AHEAD = 3
WRITE_BUFFER = 1 << 18


@dataclass(frozen=True)
class Result:
    frames: int
    skipped: int
    bytes: int  # of coded frames, without the container
    bits_per_second: float


def prepared(pictures: Iterable[Picture], private: Sequence[Zone], chroma: str | None) -> Iterator[Picture]:
    if private:
        pictures = (blank(picture, private) for picture in pictures)
    if chroma:
        from radixcam.media.scale import convert  # loads FFmpeg, which plain y4m does without

        pictures = (convert(picture, chroma=Chroma(chroma)) for picture in pictures)
    return iter(pictures)


@contextlib.contextmanager
def read_ahead(pictures: Iterator[Picture], wanted: bool) -> Iterator[Iterator[Picture]]:
    """Read on another thread, which has stopped when the block ends."""
    with ThreadPoolExecutor(1, "read-ahead") as reader:

        def ahead() -> Iterator[Picture]:
            coming = deque(reader.submit(next, pictures, None) for _ in range(PICTURES_AHEAD))
            while picture := coming.popleft().result():
                coming.append(reader.submit(next, pictures, None))
                yield picture

        yield ahead() if wanted else pictures


def code_file(
    pictures: Iterable[Picture],
    fps: Fraction,
    output: Path,
    settings: Settings,
    goal: LinkGoal | Quality | Level,
) -> Result:
    writer, size, skipped = None, 0, 0
    with atomic_output(output) as partial, partial.open("wb", WRITE_BUFFER) as file, announcing_compiles():
        for index, (picture, data) in enumerate(code_pictures(pictures, fps, settings, goal)):
            if writer is None:
                writer = IvfWriter(file, picture.format.width, picture.format.height, 1 / fps)
                gc.freeze()  # or the collector keeps walking the compiler's million objects
                gc.enable()
            writer.write(data, index)
            size += len(data)
            skipped += not data
        if writer is None:
            raise RadixcamError("the input has no pictures")
        writer.finish()
    return Result(writer.count, skipped, size, float(8 * size * fps / writer.count))
