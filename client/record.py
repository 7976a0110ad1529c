"""Saving a live stream at the viewer."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from radixcam.client.stream import Shown, Stream
from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output
from radixcam.media.ivf import MILLISECONDS, IvfWriter
from radixcam.media.scale import convert, fit
from radixcam.media.writer import write_video

SUFFIXES = (".ivf", ".mp4", ".mkv")
NOMINAL_FPS = Fraction(25)  # every picture carries its own time

Record = Callable[[Shown], None]


@contextlib.contextmanager
def recording(path: Path, stream: Stream) -> Iterator[Record]:
    """IVF keeps the frames as they came. MP4 and Matroska are coded again, all at one size."""
    if path.suffix.lower() not in SUFFIXES:
        raise RadixcamError(f"cannot record to {path}: its name must end in one of {', '.join(SUFFIXES)}")
    clock = _Clock()
    if path.suffix.lower() == ".ivf":
        with atomic_output(path) as partial, partial.open("wb") as file:
            frames = _Frames(file, clock)
            yield frames.write
            frames.finish()
        return
    with write_video(path, NOMINAL_FPS) as writer:

        def write(shown: Shown) -> None:
            # The first picture sets the file's size, and may have been a reduced one.
            picture = shown.picture if clock.started else convert(shown.picture, *_full_size(stream, shown))
            writer.write(picture, float(clock.milliseconds(shown) * MILLISECONDS))

        yield write


def _full_size(stream: Stream, shown: Shown) -> tuple[int, int]:
    form, status, wish = shown.picture.format, stream.status, stream.preferences
    if status and status.width:
        form = replace(form, width=status.width, height=status.height)
    return fit(form, wish.width or form.width, wish.height or form.height)


class _Clock:
    """Capture times from 0, and always rising: their estimate is still being refined as frames come."""

    def __init__(self) -> None:
        self.started = False
        self._start, self._last = 0.0, -1

    def milliseconds(self, shown: Shown) -> int:
        if not self.started:
            self.started, self._start = True, shown.captured_at
        self._last = max(self._last + 1, round((shown.captured_at - self._start) / MILLISECONDS))
        return self._last


class _Frames:
    def __init__(self, file: BinaryIO, clock: _Clock) -> None:
        self._file, self._clock = file, clock
        self._writer: IvfWriter | None = None

    def write(self, shown: Shown) -> None:
        form = shown.picture.format
        self._writer = self._writer or IvfWriter(self._file, form.width, form.height, MILLISECONDS)
        self._writer.write(shown.data, self._clock.milliseconds(shown))

    def finish(self) -> None:
        if self._writer:
            self._writer.finish()
