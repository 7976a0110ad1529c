"""Changing a picture's size, chroma layout, range and orientation."""

from __future__ import annotations

import functools
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import SMALLEST_SIDE, Chroma, Picture, PictureFormat, Plane
from radixcam.media.frames import NEUTRAL_CHROMA, plane_view, reformatter

_SAME_SHAPE = 0.01  # rounding a size to even numbers does not make its pixels oblong
# Of red and blue in luma, by the matrix's number in H.273.
_LUMA_WEIGHTS = {1: (0.2126, 0.0722), 5: (0.299, 0.114), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}


def fit(form: PictureFormat | av.VideoFrame, width: int, height: int) -> tuple[int, int]:
    """The largest size of the same shape within a box, and no larger than the picture."""
    share = min(width / form.width, height / form.height)
    if share >= 1:
        return form.width, form.height
    across, down = (max(SMALLEST_SIDE, round(side * share) // 2 * 2) for side in (form.width, form.height))
    return across, down


def convert(
    picture: Picture, width: int | None = None, height: int | None = None, chroma: Chroma | None = None
) -> Picture:
    """Planes that keep their size are shared. The pixel aspect changes to keep the shape that is shown."""
    old = picture.format
    return conform(picture, resized(old, width or old.width, height or old.height, chroma))


@functools.lru_cache(256)
def resized(form: PictureFormat, width: int, height: int, chroma: Chroma | None = None) -> PictureFormat:
    stretch = Fraction(form.width * height, form.height * width)
    aspect = form.aspect if abs(stretch - 1) < _SAME_SHAPE else form.aspect * stretch
    return replace(form, width=width, height=height, aspect=aspect, chroma=chroma or form.chroma)


def conform(picture: Picture, form: PictureFormat) -> Picture:
    """The picture in the size, chroma layout, range and matrix of `form`."""
    if picture.format == form:
        return picture
    planes = []
    for index, shape in enumerate(form.plane_shapes):
        if index >= len(picture.planes):
            planes.append(np.full(shape, NEUTRAL_CHROMA, np.uint8))
            continue
        plane = _resize(picture.planes[index], shape)
        if form.full_range != picture.format.full_range:
            plane = _range_table(is_luma=index == 0, to_full=form.full_range)[plane]
        planes.append(plane)
    old, new = _LUMA_WEIGHTS.get(picture.format.matrix), _LUMA_WEIGHTS.get(form.matrix)
    if old and new and old != new and len(planes) == 3:
        planes = _change_matrix(planes, form, _to_ycbcr(*new) @ np.linalg.inv(_to_ycbcr(*old)))
    return Picture(form, tuple(planes))


def turn(picture: Picture, turns: int) -> Picture:
    """By quarter turns, anticlockwise."""
    if not turns % 4:
        return picture
    form = turned(picture.format, turns)
    planes = convert(picture, chroma=form.chroma).planes
    return Picture(form, tuple(np.ascontiguousarray(np.rot90(plane, turns)) for plane in planes))


def turned(form: PictureFormat, turns: int) -> PictureFormat:
    if not turns % 2:
        return form
    chroma = Chroma.YUV444 if form.chroma is Chroma.YUV422 else form.chroma  # there is no 4:4:0
    return replace(form, width=form.height, height=form.width, chroma=chroma, aspect=1 / form.aspect)


def _resize(plane: Plane, shape: tuple[int, int]) -> Plane:
    if plane.shape == shape:
        return plane
    source = av.VideoFrame(plane.shape[1], plane.shape[0], "gray")
    plane_view(source.planes[0])[:] = plane
    scaler = reformatter(plane.shape, shape)
    return plane_view(
        scaler.reformat(source, shape[1], shape[0], interpolation="BICUBIC", threads=1).planes[0]
    )


def _to_ycbcr(red: float, blue: float) -> NDArray[np.float64]:
    luma = np.array([red, 1 - red - blue, blue])
    return np.stack([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])


def _change_matrix(planes: list[Plane], form: PictureFormat, mix: NDArray[np.float64]) -> list[Plane]:
    """Grey stays grey under any matrix, so the new chroma and the change of luma come from chroma alone."""
    blue, red = (plane.astype(np.float32) - NEUTRAL_CHROMA for plane in planes[1:])
    lift, *chroma = (float(row[1]) * blue + float(row[2]) * red for row in mix)
    across, down = form.chroma.shifts
    lift = np.rint(lift * (1 if form.full_range else 219 / 224)).astype(np.int16)
    luma = planes[0] + lift.repeat(1 << across, 1).repeat(1 << down, 0)[: form.height, : form.width]
    mixed = [luma, *(plane + (NEUTRAL_CHROMA + 0.5) for plane in chroma)]
    return [plane.clip(0, 255).astype(np.uint8) for plane in mixed]


def _range_table(is_luma: bool, to_full: bool) -> Plane:
    full_zero, limited_zero, gain = (0, 16, 219 / 255) if is_luma else (128, 128, 224 / 255)
    values = np.arange(256.0)
    mapped = (
        (values - limited_zero) / gain + full_zero if to_full else (values - full_zero) * gain + limited_zero
    )
    return mapped.round().clip(0, 255).astype(np.uint8)
