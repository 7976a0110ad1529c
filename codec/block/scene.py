"""What the encoder learns by watching the source: how noisy it is, and how fast each tile changes.

Each tile has a Kalman filter whose estimate, the `target`, is what gets coded. Where the scene holds
still it averages the sensor's noise away; where the scene changes it is the newest picture.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.distortion import area_error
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


class Scene(Struct):
    layout: Layout
    source: U8
    target: U8
    steady: I16  # the target before rounding; kept only where the gain is below 1
    pictures: int
    noise: float  # variance of a sample
    gain: F32  # the rest is a tile each; times the noise, the gain is the variance of the target
    change: F32  # mean square from frame to frame, beyond the noise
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
        noise_seen=np.full(layout.tile_count, np.inf, np.float32),
        errors=np.zeros(layout.tile_count, np.float32),
        interest=np.ones(layout.tile_count, np.float32),
        k=KNOBS,
    )


def estimate_noise(scene: Scene) -> None:
    """After each picture. The quietest quarter of the tiles is taken to show nothing but noise."""
    if scene.pictures:
        quarter = (scene.layout.width // TILE) * (scene.layout.height // TILE) // 4
        seen = 1.06 * float(np.partition(scene.noise_seen, quarter)[quarter])
        scene.noise += (seen - scene.noise) * max(0.2, 1 / scene.pictures)
    scene.pictures += 1


@kernel
def watch_rows(scene: Scene, reference: U8, top: int, bottom: int) -> None:
    """Take in the new source picture, and compare the target with the reference."""
    layout = scene.layout
    for y in range(top, bottom, TILE):
        for x in range(0, layout.width, TILE):
            tile = tile_index(layout, x, y)
            gain = _judge_tile(scene, x, y, tile) if scene.pictures else 1.0
            for plane in range(layout.planes):
                start = sample_index(layout, plane, x, y)
                width, height = across(layout, plane, TILE), down(layout, plane, TILE)
                _follow(scene, start, width, height, gain, scene.gain[tile] == 1)
            scene.gain[tile] = gain
            scene.errors[tile] = area_error(layout, scene.target, reference, x, y, TILE)


@inline
def _judge_tile(scene: Scene, x: int, y: int, tile: int) -> float:
    """Note how much a tile changed, and return the share of the change that its target should follow."""
    stride, start = scene.layout.stride, sample_index(scene.layout, 0, x, y)
    source, target = at(scene.source, start), at(scene.target, start)
    squares = smooth_squares = splat(0, 32, 8)
    for top in range(0, TILE, 4):
        columns = splat(0, 16, 16)
        for row in range(top, top + 4):
            difference = load(source, row * stride, 16) - load(target, row * stride, 16)
            squares += pair_products(difference, difference)
            columns += difference
        patches = pair_products(columns, splat(1, 16, 16))
        smooth_squares += patches * patches
    # Noise gives both the same mean; real change is mostly in the 2x4 patches' sums.
    power, smooth_power = total(squares) / 256, total(smooth_squares) / 256
    scene.noise_seen[tile] = max(0.0, min(power, (8 * power - smooth_power) / 7)) / (1 + scene.gain[tile])
    expected = scene.noise * (1 + scene.gain[tile])
    news = max(0.0, power - scene.k[20] * expected, (smooth_power - scene.k[21] * expected) / 2)
    if scene.pictures > 1:
        scene.change[tile] += (news - scene.change[tile]) * (
            scene.k[22] if news > scene.change[tile] else scene.k[23]
        )
    if scene.noise < scene.k[24]:
        return 1.0
    doubt = scene.gain[tile] + scene.k[25] * news / scene.noise + scene.k[26]
    return float(doubt / (doubt + 1)) if doubt < 8 else 1.0


@inline
def _follow(scene: Scene, start: int, width: int, height: int, gain: float, fresh: bool) -> None:
    source, target, steady = at(scene.source, start), at(scene.target, start), at(scene.steady, start)
    inside, stride = lane_numbers(16, 16) < width, scene.layout.stride
    if gain == 1:
        for place in range(0, height * stride, stride):
            store(target, place, select(inside, load(source, place, 16), load(target, place, 16)))
        return
    # A difference far beyond the noise is real, however small a part of the tile it covers.
    reach = min(511, int(scene.k[27] * scene.noise**0.5 * (1 << FRACTION)))
    share = int(gain * (1 << GAIN_BITS) + 0.5)
    for place in range(0, height * stride, stride):
        old, kept = load(target, place, 16), load(steady, place, 16)
        before = old << FRACTION if fresh else kept
        difference = (load(source, place, 16) << FRACTION) - before
        step = select(abs(difference) > reach, difference, difference * share + 32 >> GAIN_BITS)
        store(steady, place, select(inside, before + step, kept))
        store(target, place, select(inside, before + step + 8 >> FRACTION, old))
