"""Smoothing of block edges. Samples that are only carried over stay as sharp as they were.

An edge reads and changes at most four samples on each side, and edges are eight apart, so those of one
direction are independent. All upright edges come first, then the level ones.
"""

from __future__ import annotations

from radixcam.codec.block import cells
from radixcam.codec.block.cells import (
    HAS_LUMA_RESIDUAL,
    HAS_RESIDUAL,
    field,
    mode_of,
    vector_across,
    vector_down,
)
from radixcam.codec.block.layout import CELL, across, cell_index, down, sample_index
from radixcam.codec.block.structures import BACKGROUND, INTRA, STILL, Slice
from radixcam.codec.block.transform import STEPS
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, at
from radixcam.codec.simd.vector import clamp, load, select, store, transpose_8x8


@kernel
def smooth(edge: U8, step: int, limit_before: int, limit_after: int) -> None:
    """Filter 8 lines across an edge, of which `edge[0]` is the first sample after it.

    A side's limit is the largest jump, in quarters of a sample value, that it helps to level.
    """
    limit = max(limit_before, limit_after)
    roughness = 3 + (limit * 7 >> 3)
    p3, p2 = load(edge, -4 * step, 8), load(edge, -3 * step, 8)
    p1, p0 = load(edge, -2 * step, 8), load(edge, -step, 8)
    q0, q1 = load(edge, 0, 8), load(edge, step, 8)
    q2, q3 = load(edge, 2 * step, 8), load(edge, 3 * step, 8)
    bend = abs(p2 - p1 - p1 + p0) + abs(q2 - q1 - q1 + q0)
    flat = bend + abs(p3 - p0) + abs(q3 - q0) < (roughness * 3 >> 3)
    jump = (q0 - p0) * 6 - (q1 - p1) * 2  # four times the step that the slope does not explain
    is_artefact = (bend < roughness) & (abs(jump) < limit * 14)
    jump = select(is_artefact, jump, 0)
    before, after = clamp(jump, -limit_before, limit_before), clamp(jump, -limit_after, limit_after)
    store(edge, -4 * step, p3 + (select(flat, before, 0) + 32 >> 6))
    store(edge, -3 * step, p2 + (select(flat, before * 3, 0) + 32 >> 6))
    store(edge, -2 * step, p1 + (select(flat, before * 5, before * 2) + 32 >> 6))
    store(edge, -step, p0 + (select(flat, before * 7, before * 6) + 32 >> 6))
    store(edge, 0, q0 - (select(flat, after * 7, after * 6) + 32 >> 6))
    store(edge, step, q1 - (select(flat, after * 5, after * 2) + 32 >> 6))
    store(edge, 2 * step, q2 - (select(flat, after * 3, 0) + 32 >> 6))
    store(edge, 3 * step, q3 - (select(flat, after, 0) + 32 >> 6))


@inline
def _limit(record: int) -> int:
    if not record & HAS_RESIDUAL and mode_of(record) in (STILL, BACKGROUND):
        return 0
    return min(1000, int(STEPS[field(record, cells.QUANTISER)]) * 9 >> 9)


@kernel
def _filter_edge(s: Slice, x: int, y: int, upright: bool) -> None:
    layout, frame = s.layout, s.frame
    cell = cell_index(layout, x, y)
    other = cell - (1 if upright else layout.cell_stride)
    before, after = frame.records[other], frame.records[cell]
    limit_before, limit_after = _limit(before), _limit(after)
    a, b = frame.vectors[other], frame.vectors[cell]
    torn = abs(vector_across(a) - vector_across(b)) + abs(vector_down(a) - vector_down(b)) >= 2
    torn |= mode_of(before) == INTRA or mode_of(after) == INTRA
    for plane in range(layout.planes if limit_before | limit_after else 0):
        on_grid = (across(layout, plane, x) | down(layout, plane, y)) & 7 == 0
        if on_grid and (torn or (before | after) & HAS_LUMA_RESIDUAL << plane):
            edge = at(frame.samples, sample_index(layout, plane, x, y))
            if upright:
                transpose_8x8(at(edge, -4), layout.stride, s.window, 8)
                smooth(at(s.window, 32), 8, limit_before, limit_after)
                transpose_8x8(s.window, 8, at(edge, -4), layout.stride)
            else:
                smooth(edge, layout.stride, limit_before, limit_after)


@inline
def _is_edge(before: int, after: int, position: int, side: int) -> bool:
    """Whether a changed block begins or ends between two cells. Blocks lie at multiples of their sides."""
    return position // CELL & field(after, side) - 1 == 0 if after else before != 0


@kernel
def deblock_level_edges(s: Slice, y: int) -> None:
    records, stride = at(s.frame.records, cell_index(s.layout, 0, y)), s.layout.cell_stride
    for column in range(s.layout.width // CELL):
        if _is_edge(records[column - stride], records[column], y, cells.HEIGHT):
            _filter_edge(s, column * CELL, y, False)


@kernel
def deblock_slice(s: Slice) -> None:
    """All but the slice's top edge, which has to wait for the slice above."""
    for y in range(s.top, s.bottom, CELL):
        records = at(s.frame.records, cell_index(s.layout, 0, y))
        for column in range(1, s.layout.width // CELL):
            if _is_edge(records[column - 1], records[column], column * CELL, cells.WIDTH):
                _filter_edge(s, column * CELL, y, True)
        if y > s.top:
            deblock_level_edges(s, y)
