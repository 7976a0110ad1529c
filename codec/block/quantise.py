"""Rounding coefficients by distortion + lambda * bits, with the coder's own costs."""

from __future__ import annotations

from radixcam.codec.block.cells import block_quantiser
from radixcam.codec.block.layout import across, down
from radixcam.codec.block.levels import (
    COUNT_BITS,
    COUNT_CLASS,
    FIRST_BASE,
    LARGEST_LEVEL,
    LENGTH_CLASS,
    NEXT_ON_DIAGONAL,
    PLACES_LEFT_CLASS,
    base_context,
    base_contexts,
    base_history,
    base_value,
    clear_levels,
    count_context,
    digit_context,
    low_bits,
)
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.search import Search
from radixcam.codec.block.structures import KEPT, Block
from radixcam.codec.block.transform import STEPS
from radixcam.codec.block.weights import COST_UNIT
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, at
from radixcam.codec.simd.vector import last_true, load, maximum, splat, store


@kernel
def choose_levels(search: Search, block: Block, plane: int, importance: float, levels: I16) -> float:
    """Quantise `slice.coefficients`, and return by how much that lowers the block's cost.

    In here, errors are in squared quantiser steps.
    """
    s, coder = search.slice, search.slice.coder
    width, height = across(s.layout, plane, block.width), down(s.layout, plane, block.height)
    columns, rows = min(width, KEPT), min(height, KEPT)
    step = STEPS[block_quantiser(s, block.finer, plane)] / 16
    peaks = splat(0, 16, 32)
    for row in range(rows):  # rows read one place short line their diagonals up
        peaks = maximum(peaks, abs(load(s.coefficients, row * NEXT_ON_DIAGONAL, 32)))
    count = last_true(peaks > min(32767, int(search.k[10] * step))) + 1
    if count == 0:
        return 0.0
    store(search.peaks, 0, peaks)
    clear_levels(levels, rows)
    unit, scale = importance * step * step / 16, 1 / step
    cost_price = search.k[11] * search.bit_price / COST_UNIT / unit
    first, history, last = base_contexts(block, plane, width, height), FIRST_BASE, 0
    counts, best, best_count, above = count_context(block, plane, width, height), -1e30, 0, 0.0
    for diagonal in range(count - 1, -1, -1):
        start, stop = max(0, diagonal - columns + 1), min(diagonal + 1, rows)
        context = base_context(first, diagonal, history)
        base = min(LARGEST_LEVEL, int(search.peaks[diagonal] * scale + search.k[12]))
        saving = empty = 0.0 if history == FIRST_BASE else -cost_price * cost_of(coder, context, 0)
        if base:
            digits = _choose_digits(search, levels, diagonal, start, stop, base, scale, cost_price)
            digits -= cost_price * 2 * COST_UNIT * (base > 7)
            saving = digits - cost_price * cost_of(coder, context, base_value(base))
            if saving > empty:  # is it best to begin here, and drop all the diagonals above?
                kind = COUNT_CLASS[diagonal + 1]
                opening = cost_of(coder, counts, kind) + COUNT_BITS[kind] * COST_UNIT
                opening += cost_of(coder, base_context(first, diagonal, FIRST_BASE), base_value(base))
                from_here = digits - cost_price * opening - above - saving
                if from_here > best:
                    best, best_count = from_here, diagonal + 1
            else:
                base, saving = 0, empty
                _clear_diagonal(levels, diagonal, start, stop)
        above += saving
        if base or history != FIRST_BASE:
            history, last = base_history(base, last), base
    if best + above <= 0:
        return 0.0
    for diagonal in range(best_count, count):
        _clear_diagonal(levels, diagonal, max(0, diagonal - columns + 1), min(diagonal + 1, rows))
    block.diagonals[plane] = best_count
    return float((best + above) * unit)


@inline
def _clear_diagonal(levels: I16, diagonal: int, start: int, stop: int) -> None:
    for row in range(start, stop):
        levels[diagonal + row * NEXT_ON_DIAGONAL] = 0


@inline
def _choose_digits(
    search: Search,
    levels: I16,
    diagonal: int,
    start: int,
    stop: int,
    base: int,
    scale: float,
    cost_price: float,
) -> float:
    """Round each value of a diagonal to the nearest level or the one below; return the saving."""
    coder, shift, peak = search.slice.coder, low_bits(base), search.peaks[diagonal]
    top, peak_seen, saving = base >> shift, False, 0.0
    for row in range(start, stop):
        place = diagonal + row * NEXT_ON_DIAGONAL
        coefficient, here = search.slice.coefficients[place], at(levels, place)
        size, cost = abs(coefficient) * scale, 0
        forced = abs(coefficient) == peak and not peak_seen
        level = base if forced else min(base, int(size + 0.5))
        if peak_seen or row < stop - 1:
            peak_class = LENGTH_CLASS[stop - start] if peak_seen else PLACES_LEFT_CLASS[stop - row]
            context = digit_context(here, top, shift, peak_class, row == 0 or row == diagonal)
            cost = cost_of(coder, context, level >> shift)
            if level and not forced:
                lower = cost_of(coder, context, level - 1 >> shift)
                if 2 * (size - level) + 1 < cost_price * (cost - lower + COST_UNIT * (level == 1)):
                    level, cost = level - 1, lower
        peak_seen |= level >> shift == top
        here[0] = -level if coefficient < 0 else level
        saving += level * (2 * size - level) - cost_price * (cost + COST_UNIT * (shift + (level > 0)))
    return saving
