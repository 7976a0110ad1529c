"""The search for vectors. Each move paints a square of blocks with one vector, if that lowers the cost.

The cost is the true one: the error after overlapping with the neighbours, and the bits of every vector
that the move touches. Large squares go first, as single blocks seldom find a field that pays only as a whole.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.digits.weighted import COST_UNIT, Coder
from radixcam.codec.picture import Plane
from radixcam.codec.settings import Effort
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I32, Struct, table
from radixcam.codec.simd.vector import clamp, load, pair_products, splat, total
from radixcam.codec.wavelet.bands import CELL
from radixcam.codec.wavelet.motion import (
    BACKGROUND,
    BLOCK,
    MARGIN,
    WEIGHT_BITS,
    Canvas,
    across_of,
    add_square,
    compensate,
    down_of,
    is_uniform,
    pack,
    place_of,
    predict,
    shift_ahead,
    take_rectangle,
    visible_sums,
    window_sums,
)
from radixcam.codec.wavelet.vectors import LONGEST, vector_cost

# The side of the squares, in blocks, in each sweep over the picture.
SWEEPS = {Effort.FAST: (2, 1), Effort.NORMAL: (4, 2, 1, 1), Effort.BEST: (4, 2, 1, 4, 2, 1, 2, 1, 1)}
ERROR_FRACTION = 2  # bits below the point in the errors that are squared
KEEP = 1 << 30  # stands for a square's vectors as they are
MOST_TRIED = 128
PRICE_FACTOR = 1.2  # a vector's bits against a coefficient's
KNEE = 1.3  # in square roots of the price of a bit
LEAST_BITS = 10  # a square whose source changed by less than their price is left still
LOST = 0.3  # a square that still costs this many bits a sample looks further afield
RING_X = table([1, -1, 0, 0, 1, -1, 1, -1])
RING_Y = table([0, 0, 1, -1, 1, -1, -1, 1])


class Search(Struct):
    canvas: Canvas  # whose sums are the prediction less the source
    coder: Coder
    prices: F32  # of a bit, by cell
    change: F32  # the mean square of the source's last change, by cell
    cell_stride: int
    sweep: int
    stirred: I32  # the last sweep that changed each vector or one beside it
    # The square in hand:
    column: int
    row: int
    blocks: int
    price: float
    knee: int
    kept: I32
    tried: I32
    tries: int
    best: int
    least: float
    error: float  # of the best


def find_vectors(
    canvas: Canvas, source: Plane, coder: Coder, prices: F32, change: F32, effort: Effort
) -> None:
    """Into the luma canvas's field, which starts as zeros. `coder` only says what digits cost."""
    visible_sums(canvas)[:] = source * np.int16(-1 << WEIGHT_BITS)
    compensate(canvas)
    canvas.shifted = np.empty(16 * canvas.reference.size, np.uint8)
    shift_ahead(canvas)
    search = Search(canvas=canvas, coder=coder, prices=prices, change=change, cell_stride=prices.shape[1])
    search.set(kept=np.zeros(16, np.int32), tried=np.zeros(MOST_TRIED, np.int32))
    search.set(stirred=np.zeros_like(canvas.field.vectors))
    last_sweeps: dict[int, int] = {}
    for sweep, blocks in enumerate(SWEEPS[effort], 1):
        search.set(blocks=blocks, sweep=sweep)
        _sweep(search, last_sweeps.get(blocks, 0))
        last_sweeps[blocks] = sweep


@kernel
def _sweep(search: Search, since: int) -> None:
    """Visit the squares in which something has moved, unless all is as it was at sweep number `since`."""
    field, blocks, per_cell = search.canvas.field, search.blocks, CELL // BLOCK
    for row in range(0, field.rows, blocks):
        for column in range(0, field.columns, blocks):
            change, price, moved, stirred = 0.0, 0.0, 0, 0
            for y in range(row, min(row + blocks, field.rows)):
                for x in range(column, min(column + blocks, field.columns)):
                    cell, place = y // per_cell * search.cell_stride + x // per_cell, place_of(field, x, y)
                    change, price = change + search.change[cell], max(price, search.prices[cell])
                    moved, stirred = moved | field.vectors[place], max(stirred, search.stirred[place])
            if stirred >= since and (moved or change * BLOCK * BLOCK > price * LEAST_BITS):
                search.column, search.row, search.price = column, row, price * PRICE_FACTOR
                search.knee = min(1020, int(KNEE * price**0.5 * (1 << ERROR_FRACTION)) + 1)
                _improve(search, since == 0 and blocks > 1 and change > price * blocks * blocks)


@kernel
def _improve(search: Search, far: bool) -> None:
    canvas, field, blocks = search.canvas, search.canvas.field, search.blocks
    place = place_of(field, search.column, search.row)
    wide, high = min(blocks, field.columns - search.column), min(blocks, field.rows - search.row)
    take_rectangle(canvas, search.column, search.row, blocks)
    search.error = _error(search, 0, 0)
    search.best, search.least, search.tries = KEEP, search.error + _rate(search), 0
    before = search.least
    if is_uniform(field, search.column, search.row, blocks):
        search.best = search.tried[0] = field.vectors[place]
        search.tries = 1
    for index in range(wide * high):
        search.kept[index] = field.vectors[place + index // wide * field.stride + index % wide]
    add_square(canvas, search.column, search.row, blocks, -1)
    take_rectangle(canvas, search.column, search.row, blocks)
    _try_neighbours(search, place, wide, high)
    if search.best != KEEP and search.best != BACKGROUND:
        _walk(search, far)
    _try(search, BACKGROUND, search.least)
    for index in range(wide * high):
        vector = search.kept[index] if search.best == KEEP else search.best
        field.vectors[place + index // wide * field.stride + index % wide] = vector
    add_square(canvas, search.column, search.row, blocks, 1)
    if search.least < before:
        for y in range(-1, high + 1):
            for x in range(-1, wide + 1):
                search.stirred[place + y * field.stride + x] = search.sweep


@inline
def _try_neighbours(search: Search, place: int, wide: int, high: int) -> None:
    field = search.canvas.field
    _try(search, 0, search.least)
    _try(search, field.before[place + high // 2 * field.stride + wide // 2], search.least)
    _try(search, search.kept[0], search.least)
    _try(search, search.kept[wide * high - 1], search.least)
    for offset in (-1, -field.stride, wide - field.stride, wide, high * field.stride):
        _try(search, field.vectors[place + offset], search.least)


@inline
def _walk(search: Search, far: bool) -> None:
    area = search.canvas.window_width * search.canvas.window_height
    if far and search.least > LOST * search.price * area:
        centre = search.best + pack(2, 2) & ~pack(3, 3)
        for doubling in range(5):
            _try_ring(search, centre, 8 << doubling, 8)
    for halving in range(3):
        for _ in range(8):
            centre = search.best
            _try_ring(search, centre, 4 >> halving, 4)
            if search.best == centre:
                break


@kernel
def _try_ring(search: Search, centre: int, radius: int, points: int) -> None:
    """A vector that no neighbour has seldom saves bits, so only a smaller error gets it a hearing."""
    for point in range(points):
        _try(search, centre + pack(radius * RING_X[point], radius * RING_Y[point]), search.error)


@kernel
def _try(search: Search, vector: int, most_error: float) -> None:
    for index in range(search.tries):
        if search.tried[index] == vector:
            return
    reach = max(abs(across_of(vector)), abs(down_of(vector)))
    if search.tries == MOST_TRIED or (reach > LONGEST and vector != BACKGROUND):
        return
    search.tried[search.tries] = vector
    search.tries += 1
    field = search.canvas.field
    error = _error(search, vector, 1)
    if error < most_error:
        for row in range(search.row, min(search.row + search.blocks, field.rows)):
            for column in range(search.column, min(search.column + search.blocks, field.columns)):
                field.vectors[place_of(field, column, row)] = vector
        cost = error + _rate(search)
        if cost < search.least:
            search.best, search.least, search.error = vector, cost, error


@inline
def _error(search: Search, vector: int, share: int) -> float:
    """Over the window in hand, with none or all of a vector's prediction added.

    Past the knee it grows only linearly, as the cost of coding an error does.
    """
    canvas, error, knee = search.canvas, 0, search.knee
    samples, sums, sums_stride = predict(canvas, vector), window_sums(canvas), canvas.width + 3 * MARGIN
    for x in range(0, canvas.window_width, 16):
        weights, squares = load(canvas.weights_x, x, 16) * share, splat(0, 32, 8)
        for y in range(canvas.window_height):
            part = load(samples, y * canvas.stride + x, 16) * weights * canvas.weights_y[y]
            miss = load(sums, y * sums_stride + x, 16) + part + 8 >> WEIGHT_BITS - ERROR_FRACTION
            near = clamp(miss, -knee, knee)
            squares += pair_products(near, miss + miss - near)
        error += total(squares)
    return error / (1 << 2 * ERROR_FRACTION)


@kernel
def _rate(search: Search) -> float:
    """The price of the square's vectors, and of those that are coded from them."""
    field, cost = search.canvas.field, 0
    for row in range(search.row, min(search.row + search.blocks + 1, field.rows)):
        for column in range(max(0, search.column - 1), min(search.column + search.blocks + 1, field.columns)):
            cost += vector_cost(search.coder, field, column, row)
    return search.price * cost / COST_UNIT
