"""Where a frame's bits and the search's time go.

An error in a tile that holds still is seen for many frames, so it counts for more. If the tile drifts by
`c` a frame, an error `D` lasts about `D / c` frames. That is its importance, for `D` as it is now or, if
less, as it would be once bits were spent at that importance.

A tile is searched only when that promises a gain: its error has grown since the last search, or bits have
become much cheaper for it. So each frame keeps two verdicts a tile: the error left and the price of a bit.
"""

from __future__ import annotations

import math

from radixcam.codec.block.distortion import area_error
from radixcam.codec.block.layout import TILE, cell_index, tile_index
from radixcam.codec.block.search import Search
from radixcam.codec.simd.kernel import inline, kernel

VERDICTS = 2
ERROR_LEFT, BIT_PRICE = range(VERDICTS)

MOST_IMPORTANCE = 8.5
ERROR_LIFE = 0.5 / (1.5 * TILE * TILE)  # frames, for each unit of a tile's error over its change
MOST_LEFT = 6000  # bits; a search that leaves more has met the largest level, and must be repeated
LEAST_PRICE = 0.06  # of a bit; below it, rounding to whole values takes the gain
NOISE_PRICE = 3.0  # the same, for each unit of the target's own variance
LEAST_PATIENCE, PATIENCE_STEP = 2.5, 0.1  # by what factor the price must fall before a tile is searched again


def bit_price_at(level: float) -> float:
    return float(0.7 * 2 ** ((level - 12) / 3))


def finest_level_for(noise: float) -> float:
    """Any finer, and the bits of moving areas would buy the sensor's noise."""
    return 12 + 3 * math.log2(max(noise, 1e-3) / bit_price_at(12))


@inline
def _importance(search: Search, tile: int, error_left: float) -> float:
    scene = search.scene
    change = scene.change[tile]
    lasting = min(MOST_IMPORTANCE, math.sqrt(1 + search.bit_price / change))
    if not search.slice.key:
        lasting = min(lasting, 1 + ERROR_LIFE * (error_left + 1) / change)
    cheapest = max(LEAST_PRICE, NOISE_PRICE * scene.noise * scene.gain[tile])
    return float(max(1.0, min(lasting, search.bit_price / cheapest)) * scene.interest[tile])


@kernel
def weigh_tiles(search: Search) -> None:
    s, bit_price = search.slice, search.bit_price
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile = tile_index(s.layout, x, y)
            error, old_price = search.scene.errors[tile], search.old_verdicts[VERDICTS * tile + BIT_PRICE]
            left = min(error, search.old_verdicts[VERDICTS * tile + ERROR_LEFT])
            importance, gain = _importance(search, tile, left), error - left
            # Trees take turns and differ in patience, or a whole background would sharpen in one frame.
            root = (x >> 6) * 5 + (y >> 6) * 3
            patience = LEAST_PATIENCE + PATIENCE_STEP * (root * 7 & 15)
            if root + search.turn & 3 == 0 and bit_price * patience < old_price * importance:
                gain = max(gain, error / 4)
            search.importance[tile], search.promise[tile] = importance, gain * importance / bit_price
            search.verdicts[VERDICTS * tile + ERROR_LEFT] = left
            search.verdicts[VERDICTS * tile + BIT_PRICE] = old_price


@kernel
def note_verdicts(search: Search) -> None:
    s = search.slice
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile = tile_index(s.layout, x, y)
            if (
                search.promise[tile] > search.limits.least_promise
                or s.frame.records[cell_index(s.layout, x, y)]
            ):
                error = area_error(s.layout, search.scene.target, s.frame.samples, x, y, TILE)
                search.verdicts[VERDICTS * tile + ERROR_LEFT] = min(error, MOST_LEFT * search.bit_price)
                search.verdicts[VERDICTS * tile + BIT_PRICE] = search.bit_price / search.importance[tile]
