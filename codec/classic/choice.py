"""Choosing each block's mode and values: by the informativeness threshold, or by error plus price of bits."""

from __future__ import annotations

import math

from radixcam.codec.classic.blocks import (
    COSINES,
    DIFFERENCE,
    STEP_UNIT,
    TRANSFORMED,
    TRANSFORMED_DIFFERENCE,
    TRANSPOSED,
    UNCHANGED,
    Blocks,
    coder_of,
    multiply,
)
from radixcam.codec.classic.words import AREA, SIDE, Words, code_values
from radixcam.codec.digits.frame import GREY
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, U8, Struct, at
from radixcam.codec.simd.vector import load, pair_products, store, total

RAW_COLUMN_BITS = SIDE * 8
NEW_RUN_BITS = 6
NEAREST, DEAD_ZONE = 0.5, 0.33  # what is added to a magnitude, in steps, before it is rounded down


class Choice(Struct):
    blocks: Blocks
    source: U8
    is_key: int
    threshold: float  # a share of the raw length
    bit_price: float
    kept: int  # frequencies each way: half of them make a plane of half the resolution
    counter: Words
    trial: I16


@kernel
def informativeness(source: U8, previous: U8) -> float:
    """The positional length of a block's difference, as a share of its raw length."""
    product = 1.0
    for row in range(0, AREA, SIDE):
        largest = 0
        for index in range(row, row + SIDE):
            largest = max(largest, abs(source[index] - previous[index]))
        product *= largest + 1
    return math.log2(product) / RAW_COLUMN_BITS


@kernel
def choose_by_threshold(choice: Choice) -> None:
    blocks = choice.blocks
    for block in range(blocks.count):
        share = informativeness(at(choice.source, block * AREA), at(blocks.previous, block * AREA))
        mode = (
            TRANSFORMED if choice.is_key or share > choice.threshold else DIFFERENCE if share else UNCHANGED
        )
        blocks.modes[block] = mode
        _quantise(choice, block * AREA, mode, NEAREST, at(blocks.values, block * AREA))


@kernel
def choose_by_cost(choice: Choice) -> None:
    blocks, counter, last_mode, last_dc = choice.blocks, choice.counter, UNCHANGED, 0
    for block in range(blocks.count):
        start, best = block * AREA, UNCHANGED
        change = load(choice.source, start, AREA) - load(blocks.previous, start, AREA)
        least = total(pair_products(change, change)) + choice.bit_price * NEW_RUN_BITS * (last_mode != best)
        for mode in range(TRANSFORMED_DIFFERENCE - choice.is_key, UNCHANGED, -1):
            bits = NEW_RUN_BITS * (last_mode != mode)
            if least <= choice.bit_price * (bits + (2 * SIDE if mode == DIFFERENCE else 3)):
                continue
            error = _quantise(choice, start, mode, DEAD_ZONE, choice.trial)
            counter.service.position, counter.last_dc = bits, last_dc if mode == TRANSFORMED else 0
            code_values(counter, coder_of(blocks, mode), choice.trial)
            cost = error + choice.bit_price * counter.service.position
            if cost < least:
                best, least = mode, cost
                store(blocks.values, start, load(choice.trial, 0, AREA))
        blocks.modes[block] = last_mode = best
        last_dc = blocks.values[start] if best == TRANSFORMED else 0


@inline
def _quantise(choice: Choice, start: int, mode: int, rounding: float, values: I16) -> float:
    """Return the squared error that the values leave."""
    blocks, error = choice.blocks, 0.0
    coefficients = blocks.coefficients
    for index in range(AREA):
        base = GREY if mode == TRANSFORMED else blocks.previous[start + index]
        coefficients[index] = values[index] = choice.source[start + index] - base
    if mode < TRANSFORMED:
        return error
    multiply(COSINES, coefficients, blocks.product, 8)
    multiply(blocks.product, TRANSPOSED, coefficients, 12)
    for index in range(AREA):
        size, step = abs(coefficients[index]), blocks.steps[index]
        steps = int(size / step + (rounding if index else NEAREST))
        if max(index >> 3, index & 7) >= choice.kept:
            steps = 0
        values[index] = steps if coefficients[index] > 0 else -steps
        error += (size - steps * step) ** 2
    return error / STEP_UNIT**2
