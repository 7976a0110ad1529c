"""Reading a caller's picture, whatever its strides, a row of tiles at a time."""

from __future__ import annotations

from radixcam.codec.block.layout import GREY, TILE, Layout, across, down
from radixcam.codec.picture import Plane, flat_samples
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, Struct, at
from radixcam.codec.simd.vector import load, store


class SourcePlane(Struct):
    samples: U8
    stride: int
    columns: int
    rows: int


def point_at(source: SourcePlane, plane: Plane) -> None:
    (rows, columns), (flat, stride) = plane.shape, flat_samples(plane)
    source.set(samples=flat, stride=stride, columns=columns, rows=rows)


@kernel
def fetch_rows(layout: Layout, source: SourcePlane, plane: int, y: int, out: U8) -> None:
    """The row of tiles at `y`. The last row and column repeat to fill their cells; below them is grey."""
    first, width = down(layout, plane, y), across(layout, plane, layout.width)
    for row in range(down(layout, plane, TILE)):
        line = at(out, row * layout.stride)
        if first + row < down(layout, plane, layout.height):
            _copy_line(
                at(source.samples, min(first + row, source.rows - 1) * source.stride), source.columns, line
            )
            for column in range(source.columns, width):
                line[column] = line[source.columns - 1]
        else:
            for column in range(width):
                line[column] = GREY


@inline
def _copy_line(source: U8, length: int, out: U8) -> None:
    """Reads nothing past the end, where the caller's memory may stop."""
    if length < 32:
        for column in range(length):
            out[column] = source[column]
        return
    for column in range(0, length - 32, 32):
        store(out, column, load(source, column, 32))
    store(out, length - 32, load(source, length - 32, 32))
