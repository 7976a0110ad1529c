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
    empty_crowd,
    low_bits,
    note_level,
)
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.search import Search
from radixcam.codec.block.structures import KEPT, Block
from radixcam.codec.block.transform import STEPS
from radixcam.codec.block.weights import COST_UNIT
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, at
from radixcam.codec.simd.vector import last_true, load, maximum, splat, store

LEAST_KEPT = 1.0  # steps: smaller values hardly ever pay for a further diagonal
ROUNDING_MARKUP = 1.2  # on the price of a bit; see `evaluate.RESIDUAL_MARKUP`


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
    count = last_true(peaks > min(32767, int(LEAST_KEPT * step))) + 1
    if count == 0:
        return 0.0
    store(search.peaks, 0, peaks)
    clear_levels(levels, rows)
    crowd = empty_crowd(s, rows)
    unit, scale = importance * step * step / 16, 1 / step
    cost_price = ROUNDING_MARKUP * search.bit_price / COST_UNIT / unit
    first, history, last = base_contexts(block, plane, width, height), FIRST_BASE, 0
    counts, best, best_count, above = count_context(block, plane, width, height), -1e30, 0, 0.0
    spent, spent_above = 0.0, 0.0
    for diagonal in range(count - 1, -1, -1):
        start, stop = max(0, diagonal - columns + 1), min(diagonal + 1, rows)
        context = base_context(first, diagonal, history)
        base = min(LARGEST_LEVEL, int(search.peaks[diagonal] * scale + 0.45))
        saving = empty = 0.0 if history == FIRST_BASE else -cost_price * cost_of(coder, context, 0)
        if base:
            digits = _choose_digits(search, levels, crowd, diagonal, start, stop, base, scale, cost_price)
            digits -= cost_price * 2 * COST_UNIT * (base > 7)
            saving = digits - cost_price * cost_of(coder, context, base_value(base))
            if saving > empty:  # is it best to begin here, and drop all the diagonals above?
                kind = COUNT_CLASS[diagonal + 1]
                opening = cost_of(coder, counts, kind) + COUNT_BITS[kind] * COST_UNIT
                opening += cost_of(coder, base_context(first, diagonal, FIRST_BASE), base_value(base))
                from_here = digits - cost_price * opening - above - saving
                if from_here > best:
                    best, best_count = from_here, diagonal + 1
                    spent_above = spent + digits - saving - cost_price * opening
            else:
                base, saving = 0, empty
                _clear_diagonal(levels, crowd, diagonal, start, stop)
        above += saving
        spent += (search.level_gain if base else 0.0) - saving
        if base or history != FIRST_BASE:
            history, last = base_history(base, last), base
    if best + above <= 0:
        return 0.0
    for diagonal in range(best_count, count):
        _clear_diagonal(levels, crowd, diagonal, max(0, diagonal - columns + 1), min(diagonal + 1, rows))
    block.diagonals[plane] = best_count
    search.level_price = (spent - spent_above) * unit / ROUNDING_MARKUP
    return float((best + above) * unit)


@inline
def _clear_diagonal(levels: I16, crowd: I16, diagonal: int, start: int, stop: int) -> None:
    for row in range(start, stop):
        place = diagonal + row * NEXT_ON_DIAGONAL
        if levels[place]:
            note_level(at(crowd, place), -abs(levels[place]))
            levels[place] = 0


@inline
def _choose_digits(
    search: Search,
    levels: I16,
    crowd: I16,
    diagonal: int,
    start: int,
    stop: int,
    base: int,
    scale: float,
    cost_price: float,
) -> float:
    """Round each value of a diagonal to the nearest level or the one below; return the saving."""
    coder, shift, peak = search.slice.coder, low_bits(base), search.peaks[diagonal]
    top, peak_seen, saving, cost = base >> shift, False, 0.0, (stop - start) * shift * COST_UNIT
    for row in range(start, stop):
        place = diagonal + row * NEXT_ON_DIAGONAL
        coefficient = search.slice.coefficients[place]
        peak_class = LENGTH_CLASS[stop - start] if peak_seen else PLACES_LEFT_CLASS[stop - row]
        context = digit_context(top, peak_class, (row == 0) | (row == diagonal), crowd[place] >> shift)
        size = abs(coefficient) * scale
        if size < 0.55:
            cost += cost_of(coder, context, 0)
            continue
        if abs(coefficient) == peak and not peak_seen:
            level = base
            cost += cost_of(coder, context, top) if row < stop - 1 else 0
        else:
            level = min(base, int(size + 0.5))
            upper, lower = (
                cost_of(coder, context, level >> shift),
                cost_of(coder, context, level - 1 >> shift),
            )
            down = 2 * (size - level) + 1 < cost_price * (upper - lower + COST_UNIT * (level == 1))
            level, cost = level - down, cost + (lower if down else upper)
        if level:
            peak_seen |= level >> shift == top
            levels[place] = -level if coefficient < 0 else level
            note_level(at(crowd, place), level)
            saving, cost = saving + level * (2 * size - level), cost + COST_UNIT
    search.level_gain = saving
    return saving - cost_price * cost
