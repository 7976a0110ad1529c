"""Squared differences between samples."""

from __future__ import annotations

from radixcam.codec.block.layout import TILE, Layout, across, down, sample_index
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, U8, at
from radixcam.codec.simd.vector import (
    lane_numbers,
    largest,
    load,
    maximum,
    pair_products,
    pair_sums,
    select,
    splat,
    total,
)


@inline
def squared_error(a: U8, a_stride: int, b: U8, b_stride: int, width: int, height: int) -> int:
    """Of at most 16 columns, and an even number of rows."""
    even = odd = splat(0, 32, 8)
    for row in range(0, height, 2):
        upper = load(a, row * a_stride, 16) - load(b, row * b_stride, 16)
        lower = load(a, (row + 1) * a_stride, 16) - load(b, (row + 1) * b_stride, 16)
        even += pair_products(upper, upper)
        odd += pair_products(lower, lower)
    return total(select(lane_numbers(32, 8) < width >> 1, even + odd, 0))


@kernel
def area_error(layout: Layout, a: U8, b: U8, x: int, y: int, size: int, chroma_weight: float) -> float:
    """Between two frames, over all planes of a tile or a cell."""
    error, width, height = 0.0, min(size, layout.width - x), min(size, layout.height - y)
    for plane in range(layout.planes):
        start, columns = sample_index(layout, plane, x, y), across(layout, plane, width)
        rows, stride = down(layout, plane, height), layout.stride
        squares = squared_error(at(a, start), stride, at(b, start), stride, columns, rows)
        error += squares * (chroma_weight if plane else 1.0)
    return error


@inline
def worst_patch(layout: Layout, plane: int, a: U8, b: U8, x: int, y: int) -> float:
    """The largest mean difference over 4x4 samples, in one plane of the tile at whose corner both point."""
    worst, stride = splat(0, 32, 4), layout.stride
    for top in range(0, down(layout, plane, min(TILE, layout.height - y)), 4):
        columns = splat(0, 16, 16)
        for row in range(top, top + 4):
            columns += load(a, row * stride, 16) - load(b, row * stride, 16)
        worst = maximum(worst, abs(pair_sums(pair_products(columns, splat(1, 16, 16)))))
    worst = select(lane_numbers(32, 4) < across(layout, plane, min(TILE, layout.width - x)) >> 2, worst, 0)
    return largest(worst) * (1 / 16)


@inline
def tile_powers(a: U8, a_stride: int, b: U8, b_stride: int, powers: F32) -> None:
    """The power of two tiles' difference in samples, and in 2x4 patches. White noise has the same in both."""
    squares = patch_squares = splat(0, 32, 8)
    for top in range(0, TILE, 4):
        columns = splat(0, 16, TILE)
        for row in range(top, top + 4):
            difference = load(a, row * a_stride, TILE) - load(b, row * b_stride, TILE)
            squares += pair_products(difference, difference)
            columns += difference
        patches = pair_products(columns, splat(1, 16, TILE))
        patch_squares += patches * patches
    powers[0], powers[1] = total(squares) / (TILE * TILE), total(patch_squares) / (TILE * TILE)


@inline
def worst_sample(layout: Layout, a: U8, b: U8, x: int, y: int) -> int:
    """The largest difference in a tile's luma, between two frames."""
    worst = splat(0, 16, TILE)
    for row in range(y, min(y + TILE, layout.height)):
        place = row * layout.stride + x
        worst = maximum(worst, abs(load(a, place, TILE) - load(b, place, TILE)))
    return largest(select(lane_numbers(16, TILE) < layout.width - x, worst, 0))
