"""How well a vector predicts a block's luma.

The blocks of one tree keep trying the same vectors, so errors are kept by vector and cell.
"""

from __future__ import annotations

from radixcam.codec.block.cells import vector_across, vector_down
from radixcam.codec.block.inter import predict_inter
from radixcam.codec.block.layout import CELL, ROOT, TILE, tile_index
from radixcam.codec.block.search import KNOWN_VECTORS, UNTRIED, Search
from radixcam.codec.block.structures import BACKGROUND, Block
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, U8, at
from radixcam.codec.simd.vector import lane, load, pair_products, pair_sums, splat, store

BACKGROUND_KEY = 0x7FFF7FFF  # in place of a vector
HALVES = 4  # in `part_errors`, after the quarters: upper, lower, left, right


@inline
def forget_vectors(search: Search) -> None:
    for slot in range(0, KNOWN_VECTORS, 8):
        store(search.known_cells, slot, splat(0, 64, 8))


@inline
def forget_parts(search: Search) -> None:
    for part in range(HALVES + 4):
        search.part_errors[part] = UNTRIED


@kernel
def gain_from_parts(search: Search, block: Block, first: int, count: int) -> float:
    """How much less the error would be if each part had its pick of the vectors tried for the block."""
    gain = motion_error(search, block, BACKGROUND_KEY if block.mode == BACKGROUND else block.vector)
    for part in range(first, first + count):
        gain -= search.part_errors[part]
    return gain


@kernel
def motion_error(search: Search, block: Block, vector: int) -> float:
    slot = (vector_across(vector) + 23 * vector_down(vector)) & KNOWN_VECTORS - 1
    if search.known_keys[slot] != vector:
        search.known_keys[slot], search.known_cells[slot] = vector, 0
    columns, rows, first = block.width >> 3, block.height >> 3, (block.y & 56) + (block.x >> 3 & 7)
    wanted = ((1 << columns) - 1) * (0x0101010101010101 >> 64 - 8 * rows) << first
    errors = at(search.known_errors, 64 * slot + first)
    if wanted & ~search.known_cells[slot]:
        search.known_cells[slot] |= wanted
        _measure(search, block, vector, errors)
    if columns + rows == 2:  # the small sizes are the commonest, and loops over them mispredict
        return float(errors[0])
    if columns == rows == 2:
        return _note_quarters(search, errors[0], errors[1], errors[8], errors[9])
    return _sum_by_quarters(search, errors, rows >> 1) if columns == rows else _sum(errors, columns, rows)


@inline
def _sum(errors: F32, columns: int, rows: int) -> float:
    error = 0.0
    for row in range(rows):
        for column in range(columns):
            error += errors[8 * row + column]
    return error


@inline
def _sum_by_quarters(search: Search, errors: F32, half: int) -> float:
    a = b = c = d = 0.0
    for row in range(half):
        for cell in range(8 * row, 8 * row + half):
            a, b = a + errors[cell], b + errors[cell + half]
            c, d = c + errors[cell + 8 * half], d + errors[cell + 9 * half]
    return _note_quarters(search, a, b, c, d)


@inline
def _note_quarters(search: Search, a: float, b: float, c: float, d: float) -> float:
    least = search.part_errors
    least[0], least[1] = min(least[0], a), min(least[1], b)
    least[2], least[3] = min(least[2], c), min(least[3], d)
    least[4], least[5] = min(least[4], a + b), min(least[5], c + d)
    least[6], least[7] = min(least[6], a + c), min(least[7], b + d)
    return a + b + c + d


@inline
def _measure(search: Search, block: Block, vector: int, errors: F32) -> None:
    s, layout = search.slice, search.slice.layout
    x, y = block.x + (vector_across(vector) >> 2), block.y + (vector_down(vector) >> 2)
    inside = 0 <= x <= layout.width - block.width and 0 <= y <= layout.height - block.height
    if vector == BACKGROUND_KEY:
        samples, stride = at(s.reference.background, block.y * layout.stride + block.x), layout.stride
    elif inside and vector & 0x30003 == 0:
        samples, stride = at(s.reference.samples, y * layout.stride + x), layout.stride
    else:
        predict_inter(s, block, 0, s.reference.samples, vector, s.second)
        samples, stride = s.second, ROOT
    target = at(search.scene.target, block.y * layout.stride + block.x)
    for row in range(block.height >> 3):
        importance = at(search.importance, tile_index(layout, block.x, block.y + CELL * row))
        wanted, offered = at(target, CELL * row * layout.stride), at(samples, CELL * row * stride)
        if block.width <= TILE:
            _narrow_cells(
                wanted, layout.stride, offered, stride, importance, at(errors, 8 * row), block.width
            )
        for x in range(0, block.width - TILE, 2 * TILE):
            cells = at(errors, 8 * row + x // CELL)
            _four_cells(
                at(wanted, x), layout.stride, at(offered, x), stride, at(importance, x // TILE), cells
            )


@inline
def _narrow_cells(
    a: U8, a_stride: int, b: U8, b_stride: int, importance: F32, errors: F32, width: int
) -> None:
    even = odd = splat(0, 32, 8)
    for row in range(0, CELL, 2):
        upper = load(a, row * a_stride, 16) - load(b, row * b_stride, 16)
        lower = load(a, (row + 1) * a_stride, 16) - load(b, (row + 1) * b_stride, 16)
        even, odd = even + pair_products(upper, upper), odd + pair_products(lower, lower)
    sums = pair_sums(pair_sums(even + odd))
    errors[0] = lane(sums, 0) * importance[0]
    if width > CELL:
        errors[1] = lane(sums, 1) * importance[0]


@inline
def _four_cells(a: U8, a_stride: int, b: U8, b_stride: int, importance: F32, errors: F32) -> None:
    even = odd = splat(0, 32, 16)
    for row in range(0, CELL, 2):
        upper = load(a, row * a_stride, 32) - load(b, row * b_stride, 32)
        lower = load(a, (row + 1) * a_stride, 32) - load(b, (row + 1) * b_stride, 32)
        even, odd = even + pair_products(upper, upper), odd + pair_products(lower, lower)
    sums = pair_sums(pair_sums(even + odd))
    errors[0], errors[1] = lane(sums, 0) * importance[0], lane(sums, 1) * importance[0]
    errors[2], errors[3] = lane(sums, 2) * importance[1], lane(sums, 3) * importance[1]
