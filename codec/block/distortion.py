"""Squared differences between samples."""

from __future__ import annotations

from radixcam.codec.block.layout import Layout, across, down, sample_index
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, at
from radixcam.codec.simd.vector import lane_numbers, load, pair_products, select, splat, total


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
def area_error(layout: Layout, a: U8, b: U8, x: int, y: int, size: int) -> int:
    """Between two frames, over all planes of a tile or a cell."""
    error, width, height = 0, min(size, layout.width - x), min(size, layout.height - y)
    for plane in range(layout.planes):
        start, columns = sample_index(layout, plane, x, y), across(layout, plane, width)
        rows, stride = down(layout, plane, height), layout.stride
        error += squared_error(at(a, start), stride, at(b, start), stride, columns, rows)
    return error
