"""Where the samples and the per-cell records of a frame lie in memory."""

from __future__ import annotations

import functools

import numpy as np

from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I32, U8, Struct, at
from radixcam.codec.simd.vector import lane_numbers, load, select, store

ROOT = 64  # the side of a block tree
CELL = 8  # the side of the smallest block
TILE = 16  # the side of the areas that the encoder watches for change
GREY = 128


class Layout(Struct):
    """All planes share one array and one stride; half-width chroma planes lie side by side."""

    width: int  # as coded: rounded up to whole cells
    height: int
    planes: int
    shift_x: int  # of the chroma planes
    shift_y: int
    stride: int
    origins: I32
    size: int
    cell_stride: int
    cell_count: int
    tile_stride: int
    tile_count: int
    root_rows: int


@functools.lru_cache(maxsize=64)
def layout_of(form: PictureFormat) -> Layout:
    width, height = _round_up(form.width, ROOT), _round_up(form.height, ROOT)
    shift_x, shift_y = form.chroma.shifts
    stride = width + 32  # whole vectors may be read and written past the last column
    chroma = stride * height
    origins = [0, chroma, chroma + (width // 2 if shift_x else chroma)]
    chroma_rows = 0 if form.chroma is Chroma.GREY else (height >> shift_y) * (1 if shift_x else 2)
    cell_stride = width // CELL + 10  # an empty border all round, and room for a vector
    return Layout(
        width=_round_up(form.width, CELL),
        height=_round_up(form.height, CELL),
        planes=len(form.plane_shapes),
        shift_x=shift_x,
        shift_y=shift_y,
        stride=stride,
        origins=np.array(origins, np.int32),
        size=stride * (height + chroma_rows),
        cell_stride=cell_stride,
        cell_count=cell_stride * (height // CELL + 2),
        tile_stride=width // TILE,
        tile_count=(width // TILE) * (height // TILE),
        root_rows=height // ROOT,
    )


def _round_up(number: int, unit: int) -> int:
    return -(-number // unit) * unit


def plane_views(samples: U8, layout: Layout, shapes: tuple[tuple[int, int], ...]) -> tuple[U8, ...]:
    strides = (layout.stride, 1)
    places = zip(shapes, layout.origins.tolist(), strict=False)
    return tuple(np.ndarray(shape, np.uint8, samples, origin, strides) for shape, origin in places)


@inline
def across(layout: Layout, plane: int, luma_columns: int) -> int:
    return luma_columns >> layout.shift_x if plane else luma_columns


@inline
def down(layout: Layout, plane: int, luma_rows: int) -> int:
    return luma_rows >> layout.shift_y if plane else luma_rows


@inline
def sample_index(layout: Layout, plane: int, x: int, y: int) -> int:
    """Where a plane holds the luma position (x, y)."""
    return int(layout.origins[plane]) + down(layout, plane, y) * layout.stride + across(layout, plane, x)


@inline
def cell_index(layout: Layout, x: int, y: int) -> int:
    return ((y >> 3) + 1) * layout.cell_stride + (x >> 3) + 1


@inline
def tile_index(layout: Layout, x: int, y: int) -> int:
    return (y >> 4) * layout.tile_stride + (x >> 4)


@inline
def plane_tile(layout: Layout, plane: int, x: int, y: int) -> int:
    """In a table of tiles for luma, followed by one that both chroma planes share."""
    return tile_index(layout, x, y) + (layout.tile_count if plane else 0)


@kernel
def copy_samples(source: U8, source_stride: int, out: U8, out_stride: int, width: int, height: int) -> None:
    for row in range(height):
        column = 0
        while column + 64 <= width:
            store(out, row * out_stride + column, load(source, row * source_stride + column, 64))
            column += 64
        while column + 16 <= width:
            store(out, row * out_stride + column, load(source, row * source_stride + column, 16))
            column += 16
    if width & 15:
        column, wanted = width & ~15, lane_numbers(16, 16) < (width & 15)
        for row in range(height):
            new, place = load(source, row * source_stride + column, 16), row * out_stride + column
            store(out, place, select(wanted, new, load(out, place, 16)))


@kernel
def copy_area(layout: Layout, source: U8, out: U8, x: int, y: int, width: int, height: int) -> None:
    """Copy a luma rectangle, in every plane, between two frames."""
    for plane in range(layout.planes):
        start, stride = sample_index(layout, plane, x, y), layout.stride
        columns, rows = across(layout, plane, width), down(layout, plane, height)
        copy_samples(at(source, start), stride, at(out, start), stride, columns, rows)
