"""The lowest band: each coefficient is predicted from its decoded neighbours, in its block's mode."""

from __future__ import annotations

from radixcam.codec.digits.weighted import digit, magnitude, plain_digit
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I32, at
from radixcam.codec.wavelet.bands import (
    EDGE,
    Level,
    bounded,
    cell_of,
    choose_magnitude,
    nearness,
    note_busy,
    step_of,
)
from radixcam.codec.wavelet.contexts import (
    LOWEST_MAGNITUDE,
    LOWEST_MODE,
    LOWEST_MODES,
    NEARNESSES,
    SIGNS_PART,
)

SIDE = 8
NONE, LEFT, UPPER, UPPER_LEFT, UPPER_RIGHT, DC, PLANAR = range(LOWEST_MODES)
MODE_STEPS = 2  # what a mode must save, in absolute differences, to be worth naming


@kernel
def _prediction(level: Level, band: I32, column: int, row: int, mode: int) -> int:
    """A neighbour that is outside the band, or not yet decoded, gives way to a nearer one."""
    here, width = at(band, row * level.columns + column), level.columns
    if mode == NONE or row + column == 0:
        return 0
    left = here[-1] if column else here[-width]
    upper = here[-width] if row else left
    corner = here[-width - 1] if row and column else upper
    if mode == UPPER_RIGHT:
        known = row and column + 1 < width and ((column + 1) % SIDE or row % SIDE == 0)
        return int(here[1 - width] if known else upper)
    if mode >= DC:
        return int(left + upper >> 1 if mode == DC else left + upper - corner)
    return int(left if mode == LEFT else upper if mode == UPPER else corner)


@inline
def _choose_mode(level: Level, left: int, top: int) -> int:
    best, least = NONE, 1 << 62
    for mode in range(LOWEST_MODES):
        misses = MODE_STEPS * level.cells.step * (mode != NONE)
        for row in range(top, min(top + SIDE, level.rows)):
            for column in range(left, min(left + SIDE, level.columns)):
                prediction = _prediction(level, level.source, column, row, mode)
                misses += abs(level.source[row * level.columns + column] - prediction)
        if misses < least:
            best, least = mode, misses
    return best


@kernel
def code_lowest(level: Level) -> None:
    """Here a level's groups are single coefficients."""
    mode = NONE
    for top in range(0, level.rows, SIDE):
        for left in range(0, level.columns, SIDE):
            wanted = NONE if level.coder.reading else _choose_mode(level, left, top)
            mode = digit(level.coder, LOWEST_MODE + level.is_chroma * LOWEST_MODES + mode, wanted)
            for row in range(top, min(top + SIDE, level.rows)):
                for column in range(left, min(left + SIDE, level.columns)):
                    _code_coefficient(level, column, row, mode)


@inline
def _code_coefficient(level: Level, column: int, row: int, mode: int) -> None:
    coder, cells, cell = level.coder, level.cells, cell_of(level, column, row)
    sizes, place = at(level.values, (row + 1) * level.stride + column + EDGE), row * level.columns + column
    near = 3 * (sizes[-1] + sizes[-level.stride]) + sizes[-level.stride - 1] + sizes[-level.stride + 1]
    context = (
        LOWEST_MAGNITUDE + 2 * (level.is_chroma * NEARNESSES + nearness(near)) + (cells.was_busy[cell] > 2)
    )
    prediction, miss, wanted = _prediction(level, level.decoded, column, row, mode), 0, 0
    if not coder.reading:
        miss = level.source[place] - prediction
        wanted = choose_magnitude(level, context, abs(miss) / step_of(cells, cells.wanted[cell]))
    sizes[0] = size = magnitude(coder, context, wanted)
    if size:
        size *= note_busy(coder, cells, cell) * (1 - 2 * plain_digit(coder, 1, int(miss < 0), SIGNS_PART))
    level.decoded[place] = bounded(prediction + size)
