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
from radixcam.codec.block.structures import KNOBS
from radixcam.codec.simd.kernel import inline, kernel

VERDICTS = 2
ERROR_LEFT, BIT_PRICE = range(VERDICTS)


def bit_price_at(level: float) -> float:
    return float(KNOBS[0] * 2 ** ((level - 12) / 3))


def finest_level_for(noise: float) -> float:
    """Any finer, and the bits of moving areas would buy the sensor's noise."""
    return 12 + 3 * math.log2(max(KNOBS[8] * noise, 1e-3) / bit_price_at(12))


@inline
def _importance(search: Search, tile: int, error_left: float) -> float:
    scene, k = search.scene, search.k
    change = scene.change[tile]
    lasting = min(k[1], math.sqrt(1 + k[2] * search.bit_price / change))
    if not search.slice.key:
        lasting = min(lasting, 1 + k[62] * (error_left + 1) / (384 * change))
    cheapest = max(k[3], k[4] * scene.noise * scene.gain[tile])
    return float(max(1.0, min(lasting, search.bit_price / cheapest)) * scene.interest[tile])


@kernel
def weigh_tiles(search: Search) -> None:
    s, bit_price, k = search.slice, search.bit_price, search.k
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile = tile_index(s.layout, x, y)
            error, old_price = search.scene.errors[tile], search.old_verdicts[VERDICTS * tile + BIT_PRICE]
            left = min(error, search.old_verdicts[VERDICTS * tile + ERROR_LEFT])
            importance, gain = _importance(search, tile, left), error - left
            # Trees take turns and differ in patience, or a whole background would sharpen in one frame.
            root = (x >> 6) * 5 + (y >> 6) * 3
            if (
                root + search.turn & 3 == 0
                and bit_price * (k[6] + k[9] * (root * 7 & 15)) < old_price * importance
            ):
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
                search.verdicts[VERDICTS * tile + ERROR_LEFT] = error
                search.verdicts[VERDICTS * tile + BIT_PRICE] = search.bit_price / search.importance[tile]
