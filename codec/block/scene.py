"""What the encoder learns by watching the source: how noisy it is, and how fast each tile changes.

Each tile has a Kalman filter whose estimate, the `target`, is what gets coded. Where the scene holds
still it averages the sensor's noise away; where the scene changes it is the newest picture.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.layout import (
    GREY,
    ROOT,
    TILE,
    Layout,
    across,
    copy_samples,
    down,
    sample_index,
    tile_index,
)
from radixcam.codec.block.source import SourcePlane, fetch_rows, point_at
from radixcam.codec.block.structures import Frame
from radixcam.codec.picture import Picture
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I16, U8, Struct, at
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
LEAST_CHANGE = 1e-6
LEAST_NOISE = 0.15  # variance; less is not worth filtering
# Change is what exceeds the expected noise by these factors, in samples and in patches.
SAMPLE_MARGIN, PATCH_MARGIN = 1.3, 2.0
# A tile's change rises at once and fades slowly, but from no higher than this: a passer-by is soon forgotten.
MOST_REMEMBERED, FORGETTING = 8.0, 0.2
LEAST_DRIFT = 0.001  # a frame, as a share of the noise, so that the target keeps following the light
NEWS_WEIGHT = 2.0
NOISE_REACH = 5.5  # standard deviations; at 4.5, ten samples of every 720p picture would pass for real
SPAN = 32  # samples that are handled at once: two tiles of luma


class Scene(Struct):
    layout: Layout
    planes: tuple[SourcePlane, ...]
    source: U8  # laid out as a frame, but each slice uses only its first row of tiles, again and again
    target: U8
    steady: I16  # the target before rounding
    filtering: int  # for how many pictures there has been noise to take away
    pictures: int
    noise: float  # variance of a sample
    gain: F32  # the rest is a tile each; times the noise, the gain is the variance of the target
    change: F32  # mean square from frame to frame, beyond the noise
    noise_seen: F32
    errors: F32  # sum of squares between the target and the reference
    interest: F32  # how much the user cares; 1 by default


def new_scene(layout: Layout) -> Scene:
    return Scene(
        layout=layout,
        planes=tuple(SourcePlane() for _ in range(layout.planes)),
        source=np.full(layout.size, GREY, np.uint8),
        target=np.full(layout.size, GREY, np.uint8),
        steady=np.zeros(layout.size, np.int16),
        gain=np.ones(layout.tile_count, np.float32),
        change=np.full(layout.tile_count, LEAST_CHANGE, np.float32),
        noise_seen=np.full(layout.tile_count, -1, np.float32),
        errors=np.zeros(layout.tile_count, np.float32),
        interest=np.ones(layout.tile_count, np.float32),
    )


def show_picture(scene: Scene, picture: Picture, denoise: bool) -> None:
    scene.filtering = scene.filtering + 1 if denoise and scene.noise > LEAST_NOISE else 0
    for source, plane in zip(scene.planes, picture.planes, strict=True):
        point_at(source, plane)


def finish_picture(scene: Scene) -> None:
    """After all rows were watched. The quietest quarter of the tiles is taken to show nothing but noise."""
    pictures, noise = scene.pictures, scene.noise
    if pictures:
        sample = scene.noise_seen[:: 1 + 2 * (len(scene.noise_seen) // 1024)]
        sample = np.sort(sample[sample >= 0])
        noise += (1.06 * float(sample[len(sample) // 4]) - noise) * max(0.2, 1 / pictures)
    scene.set(pictures=pictures + 1, noise=noise)


@kernel
def watch_rows(scene: Scene, reference: Frame, first_root: int, end_root: int) -> None:
    """Take in the picture that is shown, and compare the target with the reference."""
    layout, top = scene.layout, first_root * ROOT
    for y in range(top, min(end_root * ROOT, layout.height), TILE):
        errors = at(scene.errors, tile_index(layout, 0, y))
        for tile in range(layout.tile_stride):
            errors[tile] = 0
        for plane in range(layout.planes):
            source, start = (
                at(scene.source, sample_index(layout, plane, 0, top)),
                sample_index(layout, plane, 0, y),
            )
            fetch_rows(layout, scene.planes[plane], plane, y, source)
            if plane == 0 and scene.pictures:
                _judge_tiles(scene, source, y)
            if scene.filtering:
                _follow(scene, plane, source, y)
            else:
                width, rows = across(layout, plane, layout.width), down(layout, plane, TILE)
                copy_samples(source, layout.stride, at(scene.target, start), layout.stride, width, rows)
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
        eights = pair_sums(pair_sums(select(lane_numbers(32, 16) < width - x >> 1, squares, 0)))
        wide = across(layout, plane, 2) - 1  # whether a tile has two runs of eight samples
        errors[x // 8 >> wide] += lane(eights, 0)
        errors[x // 8 + 1 >> wide] += lane(eights, 1)
        errors[x // 8 + 2 >> wide] += lane(eights, 2)
        errors[x // 8 + 3 >> wide] += lane(eights, 3)


@inline
def _judge_tiles(scene: Scene, source: U8, y: int) -> None:
    layout, stride = scene.layout, scene.layout.stride
    target = at(scene.target, y * stride)
    for x in range(0, layout.width, SPAN):
        squares = patch_squares = splat(0, 32, 16)
        for top in range(0, TILE, 4):
            columns = splat(0, 16, SPAN)
            for row in range(top, top + 4):
                difference = load(source, row * stride + x, SPAN) - load(target, row * stride + x, SPAN)
                squares += pair_products(difference, difference)
                columns += difference
            patches = pair_products(columns, splat(1, 16, SPAN))
            patch_squares += patches * patches
        powers = pair_sums(pair_sums(pair_sums(squares)))
        patch_powers = pair_sums(pair_sums(pair_sums(patch_squares)))
        for side in range(2 if x + TILE < layout.width else 1):
            tile = tile_index(layout, x, y) + side
            _judge_tile(scene, tile, lane(powers, side) / 256, lane(patch_powers, side) / 256)


@inline
def _judge_tile(scene: Scene, tile: int, power: float, patch_power: float) -> None:
    """Note how much a tile changed, and set the share of the change that its target follows.

    Noise has the same power in samples and in 2x4 patches; real change has far more in the patches.
    """
    gain, change = scene.gain[tile], scene.change[tile]
    scene.noise_seen[tile] = max(0.0, min(power, (8 * power - patch_power) * (1 / 7))) / (1 + gain)
    expected = scene.noise * (1 + gain)
    news = max(LEAST_CHANGE, power - SAMPLE_MARGIN * expected, (patch_power - PATCH_MARGIN * expected) / 2)
    if scene.pictures > 1:  # before that, the noise is not known
        remembered = min(change, MOST_REMEMBERED)
        scene.change[tile] = max(news, remembered + (news - remembered) * FORGETTING)
    scene.gain[tile] = 1.0
    if scene.filtering:
        doubt = (gain + LEAST_DRIFT) * scene.noise + NEWS_WEIGHT * news
        scene.gain[tile] = doubt / (doubt + scene.noise)


@inline
def _follow(scene: Scene, plane: int, source: U8, y: int) -> None:
    layout, lanes = scene.layout, lane_numbers(16, SPAN)
    start, tile = sample_index(layout, plane, 0, y), tile_index(layout, 0, y)
    target, steady = at(scene.target, start), at(scene.steady, start)
    # A difference far beyond the noise is real, however small a part of the tile it covers.
    reach = min(511, int(NOISE_REACH * scene.noise**0.5 * (1 << FRACTION)))
    for x in range(0, across(layout, plane, layout.width), SPAN):
        shares, first = splat(0, 16, SPAN), 0
        while first < SPAN:
            shares = select(lanes < first, shares, int(scene.gain[tile] * (1 << GAIN_BITS) + 0.5))
            tile, first = tile + 1, first + across(layout, plane, TILE)
        for row in range(down(layout, plane, TILE)):
            place = row * layout.stride + x
            old = load(steady, place, SPAN) if scene.filtering > 1 else load(target, place, SPAN) << FRACTION
            difference = (load(source, place, SPAN) << FRACTION) - old
            new = old + select(abs(difference) > reach, difference, difference * shares + 32 >> GAIN_BITS)
            store(steady, place, new)
            store(target, place, new + 8 >> FRACTION)
