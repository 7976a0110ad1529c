"""Quantised values as positional digits: each anti-diagonal has a base, its largest magnitude.

Diagonals run from the highest frequency to the lowest, and each from its top right to its bottom left.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block import contexts
from radixcam.codec.block.cells import area_class
from radixcam.codec.block.layout import across, down
from radixcam.codec.block.rans import Coder, digit, plain_digit
from radixcam.codec.block.structures import INTRA, KEPT, LEVEL_AREA, LEVEL_STRIDE, STILL, Block, Slice
from radixcam.codec.block.transform import PLAIN
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, at, table
from radixcam.codec.simd.vector import bit_length, splat, store

LARGEST_LEVEL = 2047
NEXT_ON_DIAGONAL = LEVEL_STRIDE - 1
FIRST_BASE = 24  # in place of the bases before it

# The number of diagonals is told as a class and some plain bits.
COUNT_BITS = table([0] * 8 + [1] * 4 + [2] * 4)
COUNT_START = table(1 + np.cumsum([0, *(1 << COUNT_BITS[:-1])]))
COUNT_CLASS = table([0, *np.repeat(range(16), 1 << COUNT_BITS)])

PLACE_CLASS = table([0, 1, 2, 3, 3, 4, 4, 4, 4] + [5] * 23)
BASE_CLASS = table([0, 1, 2, 3, 4, 4, 5])
PLACES_LEFT_CLASS = table([0, 0, 0, 1, 2, 2, 2] + [3] * 10)  # while the peak has not come yet
CROWD_CLASS = table(
    [min(5, n if top < 2 else 2 * n // (top + 2)) for top in range(8) for n in range(32)], np.uint8
)
LENGTH_CLASS = table([4] * 4 + [5] * 4 + [6] * 9)  # once it has


@inline
def plane_levels(block: Block, plane: int) -> I16:
    return at(block.levels, plane * LEVEL_AREA)


@inline
def clear_levels(levels: I16, rows: int) -> None:
    for row in range(rows):
        store(levels, row * LEVEL_STRIDE, splat(0, 16, 16))


@inline
def prediction_class(mode: int) -> int:
    return 0 if mode == STILL else 2 if mode == INTRA else 1


@inline
def _content(block: Block, plane: int) -> int:
    return 1 if plane else 2 if block.transform == PLAIN else 0


@inline
def count_context(block: Block, plane: int, width: int, height: int) -> int:
    kind = _content(block, plane) * 3 + prediction_class(block.mode)
    return contexts.DIAGONALS + kind * 4 + area_class(width, height)


@inline
def base_contexts(block: Block, plane: int, width: int, height: int) -> int:
    """The first of a plane's contexts for bases."""
    return contexts.BASE + (_content(block, plane) * 2 + (width * height > 64)) * 6 * 25


@inline
def base_context(first: int, diagonal: int, history: int) -> int:
    return first + int(PLACE_CLASS[diagonal]) * 25 + history


@inline
def base_history(last: int, before_last: int) -> int:
    return int(BASE_CLASS[min(last, 6)]) * 4 + min(before_last, 3)


@inline
def low_bits(base: int) -> int:
    """Digits are weighted by their top three bits only."""
    return max(0, bit_length(base) - 3)


@inline
def base_value(base: int) -> int:
    return base if base < 8 else 7 + low_bits(base)


@inline
def note_level(crowd: I16, magnitude: int) -> None:
    """Add a magnitude to the `crowd` sums of the places that are coded after it and lie near."""
    crowd[-1] += 2 * magnitude
    crowd[-LEVEL_STRIDE] += 2 * magnitude
    crowd[-2] += magnitude
    crowd[-LEVEL_STRIDE - 1] += magnitude
    crowd[-2 * LEVEL_STRIDE] += magnitude
    crowd[NEXT_ON_DIAGONAL] += magnitude


@inline
def empty_crowd(s: Slice, rows: int) -> I16:
    crowd = at(s.crowd, 3 * LEVEL_STRIDE)
    clear_levels(crowd, rows)
    return crowd


@inline
def digit_context(top: int, peak_class: int, on_border: bool, crowd: int) -> int:
    kind = ((top - 1) * 7 + peak_class) * 2 + on_border
    return int(contexts.DIGIT + kind * 6 + CROWD_CLASS[top * 32 + min(crowd, 31)])


@kernel
def code_levels(s: Slice, block: Block, plane: int) -> None:
    coder, levels = s.coder, plane_levels(block, plane)
    width, height = across(s.layout, plane, block.width), down(s.layout, plane, block.height)
    columns, rows, count = min(width, KEPT), min(height, KEPT), block.diagonals[plane]
    if coder.reading:
        clear_levels(levels, rows)
    kind = digit(coder, count_context(block, plane, width, height), COUNT_CLASS[count])
    count = COUNT_START[kind] + plain_digit(
        coder, COUNT_BITS[kind], count - COUNT_START[kind], contexts.BASES
    )
    count = block.diagonals[plane] = min(count, columns + rows - 1)
    first, history, last = base_contexts(block, plane, width, height), FIRST_BASE, 0
    crowd = empty_crowd(s, rows)
    for diagonal in range(count - 1, -1, -1):
        start, stop = max(0, diagonal - columns + 1), min(diagonal + 1, rows)
        base = 0
        if not coder.reading:
            for row in range(start, stop):
                base = max(base, abs(levels[diagonal + row * NEXT_ON_DIAGONAL]))
        top = digit(coder, base_context(first, diagonal, history), base_value(base))
        shift = max(0, top - 7)
        if shift:
            top = 4 + plain_digit(coder, 2, base >> shift, contexts.BASES)
        if top:
            _code_diagonal(coder, levels, crowd, diagonal, start, stop, top, shift)
        history, last = base_history(top << shift, last), top << shift


@inline
def _code_diagonal(
    coder: Coder, levels: I16, crowd: I16, diagonal: int, start: int, stop: int, top: int, shift: int
) -> None:
    peak_seen = False
    for row in range(start, stop):
        place = diagonal + row * NEXT_ON_DIAGONAL
        magnitude, high = abs(levels[place]), top  # if the peak has not come by the last place, it is there
        if peak_seen or row < stop - 1:
            peak_class = LENGTH_CLASS[stop - start] if peak_seen else PLACES_LEFT_CLASS[stop - row]
            context = digit_context(top, peak_class, (row == 0) | (row == diagonal), crowd[place] >> shift)
            high = digit(coder, context, magnitude >> shift)
        peak_seen |= high == top
        magnitude = high << shift | plain_digit(coder, shift, magnitude, contexts.DIGITS)
        if magnitude:
            negative = plain_digit(coder, 1, levels[place] < 0, contexts.SIGNS)
            levels[place] = -magnitude if negative else magnitude
            note_level(at(crowd, place), magnitude)
