"""One level's coefficients: a digit per group says if any is not zero, and then the eight follow.

A writer chooses each group's values as it comes to it, by error plus the price of their bits.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.digits.weighted import COST_UNIT, Coder, bit, cost_of, digit, magnitude, magnitude_cost
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, I32, U8, Struct, at, table
from radixcam.codec.simd.vector import bit_length
from radixcam.codec.wavelet.contexts import ANY_IN_GROUP, GRADE, GRADES, MAGNITUDE, NEARNESSES, SIGN

CELL = 16  # the side, in luma samples, of the areas that share a step
FINEST_STEP = 8
LARGEST_VALUE = 32767
LARGEST_COEFFICIENT = 1 << 19
STEP_SHARES = table([256, 181, 128, 91])  # of the frame's step, by grade
BANDS = table([1, 3, 4, 2, 6, 5, 7, 8])  # as 3 * row + column, in their order
SMALLEST_WORTH_CODING = 0.55  # steps
GRADE_BITS = 1  # roughly
EDGE = 6  # the border of zeros round a level's values


class Cells(Struct):
    """A cell's grade is sent before its first value that is not zero, and else stays as it was."""

    columns: int
    rows: int
    step: int
    grades: U8
    wanted: U8  # by a writer
    busy: U8  # how many of its groups have had such values in this frame
    was_busy: U8
    bit_price: float  # in squared steps


class Level(Struct):
    coder: Coder
    cells: Cells
    is_chroma: int
    is_coarse: int  # not the finest level
    columns: int  # of groups
    rows: int
    span_x: int  # luma samples per group
    span_y: int
    source: I32
    decoded: I32
    values: I16  # in a group's first place, the sum of the other magnitudes
    stride: int
    parents: I16  # the values of the next coarser level
    parent_stride: int
    cost: float  # of the value last chosen


def new_values(rows: int, columns: int) -> I16:
    return np.zeros((3 * rows + EDGE, 3 * columns + 2 * EDGE), np.int16)


@inline
def cell_of(level: Level, column: int, row: int) -> int:
    """The cell that holds a group's centre."""
    x = min((2 * column + 1) * level.span_x // (2 * CELL), level.cells.columns - 1)
    return min((2 * row + 1) * level.span_y // (2 * CELL), level.cells.rows - 1) * level.cells.columns + x


@inline
def step_of(cells: Cells, grade: int) -> int:
    return max(FINEST_STEP, int(cells.step * STEP_SHARES[grade] + 128) >> 8)


@inline
def note_busy(coder: Coder, cells: Cells, cell: int) -> int:
    """Return the cell's step."""
    if not cells.busy[cell]:
        context = GRADE + GRADES * cells.grades[cell] + cells.grades[max(cell - 1, 0)]
        cells.grades[cell] = digit(coder, context, cells.wanted[cell])
    cells.busy[cell] = min(255, cells.busy[cell] + 1)
    return step_of(cells, cells.grades[cell])


@inline
def bounded(coefficient: int) -> int:
    return min(LARGEST_COEFFICIENT, max(-LARGEST_COEFFICIENT, coefficient))


@inline
def nearness(weight: int) -> int:
    """Two classes to each doubling."""
    return min(NEARNESSES - 1, bit_length(weight * weight + 2 >> 2))


@inline
def choose_magnitude(level: Level, context: int, size: float) -> int:
    """For a coefficient of `size` steps."""
    price, best = level.cells.bit_price / COST_UNIT, 0
    level.cost = size * size + price * cost_of(level.coder, context, 0)
    nearest = min(LARGEST_VALUE, int(size + 0.5))
    for value in range(max(1, nearest - 1), nearest + 1):  # each with a bit for its sign
        cost = (size - value) ** 2 + price * (magnitude_cost(level.coder, context, value) + COST_UNIT)
        if cost < level.cost:
            best, level.cost = value, cost
    return best


@kernel
def code_level(level: Level) -> None:
    coder, cells, width = level.coder, level.cells, 3 * level.columns
    for row in range(level.rows):
        for column in range(level.columns):
            cell, first = cell_of(level, column, row), 3 * (row * width + column)
            values = at(level.values, (3 * row + EDGE) * level.stride + 3 * column + EDGE)
            parent = level.parents[(row // 3 * 3 + EDGE) * level.parent_stride + column // 3 * 3 + EDGE]
            context = _group_context(level, values, parent, cell)
            wanted = int(not coder.reading and _choose_group(level, values, first, cell, context))
            if bit(coder, context, wanted):
                _code_group(level, values, first, note_busy(coder, cells, cell))


@inline
def _kind(level: Level) -> int:
    return 2 * level.is_chroma + level.is_coarse


@inline
def _offset(index: int, stride: int) -> int:
    """From a group's first place to that of its band number `index`."""
    return int(BANDS[index] // 3 * stride + BANDS[index] % 3)


@inline
def _group_context(level: Level, values: I16, parent: int, cell: int) -> int:
    cells, up = level.cells, at(values, -3 * level.stride)
    near = 2 * (min(values[-3], 4) + min(up[0], 4)) + min(up[-3], 4) + min(up[3], 4)
    near += min(values[-6], 1) + min(up[-3 * level.stride], 1)
    busy = (cells.was_busy[cell] > 2) + (cells.busy[cell] > 0) + (cells.busy[cell] > 5)
    context = 7 * _kind(level) + min(6, nearness(near))
    context = 4 * context + min(3, bit_length(parent) + 1 >> 1)
    return int(ANY_IN_GROUP + 3 * context + min(2, busy))


@inline
def _magnitude_context(level: Level, values: I16, index: int, so_far: int) -> int:
    here, down = at(values, _offset(index, level.stride)), 3 * level.stride
    near = 2 * (abs(here[-3]) + abs(here[-down])) + abs(here[-down - 3]) + abs(here[-down + 3])
    near += abs(here[-6]) + abs(here[-2 * down]) + (2 * so_far + values[-3] + values[-down] >> 2)
    near += 2 * (abs(_left_band(here, index)) + abs(_upper_band(level, here, index)))
    return int(MAGNITUDE + 2 * ((8 * _kind(level) + index) * NEARNESSES + nearness(near)) + (so_far > 0))


@inline
def _left_band(here: I16, index: int) -> int:
    return int(here[-1]) if BANDS[index] % 3 else 0


@inline
def _upper_band(level: Level, here: I16, index: int) -> int:
    return int(here[-level.stride]) if BANDS[index] >= 3 else 0


@kernel
def _choose_group(level: Level, values: I16, first: int, cell: int, context: int) -> bool:
    """Leave the chosen values in place, and return whether any is not zero."""
    cells, width = level.cells, 3 * level.columns
    scale, energy, largest = 1 / step_of(cells, cells.wanted[cell]), 0.0, 0.0
    for index in range(8):
        size = abs(level.source[first + _offset(index, width)]) * scale
        energy, largest = energy + size * size, max(largest, size)
    if largest < SMALLEST_WORTH_CODING:
        return False
    bits = (cost_of(level.coder, context, 1) - cost_of(level.coder, context, 0)) / COST_UNIT
    cost, so_far = cells.bit_price * (bits + GRADE_BITS * (cells.busy[cell] == 0)), 0
    for index in range(8):
        place = first + _offset(index, width)
        context = _magnitude_context(level, values, index, so_far)
        value = choose_magnitude(level, context, abs(level.source[place]) * scale)
        values[_offset(index, level.stride)] = value if level.source[place] > 0 else -value
        cost, so_far = cost + level.cost, so_far + value
    if so_far and cost < energy:
        return True
    for index in range(8):
        values[_offset(index, level.stride)] = 0
    return False


@inline
def _sign_class(value: int) -> int:
    return (value > 0) + 2 * (value < 0)


@kernel
def _code_group(level: Level, values: I16, first: int, step: int) -> None:
    coder, so_far = level.coder, 0
    for index in range(8):
        here, place = at(values, _offset(index, level.stride)), first + _offset(index, 3 * level.columns)
        value = magnitude(coder, _magnitude_context(level, values, index, so_far), abs(here[0]))
        if value:
            signs = 27 * _sign_class(here[-3]) + 9 * _sign_class(here[-3 * level.stride])
            signs += 3 * _sign_class(_left_band(here, index)) + _sign_class(_upper_band(level, here, index))
            here[0] = -value if bit(coder, SIGN + 81 * index + signs, int(here[0] < 0)) else value
            level.decoded[place] = bounded(here[0] * step)
            so_far += value
    values[0] = min(so_far, LARGEST_VALUE)
