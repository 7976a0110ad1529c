"""Plain 8-bit YUV4MPEG2, read without FFmpeg's two copies: at a thousand frames a second they show."""

from __future__ import annotations

import mmap
import os
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.video import Video

MARKER = b"FRAME\n"
_LONGEST_LINE = 256
_WINDOW = 32 << 20  # mapped at a time, so that memory does not grow with the file
_NAMES = {Chroma.YUV420: "420mpeg2", Chroma.YUV422: "422", Chroma.YUV444: "444", Chroma.GREY: "mono"}
_CHROMAS = {name: chroma for chroma, name in _NAMES.items()} | dict.fromkeys(
    ("420", "420jpeg", "420paldv"), Chroma.YUV420
)
_PLAIN_HEADER = re.compile(
    r"YUV4MPEG2 W(\d+) H(\d+) F([1-9]\d*):([1-9]\d*)(?: I[p?])?(?: A(\d+):(\d+))?(?: C(\w+))?((?: X\S*)*)\n"
)


def header(form: PictureFormat, fps: Fraction) -> bytes:
    return (
        f"YUV4MPEG2 W{form.width} H{form.height} F{fps.numerator}:{fps.denominator} Ip "
        f"A{form.aspect.numerator}:{form.aspect.denominator} C{_NAMES[form.chroma]} "
        f"XCOLORRANGE={'FULL' if form.full_range else 'LIMITED'}\n"
    ).encode()


def read_plain(file: BinaryIO, path: Path) -> Video | None:
    """None unless the file is progressive 8-bit y4m; FFmpeg reads the other kinds."""
    match = _PLAIN_HEADER.fullmatch(file.readline(_LONGEST_LINE).decode("latin-1"))
    chroma = _CHROMAS.get(match[7] or "420") if match else None
    start = file.tell()
    if not match or not chroma or file.read(len(MARKER)) != MARKER:
        return None
    width, height, frames, seconds, across, down = (int(number or 0) for number in match.groups()[:6])
    full_range = "RANGE=FULL" in match[8] or (chroma is Chroma.GREY and "RANGE=LIMITED" not in match[8])
    aspect = Fraction(across, down) if across and down else Fraction(1)
    form, fps = PictureFormat(width, height, chroma, full_range, aspect=aspect), Fraction(frames, seconds)
    step = len(MARKER) + sum(rows * columns for rows, columns in form.plane_shapes)
    count, rest = divmod(os.fstat(file.fileno()).st_size - start, step)

    def timed() -> Iterator[tuple[Picture, float]]:
        per_window = max(1, _WINDOW // step)
        for index in range(count):
            if index % per_window == 0:
                offset, at = divmod(start + index * step, mmap.ALLOCATIONGRANULARITY)
                length = at + step * min(per_window, count - index)
                # A private mapping is writable, which spares Numba a second, read-only set of kernels.
                window = mmap.mmap(
                    file.fileno(), length, access=mmap.ACCESS_COPY, offset=offset * mmap.ALLOCATIONGRANULARITY
                )
            if window[at : at + len(MARKER)] != MARKER:
                raise RadixcamError(f"{path}: frame {index} is damaged")
            at += len(MARKER)
            planes = []
            for shape in form.plane_shapes:
                planes.append(np.ndarray(shape, np.uint8, window, at))
                at += shape[0] * shape[1]
            yield Picture(form, tuple(planes)), index * seconds / frames
        if rest:
            raise RadixcamError(f"{path} is cut off in frame {count}")

    return Video(fps, count, timed)
