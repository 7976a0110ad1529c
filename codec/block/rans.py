"""A slice as one positional number with weighted digits: a range asymmetric numeral system.

One set of functions reads and writes, so the syntax exists once: each takes the value to write, and
returns the value written or read. A writer only lists its digits, so a trial is undone by cutting the list.
"""

from __future__ import annotations

from radixcam.codec.block.contexts import PLAIN_TALLY, ROW
from radixcam.codec.block.weights import COST_UNIT, COSTS, ENDS, SLOT_BITS, SLOTS
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I32, U8, U16, Struct
from radixcam.codec.simd.vector import load, total

LOWEST_STATE = 1 << 23


class Coder(Struct):
    reading: int
    weights: U16
    tally: I32
    data: U8
    position: int
    end: int
    state: int
    hash: int  # of every digit so far
    digits: I32  # a weighted digit's place in the tables, or ~(value << 4 | bits) for a plain one
    count: int
    cost: int


@inline
def cost_of(coder: Coder, context: int, value: int) -> int:
    return int(coder.weights[COSTS + context * ROW + value])


@inline
def digit(coder: Coder, context: int, value: int) -> int:
    if coder.reading:
        return _read_digit(coder, context)
    coder.digits[coder.count] = context * ROW + value
    coder.count += 1
    coder.cost += cost_of(coder, context, value)
    return value


@inline
def plain_digit(coder: Coder, bits: int, value: int, part: int) -> int:
    """A digit of base 2**bits, at most 2**15, whose values weigh the same. Only the low bits count."""
    if bits == 0:
        return 0
    if coder.reading:
        return _read_plain_digit(coder, bits, part)
    value &= (1 << bits) - 1
    coder.digits[coder.count] = ~(value << 4 | bits)
    coder.count += 1
    coder.cost += bits * COST_UNIT
    return value


@inline
def _mix(hash: int, value: int) -> int:
    return ((hash + value + 1) * 0x2C1B3C6D) & 0xFFFFFFFF


@inline
def _first_state(hash: int) -> int:
    """The number starts from a check on its own digits, which so costs under one bit."""
    return SLOTS + (hash >> 17)


@inline
def _refill(coder: Coder, state: int) -> None:
    while state < LOWEST_STATE and coder.position < coder.end:
        state = state << 8 | coder.data[coder.position]
        coder.position += 1
    coder.state = state


@inline
def _take(coder: Coder, value: int, start: int, slots: int) -> None:
    coder.hash = _mix(coder.hash, value)
    _refill(coder, slots * (coder.state >> SLOT_BITS) + (coder.state & SLOTS - 1) - start)


@kernel
def _read_digit(coder: Coder, context: int) -> int:
    row = context * ROW
    value = ROW - total(load(coder.weights, ENDS + row, ROW) > (coder.state & SLOTS - 1))
    start = coder.weights[ENDS + row + value - 1] if value else 0
    _take(coder, value, start, coder.weights[ENDS + row + value] - start)
    coder.tally[row + value] += 1
    return value


@kernel
def _read_plain_digit(coder: Coder, bits: int, part: int) -> int:
    spare = SLOT_BITS - bits
    value = (coder.state & SLOTS - 1) >> spare
    _take(coder, value, value << spare, 1 << spare)
    coder.tally[PLAIN_TALLY + part] += bits
    return value


@inline
def start_reading(coder: Coder) -> None:
    coder.hash = 0
    _refill(coder, 0)


@inline
def read_intact(coder: Coder) -> bool:
    return coder.position == coder.end and coder.state == _first_state(coder.hash)


@kernel
def write_number(coder: Coder) -> None:
    """Tally the listed digits, and turn them into `data[position:end]`, last digit first."""
    hash = 0
    for index in range(coder.count):
        entry = coder.digits[index]
        hash = _mix(hash, entry & ROW - 1 if entry >= 0 else ~entry >> 4)
        if entry >= 0:
            coder.tally[entry] += 1
    state, position = _first_state(hash), coder.end
    for index in range(coder.count - 1, -1, -1):
        entry = coder.digits[index]
        if entry >= 0:
            start = coder.weights[ENDS + entry - 1] if entry & ROW - 1 else 0
            slots = coder.weights[ENDS + entry] - start
        else:
            slots = SLOTS >> (~entry & 15)
            start = slots * (~entry >> 4)
        while state >= slots << 16:
            position -= 1
            coder.data[position] = state & 255
            state >>= 8
        state += start + state // slots * (SLOTS - slots)
    while state:
        position -= 1
        coder.data[position] = state & 255
        state >>= 8
    coder.position = position
