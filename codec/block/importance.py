"""Where a frame's bits and the search's time go.

An error in a tile that holds still is seen for many frames, so it counts for more. If the tile drifts by
`c` a frame, an error `D` lasts about `D / c` frames. That is its importance, for `D` as it is now or, if
less, as it would be once bits were spent at that importance.

A tile is searched only when that promises a gain: its error has grown since the last search, or bits have
become much cheaper for it. So each frame keeps two verdicts a tile: the error left and the price of a bit.

Sums of squares miss two things that people see: wrong colours, and a speck that stays. Both count for more.
"""

from __future__ import annotations

import math

from radixcam.codec.block.distortion import area_error, worst_patch, worst_sample
from radixcam.codec.block.layout import TILE, cell_index, plane_tile, sample_index, tile_index
from radixcam.codec.block.search import Search
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import at
from radixcam.codec.simd.vector import lane_numbers, load, pair_products, select, splat, total

VERDICTS = 2
ERROR_LEFT, BIT_PRICE = range(VERDICTS)

MOST_IMPORTANCE = 7.0
ERROR_LIFE = 0.35 / (1.5 * TILE * TILE)  # frames, for each unit of a tile's error over its change
CHROMA_WEIGHT = 3.0  # of a squared error in a moving tile; at 1, grey coats turn purple
CHROMA_LASTING = 0.43  # the share of a still tile's further importance that its chroma gets
MOST_LEFT = 6000  # bits; a search that leaves more has met the largest level, and must be repeated
LEAST_PRICE = 2.5  # of a bit, that lasting may bring about: errors of one level come back with any flicker
NOISE_PRICE = 3.0  # the same, for each unit of the target's own variance
ALERT_DISCOUNT = 0.87  # on that, for what moves while bits are cheap: a faint figure must not be rounded away
LEAST_PATIENCE = 2.5  # by what factor the price must fall before a tile is searched again
PATIENCE_STEP = 0.1  # trees differ by up to 15 of these, or a whole background would sharpen in one frame
SPARE_PATIENCE = 0.7  # times as much, while the noise holds the level back and bits are to spare
CALM_GAIN = 0.3  # a target that follows less of the change than this is only wandering with the noise
FAINTEST_STAIN = 7.0  # levels of luma, as the mean of a 4x4 patch
STAIN_PRICE = 4.0  # where bits are dear, a stain's square must also exceed this many bits' price
SPECK_RATIO = 4.0  # a single luma sample is a stain if it is off by this many times as much as a patch
STAIN_IMPORTANCE = 4.0  # times the tile's own
FAINTEST_SHIFT = 1.5  # levels, as the mean of a tile: more is a change of light, and no noise
CALM_STAIN = 4.0  # a stain's square is this many times its tile's change, or it will pass by itself


def bit_price_at(level: float) -> float:
    return float(0.7 * 2 ** ((level - 12) / 3))


def finest_level_for(noise: float) -> float:
    """Any finer, and the bits of moving areas would buy the source's noise."""
    return 12 + 3 * math.log2(max(noise, 1e-3) / bit_price_at(12))


@inline
def _importance(search: Search, tile: int, error_left: float) -> float:
    tiles, margins = search.scene.tiles, search.scene.margins
    change = tiles.change[tile]
    lasting = min(MOST_IMPORTANCE, math.sqrt(1 + search.bit_price / change))
    if not search.slice.key:
        lasting = min(lasting, 1 + ERROR_LIFE * (error_left + 1) / change)
    variance = max(margins.noise * tiles.gain[tile], margins.lasting)
    noise_price = NOISE_PRICE * variance * (1 - ALERT_DISCOUNT * margins.cheap * min(1.0, tiles.alert[tile]))
    price = max(noise_price, min(LEAST_PRICE, search.wanted_price), search.wanted_price / lasting)
    return float(max(1.0, search.bit_price / price) * search.scene.interest[tile])


@inline
def _wander(search: Search, tile: int) -> float:
    """By how much noise alone may make a tile's error grow."""
    tiles, samples = search.scene.tiles, 1.5 * TILE * TILE
    return float(
        samples * search.scene.margins.wander * tiles.own_noise[tile] * (tiles.gain[tile] < CALM_GAIN)
    )


@kernel
def _has_stain(search: Search, x: int, y: int, error: float, bit_price: float) -> bool:
    s, layout = search.slice, search.slice.layout
    plain = max(FAINTEST_STAIN * FAINTEST_STAIN, STAIN_PRICE * bit_price)
    if (
        s.key
        or error < SPECK_RATIO * SPECK_RATIO * plain
        or CALM_STAIN * search.scene.tiles.change[tile_index(layout, x, y)] > plain
    ):
        return False
    for plane in range(layout.planes):
        start = sample_index(layout, plane, x, y)
        patch = worst_patch(
            layout, plane, at(search.scene.target, start), at(s.reference.samples, start), x, y
        )
        if patch * patch * (CHROMA_WEIGHT if plane else 1.0) > plain:
            return True
    speck = worst_sample(layout, search.scene.target, s.reference.samples, x, y)
    return speck * speck > SPECK_RATIO * SPECK_RATIO * plain


@inline
def _has_shifted(search: Search, x: int, y: int, error: float) -> bool:
    s, least = search.slice, FAINTEST_SHIFT * TILE * TILE
    if error < FAINTEST_SHIFT * least:
        return False
    sums = splat(0, 16, TILE)
    for row in range(y, min(y + TILE, s.layout.height)):
        place = row * s.layout.stride + x
        sums += load(search.scene.target, place, TILE) - load(s.reference.samples, place, TILE)
    inside = select(lane_numbers(16, TILE) < s.layout.width - x, sums, 0)
    return abs(total(pair_products(inside, splat(1, 16, TILE)))) > least


@kernel
def weigh_tiles(search: Search) -> None:
    s, errors, bit_price = search.slice, search.scene.errors, search.bit_price
    patience_price = bit_price * (SPARE_PATIENCE if search.wanted_price < bit_price else 1.0)
    for y in range(s.top, s.bottom, TILE):
        for x in range(0, s.layout.width, TILE):
            tile, chroma = tile_index(s.layout, x, y), plane_tile(s.layout, 1, x, y)
            error = errors[tile] + CHROMA_WEIGHT * errors[chroma]
            left = min(error, search.old_verdicts[VERDICTS * tile + ERROR_LEFT])
            old_price = search.old_verdicts[VERDICTS * tile + BIT_PRICE]
            importance, gain = _importance(search, tile, left), max(0.0, error - left - _wander(search, tile))
            root = (x >> 6) * 5 + (y >> 6) * 3
            if root + search.turn & 3 == 0:  # trees take turns
                patience = LEAST_PATIENCE + PATIENCE_STEP * (root * 7 & 15)
                if _has_stain(search, x, y, error, bit_price / importance):
                    importance, gain = STAIN_IMPORTANCE * importance, error
                elif patience * patience_price < old_price * importance:
                    gain = max(gain, error / 4)
                elif gain < error - left and _has_shifted(search, x, y, error):
                    gain = error - left
            search.importance[tile], search.promise[tile] = importance, gain * importance / bit_price
            search.importance[chroma] = CHROMA_WEIGHT * (1 + CHROMA_LASTING * (importance - 1))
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
                error = area_error(s.layout, search.scene.target, s.frame.samples, x, y, TILE, CHROMA_WEIGHT)
                search.verdicts[VERDICTS * tile + ERROR_LEFT] = min(error, MOST_LEFT * search.bit_price)
                search.verdicts[VERDICTS * tile + BIT_PRICE] = search.bit_price / search.importance[tile]
