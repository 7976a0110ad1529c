"""Weighted digits whose weights follow the data digit by digit: an adaptive rANS coder.

One set of functions reads and writes: each takes the value to write, and returns the value written or
read. The number is built last digit first, so a writer lists its digits until a run of them is complete.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I32, U8, Struct, at, table
from radixcam.codec.simd.vector import bit_length, lane_numbers, load, select, splat, store, total

SLOT_BITS = 15
SLOTS = 1 << SLOT_BITS
LOWEST_STATE = 1 << 23
RUN = 1 << 20  # digits in one number
VALUES = 16  # of the largest base
FINE_BITS = 8  # weights are kept to these parts of a slot
SLOWEST = 8  # a digit moves its context's weights by at least 2**-SLOWEST of the way
COST_UNIT = 256  # costs are in these parts of a bit
MOST_PARTS = 8

# A context's row: for each value the weight of it and those below; then the base, the digits seen, the part.
BASE, SEEN, PART, ROW = VALUES, VALUES + 1, VALUES + 2, VALUES + 4

COSTS = table(np.round(COST_UNIT * (SLOT_BITS - np.log2(np.maximum(1, np.arange(SLOTS + 1))))), np.int16)
ESCAPE = VALUES - 1
SMALLEST_ESCAPED = 192


class Coder(Struct):
    reading: int
    weights: I32
    data: U8
    position: int
    end: int
    state: int
    count: int  # of digits in this run
    listed: I32  # a writer's digits: first slot << 16 | slots
    broken: int
    spent: NDArray[np.int64]  # a reader's costs, by part


class Contexts:
    """Numbers a profile's contexts, group by group."""

    def __init__(self, parts: Sequence[str]) -> None:
        self.parts = parts
        self._rows: list[I32] = []

    def add(self, count: int, base: int, part: str) -> int:
        """Return the number of the group's first context. Each value starts half as likely as the last."""
        halves = (1 << base) - (1 << base >> np.minimum(np.arange(1, VALUES + 1), base))
        weights = (SLOTS - base << FINE_BITS) * halves // halves[-1]
        self._rows += [np.array([*weights, base, 0, self.parts.index(part), 0], np.int32)] * count
        return len(self._rows) - count

    def starting_weights(self) -> I32:
        return np.concatenate(self._rows)

    def bits_by_part(self, coder: Coder) -> dict[str, float]:
        return {part: int(coder.spent[n]) / COST_UNIT for n, part in enumerate(self.parts)}


def new_reader(weights: I32, data: bytes) -> Coder:
    return Coder(
        reading=1,
        weights=weights.copy(),
        data=np.frombuffer(data, np.uint8),
        end=len(data),
        spent=np.zeros(MOST_PARTS, np.int64),
    )


def new_writer(weights: I32, most_digits: int) -> Coder:
    size = 2 * most_digits + 16  # untouched pages cost nothing
    listed = np.empty(min(RUN, most_digits), np.int32)
    return Coder(weights=weights.copy(), data=np.empty(size, np.uint8), end=size, listed=listed)


def written(coder: Coder) -> bytes:
    end_run(coder)
    return coder.data[: coder.position].tobytes()


def read_intact(coder: Coder) -> bool:
    end_run(coder)
    return not coder.broken and coder.position == coder.end


@inline
def _end_slot(row: I32, value: int) -> int:
    """Every value has at least one slot."""
    return int(row[max(value, 0)] >> FINE_BITS) * (value >= 0) + value + 1


@inline
def cost_of(coder: Coder, context: int, value: int) -> int:
    row = at(coder.weights, context * ROW)
    return int(COSTS[_end_slot(row, value) - _end_slot(row, value - 1)])


@kernel
def digit(coder: Coder, context: int, value: int) -> int:
    row, values = at(coder.weights, context * ROW), lane_numbers(32, VALUES)
    weights = load(row, 0, VALUES)
    if coder.reading:
        value = total((weights >> FINE_BITS) + values < _next_slot(coder))
    start = _end_slot(row, value - 1)
    _step(coder, start, _end_slot(row, value) - start, row[PART])
    goal = select(values > value - 1, splat(SLOTS - row[BASE] << FINE_BITS, 32, VALUES), 0)
    store(row, 0, weights + (goal - weights >> _next_rate(row)))
    return value


@inline
def bit(coder: Coder, context: int, value: int) -> int:
    """As `digit`, and quicker, in a context of base 2."""
    row = at(coder.weights, context * ROW)
    weight, split = row[0], _end_slot(row, 0)
    if coder.reading:
        value = int(_next_slot(coder) >= split)
    _step(coder, value * split, split + value * (SLOTS - 2 * split), row[PART])
    row[0] = weight + ((1 - value) * (SLOTS - 2 << FINE_BITS) - weight >> _next_rate(row))
    return value


@inline
def _next_rate(row: I32) -> int:
    seen = row[SEEN]
    row[SEEN] = min(seen + 1, (1 << SLOWEST) - 4)
    return bit_length(seen + 3)


@kernel
def plain_digit(coder: Coder, bits: int, value: int, part: int) -> int:
    """A digit of base 2**bits, from 2 to 2**15, whose values weigh the same. Only the low bits count."""
    spare = SLOT_BITS - bits
    value = _next_slot(coder) >> spare if coder.reading else value & (1 << bits) - 1
    _step(coder, value << spare, 1 << spare, part)
    return value


@inline
def _symbol_of(magnitude: int) -> int:
    """0 to 3 stand for themselves; the others for a bit length and the bit after the leading one."""
    rest = max(0, bit_length(magnitude) - 2)
    return min(ESCAPE, 2 * rest + (magnitude >> rest))


@inline
def magnitude_cost(coder: Coder, context: int, value: int) -> int:
    rest = max(0, bit_length(value) - 2) if value < SMALLEST_ESCAPED else 4 + bit_length(value)
    return cost_of(coder, context, _symbol_of(value)) + COST_UNIT * rest


@inline
def magnitude(coder: Coder, context: int, value: int) -> int:
    """Below 2**15, in a context of the largest base: a symbol, then the remaining bits as they are."""
    symbol, part = digit(coder, context, _symbol_of(value)), coder.weights[context * ROW + PART]
    if symbol < 4:
        return symbol
    if symbol < ESCAPE:
        rest = (symbol >> 1) - 1
        return (2 + (symbol & 1) << rest) + plain_digit(coder, rest, value, part)
    rest = 7 + plain_digit(coder, 3, bit_length(value) - 8, part)
    return (1 << rest) + plain_digit(coder, rest, value, part)


@inline
def _refill(coder: Coder, state: int) -> None:
    while state < LOWEST_STATE and coder.position < coder.end:
        state = state << 8 | coder.data[coder.position]
        coder.position += 1
    coder.state = state


@inline
def _next_slot(coder: Coder) -> int:
    if coder.count == 0:
        _refill(coder, 0)
    return coder.state & SLOTS - 1


@inline
def _step(coder: Coder, start: int, slots: int, part: int) -> None:
    if coder.reading:
        _refill(coder, slots * (coder.state >> SLOT_BITS) + (coder.state & SLOTS - 1) - start)
        coder.spent[part] += COSTS[slots]
    else:
        coder.listed[coder.count] = start << 16 | slots
    coder.count += 1
    if coder.count == RUN:
        end_run(coder)


@kernel
def end_run(coder: Coder) -> None:
    """A writer turns its list into bytes. A reader must be back at the state that the writer began with."""
    count, coder.count = coder.count, 0
    if coder.reading or count == 0:
        coder.broken |= int(count > 0 and coder.state != LOWEST_STATE)
        return
    state, first = LOWEST_STATE, coder.position + 2 * count + 4
    last = first
    for index in range(count - 1, -1, -1):
        start, slots = coder.listed[index] >> 16, coder.listed[index] & 0xFFFF
        while state >= slots << 16:
            first -= 1
            coder.data[first], state = state & 255, state >> 8
        state += start + state // slots * (SLOTS - slots)
    while state:
        first -= 1
        coder.data[first], state = state & 255, state >> 8
    for index in range(last - first):
        coder.data[coder.position + index] = coder.data[first + index]
    coder.position += last - first
