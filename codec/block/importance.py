"""Where a frame's bits and the search's time go.

An error in a tile that holds still is seen for many frames, so it counts for more. If the tile drifts by
`c` a frame, an error `D` lasts about `D / c` frames; as `D` is about lambda over the importance, the
importance comes to the square root of `lambda / c`.

A tile is searched only when it is due: its error has grown since the last search, or bits have become much
cheaper for it. Each frame keeps those two verdicts, the error left and the price of a bit, for every tile.
"""

from __future__ import annotations

import math

from radixcam.codec.block.distortion import area_error
from radixcam.codec.block.layout import TILE, cell_index, tile_index
from radixcam.codec.block.search import Search
from radixcam.codec.simd.kernel import kernel

ERROR_LEFT, BIT_PRICE = range(2)


@kernel
def weigh_tiles(search: Search) -> None:
    s, scene, bit_price, k = search.slice, search.scene, search.bit_price, search.k
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile = tile_index(s.layout, x, y)
            error = scene.errors[tile]
            left = min(error, search.old_verdicts[2 * tile + ERROR_LEFT])
            now = scene.news[tile] + 1e-6
            change = max(now, scene.change[tile])
            lasting = min(k[1], math.sqrt(1 + k[2] * bit_price / change))
            if not s.key:
                lasting = min(lasting, 1 + k[62] * (left + 1) / 384 / change)
                lasting = max(lasting, min(k[73], 1 + k[62] * (left + 1) / 384 / now))
            cheapest = max(k[3], k[4] * scene.noise * scene.gain[tile])  # any cheaper, and bits buy noise
            importance = max(1.0, min(lasting, bit_price / cheapest)) * scene.interest[tile]
            old_price = search.old_verdicts[2 * tile + BIT_PRICE]
            root = (x >> 6) * 5 + (y >> 6) * 3
            its_turn = (root + search.turn) % int(k[7]) == 0
            cheaper = its_turn and bit_price * k[6] * (1 + k[9] * (root * 7 % 16)) < old_price * importance
            gain = error * k[8] if cheaper else error - left
            search.importance[tile] = importance
            search.promise[tile] = gain * importance / bit_price
            search.verdicts[2 * tile + ERROR_LEFT] = left
            search.verdicts[2 * tile + BIT_PRICE] = old_price


@kernel
def note_verdicts(search: Search) -> None:
    s = search.slice
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile = tile_index(s.layout, x, y)
            if search.promise[tile] > search.k[5] or s.frame.records[cell_index(s.layout, x, y)]:
                error = area_error(s.layout, search.scene.target, s.frame.samples, x, y, TILE)
                search.verdicts[2 * tile + ERROR_LEFT] = error
                search.verdicts[2 * tile + BIT_PRICE] = search.bit_price / search.importance[tile]
