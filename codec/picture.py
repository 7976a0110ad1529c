"""Uncoded pictures: 8-bit planar YCbCr."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from radixcam.errors import RadixcamError

SMALLEST_SIDE = 16
LARGEST_SIDE = 4096
UNSPECIFIED_MATRIX = 2
LOSSLESS_PSNR = 100.0

Plane = NDArray[np.uint8]


class Chroma(StrEnum):
    YUV420 = "420"
    YUV422 = "422"
    YUV444 = "444"
    GREY = "grey"

    @property
    def shifts(self) -> tuple[int, int]:
        """How often the chroma planes are halved, across and down."""
        return int(self in (Chroma.YUV420, Chroma.YUV422)), int(self is Chroma.YUV420)


@dataclass(frozen=True, eq=False)
class PictureFormat:
    width: int
    height: int
    chroma: Chroma = Chroma.YUV420
    full_range: bool = False
    matrix: int = UNSPECIFIED_MATRIX  # as numbered by ITU-T H.273 and FFmpeg: 1 is BT.709, 5 and 6 BT.601
    aspect: Fraction = Fraction(1)  # a pixel's width over its height

    def __post_init__(self) -> None:
        if not all(SMALLEST_SIDE <= side <= LARGEST_SIDE for side in (self.width, self.height)):
            raise RadixcamError(
                f"a picture of {self.width}x{self.height} is outside the limits of "
                f"{SMALLEST_SIDE}x{SMALLEST_SIDE} to {LARGEST_SIDE}x{LARGEST_SIDE}"
            )

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, PictureFormat) and self._key == other._key)

    def __hash__(self) -> int:
        return hash(self._key)

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        """Every picture has its format compared and looked up many times, and a Fraction is slow at both."""
        aspect = self.aspect.as_integer_ratio()
        return self.width, self.height, self.chroma, self.full_range, self.matrix, aspect

    @functools.cached_property
    def plane_shapes(self) -> tuple[tuple[int, int], ...]:
        """Rows and columns of each plane. Odd sizes round up."""
        luma = (self.height, self.width)
        if self.chroma is Chroma.GREY:
            return (luma,)
        across, down = self.chroma.shifts
        chroma = ((self.height + down) >> down, (self.width + across) >> across)
        return luma, chroma, chroma


@dataclass(frozen=True, eq=False)
class Picture:
    """Planes may be views with any row stride. Nobody writes to them, so threads share pictures freely."""

    format: PictureFormat
    planes: tuple[Plane, ...]

    def __post_init__(self) -> None:
        shapes = tuple(plane.shape for plane in self.planes)
        if shapes != self.format.plane_shapes or any(plane.dtype != np.uint8 for plane in self.planes):
            raise ValueError(f"planes must be uint8 of shapes {self.format.plane_shapes}, not {shapes}")


def flat_samples(plane: Plane) -> tuple[Plane, int]:
    """The memory from a plane's first sample to its last, and the distance between its rows."""
    (rows, columns), (stride, step) = plane.shape, plane.strides
    if plane.flags.c_contiguous or step != 1 or stride < columns:
        return np.ascontiguousarray(plane).ravel(), columns
    return np.lib.stride_tricks.as_strided(plane, ((rows - 1) * stride + columns,), (1,)), stride


def psnr_of(mean_squared_error: float) -> float:
    if mean_squared_error <= 0:
        return LOSSLESS_PSNR
    return min(LOSSLESS_PSNR, 10 * math.log10(255**2 / mean_squared_error))


def psnr(a: Picture, b: Picture) -> float:
    """Peak signal-to-noise ratio in dB, over the samples of all planes."""
    error = sum(_squared_error(p, q) for p, q in zip(a.planes, b.planes, strict=True))
    return psnr_of(error / sum(plane.size for plane in a.planes))


def _squared_error(a: Plane, b: Plane) -> int:
    """In strips, as fresh memory for a large plane takes longer than coding it. A row's sum fits 32 bits."""
    strips = (np.subtract(a[y : y + 64], b[y : y + 64], dtype=np.int32) for y in range(0, len(a), 64))
    return sum(int(np.einsum("ij,ij->i", strip, strip).sum(dtype=np.int64)) for strip in strips)
