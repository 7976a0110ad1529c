"""Saving a stream at the viewer. The file plays at every moment, so that no way of ending loses it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from radixcam.client.stream import Shown, Stream
from radixcam.errors import RadixcamError
from radixcam.media.atomic import growing_output
from radixcam.media.ivf import MILLISECONDS, IvfWriter
from radixcam.media.scale import convert, fit
from radixcam.media.writer import write_movie
from radixcam.media.zones import WHOLE

SUFFIXES = (".ivf", ".mp4", ".mkv")
NOMINAL_FPS = Fraction(25)  # every picture carries its own time

Record = Callable[[Shown], None]


@contextlib.contextmanager
def recording(path: Path, stream: Stream) -> Iterator[Record]:
    """IVF keeps the frames as they came. MP4 and Matroska are coded again, all at one size."""
    if path.suffix.lower() not in SUFFIXES:
        raise RadixcamError(f"cannot record to {path}: its name must end in one of {', '.join(SUFFIXES)}")
    open_file = _as_they_came if path.suffix.lower() == ".ivf" else _coded_again
    with growing_output(path) as output, open_file(output.path, path, stream) as write:

        def record(shown: Shown) -> None:
            try:
                write(shown)
                output.grew()
            except OSError as error:
                raise RadixcamError(f"cannot write {path}: {error.strerror}") from None

        yield record


@contextlib.contextmanager
def _as_they_came(place: Path, path: Path, stream: Stream) -> Iterator[Record]:
    clock = _Clock()
    writer: IvfWriter | None = None
    with place.open("wb") as file:

        def write(shown: Shown) -> None:
            nonlocal writer
            form = shown.picture.format
            writer = writer or IvfWriter(file, form.width, form.height, MILLISECONDS)
            writer.write(shown.data, clock.milliseconds(shown))
            file.flush()

        yield write
        if writer:
            writer.finish()


@contextlib.contextmanager
def _coded_again(place: Path, path: Path, stream: Stream) -> Iterator[Record]:
    clock = _Clock()
    with write_movie(place, path, NOMINAL_FPS, growing=True) as writer:

        def write(shown: Shown) -> None:
            # The first picture sets the file's size, and may have been a reduced one.
            picture = shown.picture if clock.started else convert(shown.picture, *_full_size(stream, shown))
            writer.write(picture, float(clock.milliseconds(shown) * MILLISECONDS))

        yield write


def _full_size(stream: Stream, shown: Shown) -> tuple[int, int]:
    form, status, wish = shown.picture.format, stream.status, stream.preferences
    if status and status.width:
        zone = shown.caption.region or WHOLE
        width, height = status.width * (zone.right - zone.left), status.height * (zone.bottom - zone.top)
        form = replace(form, width=max(round(width), form.width), height=max(round(height), form.height))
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
