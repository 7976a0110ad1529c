"""What the encoder learns by watching the source: how noisy it is, and how fast each tile changes.

Each tile has a Kalman filter whose estimate, the `target`, is what gets coded. Where the scene holds
still it averages the sensor's noise away; where the scene changes it is the newest picture.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.layout import GREY, TILE, Layout, across, down, sample_index, tile_index
from radixcam.codec.block.structures import KNOBS
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I16, U8, Struct, at
from radixcam.codec.simd.vector import (
    lane_numbers,
    load,
    pair_products,
    select,
    splat,
    store,
    total,
)

FRACTION = 4  # bits below the point in `steady`
GAIN_BITS = 6
SPAN = 32  # samples that are handled at once: two tiles of luma


class Scene(Struct):
    layout: Layout
    source: U8
    target: U8
    steady: I16  # the target before rounding
    filtering: int  # for how many pictures there has been noise to take away
    pictures: int
    noise: float  # variance of a sample
    gain: F32  # the rest is a tile each; times the noise, the gain is the variance of the target
    change: F32  # mean square from frame to frame, beyond the noise
    news: F32
    noise_seen: F32
    errors: F32  # sum of squares between the target and the reference
    interest: F32  # how much the user cares; 1 by default
    k: F32


def new_scene(layout: Layout) -> Scene:
    return Scene(
        layout=layout,
        source=np.full(layout.size, GREY, np.uint8),
        target=np.full(layout.size, GREY, np.uint8),
        steady=np.zeros(layout.size, np.int16),
        gain=np.ones(layout.tile_count, np.float32),
        change=np.zeros(layout.tile_count, np.float32),
        news=np.zeros(layout.tile_count, np.float32),
        noise_seen=np.full(layout.tile_count, np.inf, np.float32),
        errors=np.zeros(layout.tile_count, np.float32),
        interest=np.ones(layout.tile_count, np.float32),
        k=KNOBS,
    )


def finish_picture(scene: Scene) -> None:
    """After all rows were watched. The quietest quarter of the tiles is taken to show nothing but noise."""
    pictures, noise, filtering = scene.pictures, scene.noise, scene.filtering
    if not filtering:
        scene.set(source=scene.target, target=scene.source)
    if pictures:
        quarter = (scene.layout.width // TILE) * (scene.layout.height // TILE) // 4
        seen = 1.06 * float(np.partition(scene.noise_seen, quarter)[quarter])
        noise += (seen - noise) * max(0.2, 1 / pictures)
        noise = max(noise, KNOBS[75] * KNOBS[90])
    scene.set(pictures=pictures + 1, noise=noise, filtering=filtering + 1 if noise > KNOBS[24] else 0)


@kernel
def watch_rows(scene: Scene, reference: U8, top: int, bottom: int) -> None:
    """Take in the new source picture, and compare the target with the reference."""
    layout = scene.layout
    for y in range(top, bottom, TILE):
        errors = at(scene.errors, tile_index(layout, 0, y))
        for x in range(0, layout.width if scene.pictures else 0, SPAN):
            _judge_tiles(scene, x, y)
        for tile in range(layout.tile_stride):
            errors[tile] = 0
        for plane in range(layout.planes):
            if scene.filtering:
                _follow(scene, plane, y)
            _add_errors(
                layout, plane, y, scene.target if scene.filtering else scene.source, reference, errors
            )


@inline
def _add_errors(layout: Layout, plane: int, y: int, a: U8, b: U8, errors: F32) -> None:
    """Of one plane in a row of tiles."""
    start, stride, pairs = sample_index(layout, plane, 0, y), layout.stride, across(layout, plane, TILE) >> 1
    width, tile, lanes = across(layout, plane, layout.width), 0, lane_numbers(32, 16)
    for x in range(0, width, SPAN):
        squares = splat(0, 32, 16)
        for row in range(down(layout, plane, min(TILE, layout.height - y))):
            difference = load(a, start + row * stride + x, SPAN) - load(b, start + row * stride + x, SPAN)
            squares += pair_products(difference, difference)
        squares = select(lanes < width - x >> 1, squares, 0)
        first = 0
        while first < 16:
            errors[tile] += total(select((lanes > first - 1) & (lanes < first + pairs), squares, 0))
            tile, first = tile + 1, first + pairs


@inline
def _judge_tiles(scene: Scene, x: int, y: int) -> None:
    stride, start = scene.layout.stride, sample_index(scene.layout, 0, x, y)
    source, target = at(scene.source, start), at(scene.target, start)
    squares = patch_squares = splat(0, 32, 16)
    for top in range(0, TILE, 4):
        columns = splat(0, 16, SPAN)
        for row in range(top, top + 4):
            difference = load(source, row * stride, SPAN) - load(target, row * stride, SPAN)
            squares += pair_products(difference, difference)
            columns += difference
        patches = pair_products(columns, splat(1, 16, SPAN))
        patch_squares += patches * patches
    for side in range(2 if x + TILE < scene.layout.width else 1):
        half = abs((lane_numbers(32, 16) >> 3) - side) < 1
        power, patch_power = total(select(half, squares, 0)), total(select(half, patch_squares, 0))
        _judge_tile(scene, tile_index(scene.layout, x, y) + side, power / 256, patch_power / 256)


@inline
def _judge_tile(scene: Scene, tile: int, power: float, patch_power: float) -> None:
    """Note how much a tile changed, and set the share of the change that its target follows.

    Noise has the same power in samples and in 2x4 patches; real change has far more in the patches.
    """
    gain, change = scene.gain[tile], scene.change[tile]
    scene.noise_seen[tile] = max(0.0, min(power, (8 * power - patch_power) * (1 / 7))) / (1 + gain)
    expected = scene.noise * (1 + gain)
    news = max(0.0, power - scene.k[20] * expected, (patch_power - scene.k[21] * expected) / 2)
    if scene.pictures > 1:
        scene.change[tile] = (
            change
            + (min(news, scene.k[74]) - change) * (scene.k[22] if news > change else scene.k[23])
            + 1e-7
        )
        scene.news[tile] = news
    scene.gain[tile] = 1.0
    if scene.filtering:
        doubt = (gain + scene.k[26]) * scene.noise + scene.k[25] * news
        scene.gain[tile] = doubt / (doubt + scene.noise)


@inline
def _follow(scene: Scene, plane: int, y: int) -> None:
    layout, lanes = scene.layout, lane_numbers(16, SPAN)
    start, side = sample_index(layout, plane, 0, y), across(layout, plane, TILE)
    source, target, steady = at(scene.source, start), at(scene.target, start), at(scene.steady, start)
    # A difference far beyond the noise is real, however small a part of the tile it covers.
    reach, tile = min(511, int(scene.k[27] * scene.noise**0.5 * (1 << FRACTION))), tile_index(layout, 0, y)
    for x in range(0, across(layout, plane, layout.width), SPAN):
        shares, first = splat(0, 16, SPAN), 0
        while first < SPAN:
            shares = select(lanes < first, shares, int(scene.gain[tile] * (1 << GAIN_BITS) + 0.5))
            tile, first = tile + 1, first + side
        for row in range(down(layout, plane, TILE)):
            place = row * layout.stride + x
            before = (
                load(steady, place, SPAN) if scene.filtering > 1 else load(target, place, SPAN) << FRACTION
            )
            difference = (load(source, place, SPAN) << FRACTION) - before
            after = before + select(
                abs(difference) > reach, difference, difference * shares + 32 >> GAIN_BITS
            )
            store(steady, place, after)
            store(target, place, after + 8 >> FRACTION)
