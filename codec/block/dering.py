"""Takes ripples out of luma cells that have a residual, after deblocking.

Each sample moves towards its eight neighbours. A difference counts only up to a limit that follows the
quantiser, so ringing is smoothed and real edges are not.
"""

from __future__ import annotations

from radixcam.codec.block import cells
from radixcam.codec.block.cells import HAS_LUMA_RESIDUAL, field
from radixcam.codec.block.layout import CELL, cell_index, copy_samples
from radixcam.codec.block.structures import Slice
from radixcam.codec.block.transform import STEPS
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, at
from radixcam.codec.simd.vector import clamp, lane_numbers, load, select, splat, store


@kernel
def pull_together(source: U8, out: U8, stride: int, left_limit: int, right_limit: int) -> None:
    """Two cells side by side. Limits are in quarters of a sample value."""
    high = select(lane_numbers(16, 16) < CELL, splat(left_limit, 16, 16), right_limit)
    low = high * -1
    for row in range(CELL):
        centre, pull = load(source, row * stride, 16), splat(0, 16, 16)
        for line in range(row - 1, row + 2):
            pull += clamp(load(source, line * stride - 1, 16) - centre << 2, low, high)
            pull += clamp(load(source, line * stride, 16) - centre << 2, low, high)
            pull += clamp(load(source, line * stride + 1, 16) - centre << 2, low, high)
        store(out, row * stride, centre + (pull * 7 + 128 >> 8))


@inline
def _limit(record: int) -> int:
    return int(STEPS[field(record, cells.QUANTISER)]) + 256 >> 9 if record & HAS_LUMA_RESIDUAL else 0


@inline
def _keep_line(s: Slice, y: int, line: int) -> None:
    """Put a row of the frame into the strip, repeating its first and last samples."""
    layout = s.layout
    source, out = at(s.frame.samples, y * layout.stride), at(s.strip, line * layout.stride + 1)
    copy_samples(source, 0, out, 0, layout.width + 15 & ~15, 1)
    out[-1], out[layout.width] = source[0], source[layout.width - 1]


@kernel
def _keep_strip(s: Slice, y: int, follows_strip: bool) -> None:
    """Keep a row of cells, and a line above and below, as they were before this filter."""
    if follows_strip:
        copy_samples(at(s.strip, CELL * s.layout.stride), 0, s.strip, 0, s.layout.stride, 1)
    else:
        _keep_line(s, max(s.top, y - 1), 0)
    for line in range(CELL + 1):
        _keep_line(s, min(s.bottom - 1, y + line), line + 1)


@kernel
def dering_slice(s: Slice) -> None:
    """The slice's first and last rows stand in for those beyond."""
    layout, stride, kept = s.layout, s.layout.stride, -1
    for y in range(s.top, s.bottom, CELL):
        records = at(s.frame.records, cell_index(layout, 0, y))
        for x in range(0, layout.width, 2 * CELL):
            left, right = records[x // CELL], records[x // CELL + 1]
            if (left | right) & HAS_LUMA_RESIDUAL:
                if kept != y:
                    _keep_strip(s, y, kept == y - CELL)
                    kept = y
                out = at(s.frame.samples, y * stride + x)
                pull_together(at(s.strip, stride + x + 1), out, stride, _limit(left), _limit(right))
