"""What each 8x8 cell remembers of its block, and what later blocks learn from their neighbours.

A vector is `down << 16 | across & 0xFFFF`, in quarter samples. A record is 0 for a cell that is unchanged
or not yet coded.
"""

from __future__ import annotations

from radixcam.codec.block.layout import CELL, cell_index
from radixcam.codec.block.structures import (
    CHROMA_FINER_STEP,
    FINER_STEP,
    LUMA_CODED,
    MOST_CANDIDATES,
    STILL,
    Block,
    Slice,
)
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.vector import bit_length, lane_numbers, load, select, splat, store

# The fields of a record: each is 4 bits from here, but the last has 6.
MODE, PATTERN, WIDTH, HEIGHT, FINER, DIRECTION, QUANTISER = range(0, 28, 4)
HAS_RESIDUAL = 7 << PATTERN
HAS_LUMA_RESIDUAL = LUMA_CODED << PATTERN


@inline
def field(record: int, name: int) -> int:
    """The mode is stored plus one; sides as their number of cells."""
    return record >> name if name == QUANTISER else record >> name & 15


@inline
def mode_of(record: int) -> int:
    return max(STILL, field(record, MODE) - 1)


@inline
def pack_vector(across: int, down: int) -> int:
    return _wrap(down) << 16 | across & 0xFFFF


@inline
def _wrap(number: int) -> int:
    return (number + 0x8000 & 0xFFFF) - 0x8000


@inline
def vector_across(vector: int) -> int:
    return _wrap(vector)


@inline
def vector_down(vector: int) -> int:
    return vector >> 16


@inline
def area_class(width: int, height: int) -> int:
    """0 up to 64 samples, 1 up to 256, 2 up to 1,024, else 3."""
    return max(0, bit_length(width * height) - 6 >> 1)


@inline
def finer_step(s: Slice, plane: int) -> int:
    return CHROMA_FINER_STEP if plane and s.version > 1 else FINER_STEP


@inline
def block_quantiser(s: Slice, finer: int, plane: int) -> int:
    return max(0, s.quantiser - finer_step(s, plane) * finer + (s.chroma_offset if plane else 0))


@kernel
def remember(s: Slice, block: Block) -> None:
    if block.mode == STILL and not block.pattern:
        return
    finer = block.finer if block.pattern else 0
    record = block.mode + 1 | block.pattern << PATTERN | finer << FINER | block.direction << DIRECTION
    record |= block.width // CELL << WIDTH | block.height // CELL << HEIGHT
    record |= block_quantiser(s, finer, 0) << QUANTISER
    fill_cells(s, block.x, block.y, block.width, block.height, record, block.vector)


@kernel
def fill_cells(s: Slice, x: int, y: int, width: int, height: int, record: int, vector: int) -> None:
    inside, frame = lane_numbers(32, 8) < width // CELL, s.frame
    for row in range(y, y + height, CELL):
        cell = cell_index(s.layout, x, row)
        store(frame.records, cell, select(inside, splat(record, 32, 8), load(frame.records, cell, 8)))
        store(frame.vectors, cell, select(inside, splat(vector, 32, 8), load(frame.vectors, cell, 8)))


@inline
def record_left(s: Slice, x: int, y: int, height: int) -> int:
    """Of the cell left of the middle of a block's left side."""
    return int(s.frame.records[cell_index(s.layout, x - 1, y + height // 2)])


@inline
def record_above(s: Slice, x: int, y: int, width: int) -> int:
    return int(s.frame.records[cell_index(s.layout, x + width // 2, y - 1)]) if y > s.top else 0


@inline
def _offer(block: Block, vector: int) -> None:
    fresh = vector != 0 and block.candidate_count < MOST_CANDIDATES
    for index in range(block.candidate_count):
        fresh &= block.candidates[index] != vector
    if fresh:
        block.candidates[block.candidate_count] = vector
        block.candidate_count += 1


@kernel
def place_block(s: Slice, block: Block, x: int, y: int, width: int, height: int) -> None:
    """Put a block here, and list the different vectors, other than zero, that it can inherit."""
    block.x, block.y, block.width, block.height = x, y, width, height
    block.candidate_count = 0
    layout, now, before = s.layout, s.frame.vectors, s.reference.vectors
    _offer(block, now[cell_index(layout, x - 1, y + height - 1)])
    if y > s.top:
        _offer(block, now[cell_index(layout, x + width - 1, y - 1)])
        _offer(block, now[cell_index(layout, x + width, y - 1)])
    _offer(block, before[cell_index(layout, x + width // 2, y + height // 2)])
    if y > s.top:
        _offer(block, now[cell_index(layout, x - 1, y - 1)])
    _offer(block, before[cell_index(layout, x + width, y + height)])
    _offer(block, now[cell_index(layout, x - 1, y)])
    _offer(block, before[cell_index(layout, x, y)])
