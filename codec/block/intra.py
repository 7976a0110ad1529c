"""Prediction from the samples above and left of a block, before they are deblocked."""

from __future__ import annotations

from radixcam.codec.block.layout import GREY, ROOT, across, cell_index, down, sample_index
from radixcam.codec.block.structures import Block, Slice
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, at, table
from radixcam.codec.simd.vector import bit_length, lane_numbers, load, splat, store, transpose_8x8

PLANAR, FLAT, FIRST_ANGLE = range(3)
FIRST_FROM_ABOVE = 7
FROM_LEFT, FROM_ABOVE = 4, 10  # straight across and straight down
# In 32nds of a sample along the edge, for each sample away from it.
SLOPES = table([0, 0, 20, 9, 0, -9, -20, -32, -20, -9, 0, 9, 20, 32])
DIRECTIONS = len(SLOPES)

EDGE_START = ROOT + 1  # in `above` and `left`; the corner is just before, and slopes write before that


@inline
def _copy_edge(source: U8, step: int, known: int, edge: U8, length: int) -> None:
    for index in range(known):
        edge[index] = source[index * step]
    for index in range(known, length + 1, 16):
        store(edge, index, splat(edge[known - 1], 16, 16))


@kernel
def gather_edges(s: Slice, block: Block, plane: int) -> None:
    """An edge goes on past the block where a changed block lies there; then its last sample repeats."""
    layout, x, y, width, height = s.layout, block.x, block.y, block.width, block.height
    here, stride = at(s.frame.samples, sample_index(layout, plane, x, y)), layout.stride
    above, left = at(s.above, EDGE_START), at(s.left, EDGE_START)
    length, more = across(layout, plane, width) + down(layout, plane, height), min(width, height)
    above[-1] = (
        here[-stride - 1] if x and y > s.top else here[-1] if x else here[-stride] if y > s.top else GREY
    )
    left[-1] = above[-1]
    known = width if y > s.top else 0
    if known and s.frame.records[cell_index(layout, x + width, y - 1)]:
        known = min(width + more, layout.width - x)
    _copy_edge(at(here, -stride), 1, across(layout, plane, known), above, length)
    known = height if x else 0
    if known and y + height < s.bottom and s.frame.records[cell_index(layout, x - 1, y + height)]:
        known = min(height + more, s.bottom - y)
    _copy_edge(at(here, -1), stride, down(layout, plane, known), left, length)


@inline
def _planar(above: U8, left: U8, width: int, height: int, out: U8) -> None:
    for x in range(0, width, 16):
        steps = lane_numbers(16, 16) + (x + 1)
        for y in range(height):
            downward = load(above, x, 16) * (height - 1 - y) + left[height] * (y + 1)
            sideways = steps * (above[width] - left[y]) + left[y] * width
            quarters = (downward >> bit_length(height) - 3) + (sideways >> bit_length(width) - 3)
            store(out, y * ROOT + x, quarters + 4 >> 3)


@inline
def _flat(above: U8, left: U8, width: int, height: int, out: U8) -> None:
    whole = (width + height) // 2
    for x in range(width):
        whole += above[x]
    for y in range(height):
        whole += left[y]
    mean = splat(whole // (width + height), 16, 16)
    for y in range(height):
        for x in range(0, width, 16):
            store(out, y * ROOT + x, mean)


@kernel
def _angular(edge: U8, side: U8, slope: int, width: int, height: int, out: U8) -> None:
    if slope < 0:  # carry the other edge round the corner, along the slope
        inverse = 8192 // -slope
        for back in range(1, -(height * slope >> 5)):
            edge[-1 - back] = side[min(height, back * inverse + 128 >> 8) - 1]
    for y in range(height):
        start, share = (y + 1) * slope >> 5, (y + 1) * slope & 31
        for x in range(0, width, 16):
            mixed = load(edge, start + x, 16) * (32 - share) + load(edge, start + x + 1, 16) * share
            store(out, y * ROOT + x, mixed + 16 >> 5)


@kernel
def predict_intra(s: Slice, direction: int, width: int, height: int, out: U8) -> None:
    """From the edges that were gathered last."""
    above, left = at(s.above, EDGE_START), at(s.left, EDGE_START)
    if direction == PLANAR:
        _planar(above, left, width, height, out)
    elif direction == FLAT:
        _flat(above, left, width, height, out)
    elif direction >= FIRST_FROM_ABOVE:
        _angular(above, left, SLOPES[direction], width, height, out)
    else:
        _angular(left, above, SLOPES[direction], height, width, s.filtered)
        for y in range(0, height, 8):
            for x in range(0, width, 8):
                transpose_8x8(at(s.filtered, x * ROOT + y), ROOT, at(out, y * ROOT + x), ROOT)
