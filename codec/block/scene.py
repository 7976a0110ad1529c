"""The source as the encoder sees it.

Each tile has a Kalman filter whose estimate, the `target`, is what gets coded. Where the scene holds
still it averages the noise away; where the scene changes it is the newest picture.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.change import (
    LEAST_CHANGE,
    STIRRED_PEAK,
    Tiles,
    find_news,
    new_tiles,
    note_change,
    set_gain,
)
from radixcam.codec.block.distortion import tile_powers, worst_patch
from radixcam.codec.block.layout import (
    GREY,
    ROOT,
    TILE,
    Layout,
    across,
    copy_samples,
    down,
    plane_tile,
    sample_index,
    tile_index,
)
from radixcam.codec.block.noise import Noise, NoiseMeter
from radixcam.codec.block.source import SourcePlane, fetch_rows, point_at
from radixcam.codec.block.structures import Frame
from radixcam.codec.block.thrift import Margins, Thrift
from radixcam.codec.picture import Picture
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I16, U8, Struct, at, prefetch
from radixcam.codec.simd.vector import (
    lane,
    lane_numbers,
    load,
    pair_products,
    pair_sums,
    select,
    splat,
    store,
)

FRACTION = 4  # bits below the point in `steady`
GAIN_BITS = 6
NOISE_REACH = 5.5  # standard deviations; at 4.5, ten samples of every 720p picture would pass for real
SPAN = 32  # samples that are handled at once: two tiles of luma
AHEAD = 128  # samples; the processor does not foresee a walk down many rows at once


class Scene(Struct):
    layout: Layout
    planes: tuple[SourcePlane, ...]
    source: U8  # laid out as a frame, but each slice uses only its first row of tiles, again and again
    target: U8
    steady: I16  # the target before rounding
    filtering: int  # for how many pictures there has been noise to take away
    pictures: int
    margins: Margins
    tiles: Tiles
    powers: F32  # scratch space: two for each row of block trees
    errors: F32  # each tile's sum of squares between the target and the reference; see `plane_tile`
    interest: F32  # how much the user cares about each tile; 1 by default


def new_scene(layout: Layout) -> Scene:
    return Scene(
        layout=layout,
        planes=tuple(SourcePlane() for _ in range(layout.planes)),
        source=np.full(layout.size, GREY, np.uint8),
        target=np.full(layout.size, GREY, np.uint8),
        steady=np.zeros(layout.size, np.int16),
        margins=Margins(),
        tiles=new_tiles(layout.tile_count),
        powers=np.zeros(2 * layout.root_rows, np.float32),
        errors=np.zeros(2 * layout.tile_count, np.float32),
        interest=np.ones(layout.tile_count, np.float32),
    )


def show_picture(scene: Scene, picture: Picture, meter: NoiseMeter | None, thrift: Thrift) -> None:
    """Without a meter, the picture is taken as it is."""
    for source, plane in zip(scene.planes, picture.planes, strict=True):
        point_at(source, plane)
    noise = meter.measure(scene.planes[0], scene.target, scene.layout.stride) if meter else Noise()
    peaks = scene.tiles.peak
    thrift.set_margins(scene.margins, noise, int(np.count_nonzero(peaks > STIRRED_PEAK)), len(peaks))
    scene.set(pictures=scene.pictures + 1, filtering=scene.filtering + 1 if scene.margins.noise else 0)


@kernel
def watch_rows(scene: Scene, reference: Frame, first_root: int, end_root: int) -> None:
    """Take in the picture that is shown, and compare the target with the reference."""
    layout, top = scene.layout, first_root * ROOT
    for y in range(top, min(end_root * ROOT, layout.height), TILE):
        for plane in range(layout.planes):
            source = at(scene.source, sample_index(layout, plane, 0, top))
            fetch_rows(layout, scene.planes[plane], plane, y, source)
        for x in range(0, layout.width, TILE):
            scene.errors[plane_tile(layout, 0, x, y)] = scene.errors[plane_tile(layout, 1, x, y)] = 0
            if scene.pictures > 1:
                _judge_tile(scene, top, x, y)
        for plane in range(layout.planes):
            source = at(scene.source, sample_index(layout, plane, 0, top))
            start = sample_index(layout, plane, 0, y)
            if scene.filtering:
                _follow(scene, plane, source, y)
            else:
                width, rows = across(layout, plane, layout.width), down(layout, plane, TILE)
                copy_samples(source, layout.stride, at(scene.target, start), layout.stride, width, rows)
            errors = at(scene.errors, plane_tile(layout, plane, 0, y))
            _add_errors(layout, plane, at(scene.target, start), at(reference.samples, start), y, errors)


@inline
def _add_errors(layout: Layout, plane: int, a: U8, b: U8, y: int, errors: F32) -> None:
    """Of one plane in a row of tiles."""
    width, stride = across(layout, plane, layout.width), layout.stride
    for x in range(0, width, SPAN):
        squares = splat(0, 32, 16)
        for row in range(down(layout, plane, min(TILE, layout.height - y))):
            difference = load(a, row * stride + x, SPAN) - load(b, row * stride + x, SPAN)
            squares += pair_products(difference, difference)
            prefetch(b, row * stride + x + AHEAD)
        eights = pair_sums(pair_sums(select(lane_numbers(32, 16) < width - x >> 1, squares, 0)))
        wide = across(layout, plane, 2) - 1  # whether a tile has two runs of eight samples
        errors[x // 8 >> wide] += lane(eights, 0)
        errors[x // 8 + 1 >> wide] += lane(eights, 1)
        errors[x // 8 + 2 >> wide] += lane(eights, 2)
        errors[x // 8 + 3 >> wide] += lane(eights, 3)


@inline
def _judge_tile(scene: Scene, top: int, x: int, y: int) -> None:
    """Its new samples lie in the row `top` of `source`."""
    layout, stride, tiles = scene.layout, scene.layout.stride, scene.tiles
    tile, powers, peak = tile_index(layout, x, y), at(scene.powers, 2 * (top // ROOT)), 0.0
    tile_powers(at(scene.source, top * stride + x), stride, at(scene.target, y * stride + x), stride, powers)
    for plane in range(layout.planes if scene.filtering else 0):
        new, old = sample_index(layout, plane, x, top), sample_index(layout, plane, x, y)
        peak = max(peak, worst_patch(layout, plane, at(scene.source, new), at(scene.target, old), x, y))
    tiles.peak[tile] = peak
    if scene.filtering:
        news = find_news(tiles, scene.margins, tile, powers[0], powers[1])
        set_gain(tiles, scene.margins, tile, news, _alert_beside(scene, x, y))
    else:
        tiles.gain[tile], news = 1.0, max(LEAST_CHANGE, powers[0], powers[1] / 2)
    # Noise that the target follows ends the use of what was coded, just as real change does.
    note_change(tiles, tile, max(news, powers[0] * tiles.gain[tile] * tiles.gain[tile]))


@inline
def _alert_beside(scene: Scene, x: int, y: int) -> float:
    """Not in another row of block trees, where another thread may be at work."""
    alert, step = at(scene.tiles.alert, tile_index(scene.layout, x, y)), scene.layout.tile_stride
    left, right = alert[-1 if x else 0], alert[1 if x + TILE < scene.layout.width else 0]
    return float(max(left, right, alert[-step if y % ROOT else 0], alert[step if (y + TILE) % ROOT else 0]))


@inline
def _follow(scene: Scene, plane: int, source: U8, y: int) -> None:
    layout, lanes = scene.layout, lane_numbers(16, SPAN)
    start, tile = sample_index(layout, plane, 0, y), tile_index(layout, 0, y)
    target, steady = at(scene.target, start), at(scene.steady, start)
    next_tiles = down(layout, plane, TILE) * layout.stride
    # A difference far beyond the noise is real, however small a part of the tile it covers.
    reach = min(511, int(NOISE_REACH * scene.margins.noise**0.5 * (1 << FRACTION)))
    for x in range(0, across(layout, plane, layout.width), SPAN):
        shares, first = splat(0, 16, SPAN), 0
        while first < SPAN:
            shares = select(lanes < first, shares, int(scene.tiles.gain[tile] * (1 << GAIN_BITS) + 0.5))
            tile, first = tile + 1, first + across(layout, plane, TILE)
        for row in range(down(layout, plane, TILE)):
            place = row * layout.stride + x
            old = load(steady, place, SPAN) if scene.filtering > 1 else load(target, place, SPAN) << FRACTION
            difference = (load(source, place, SPAN) << FRACTION) - old
            new = old + select(abs(difference) > reach, difference, difference * shares + 32 >> GAIN_BITS)
            prefetch(steady, place + AHEAD)
            prefetch(target, place + next_tiles)
            store(steady, place, new)
            store(target, place, new + 8 >> FRACTION)
