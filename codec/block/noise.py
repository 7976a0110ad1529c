"""How noisy a source is, from how a sample of its tiles differs from one picture to the next.

A sensor's noise is fresh in every picture. Once it has been through a camera's encoder, most of it is held
from picture to picture, and shows whole only as a pulse at each of that encoder's key frames.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from radixcam.codec.block.distortion import tile_powers
from radixcam.codec.block.layout import TILE
from radixcam.codec.block.source import SourcePlane
from radixcam.codec.picture import PictureFormat
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import F32, I32, U8, Struct, at
from radixcam.codec.simd.vector import load, store

SAMPLED_TILES = 128  # at least, if the picture has them
MOVED_RATIO = 6.0  # a tile has moved if it changed by this many times what the quietest quarter did,
MOVED_ABOVE = 10.0  # plus this variance, since a camera repeats many tiles exactly
CALM_SHARE = 0.6  # of the tiles: with fewer unmoved, the camera itself may be moving
NOISY_RANK = 0.8  # among unmoved tiles: textured ones keep more of their noise than flat ones
MOST_NOISE = 100.0  # variance; more is taken for a change of the scene
FOLLOWING = 0.2  # the share of the way to a picture's figure that fresh noise goes
SURPRISE = 1.5  # variance; a figure counts for at most this plus twice the fresh noise, so pulses stay out
SPELL = 16  # pictures, of which the highest figure is kept
RECENT_SPELLS = 6  # for which one peak counts: a knock or a switch of the lights is soon forgotten
REMEMBERED_SPELLS = 144  # for which the third highest counts: key frames 30 s apart, at 25 pictures a second


class Noise(NamedTuple):
    """Variances of a sample."""

    fresh: float = 0.0
    held: float = 0.0
    stray: float = 0.0  # of this very picture from the target, as far as noise can explain it


class _Sample(Struct):
    count: int
    corners: I32  # x and y of each tile
    before: U8  # each tile as it was in the last two pictures
    older: int  # which of the two that is
    last_steps: F32
    steps: F32  # each tile's noise, going by its change since then
    strays: F32  # and going by its difference from the target
    powers: F32


class NoiseMeter:
    def __init__(self, form: PictureFormat) -> None:
        columns, rows = form.width // TILE, form.height // TILE
        step = max(1, columns * rows // SAMPLED_TILES)
        while math.gcd(step, columns) > 1:  # so that every column is sampled
            step -= 1
        row, column = np.divmod(np.arange(0, columns * rows, step), columns)
        self._sample = _Sample(
            count=len(row),
            corners=(TILE * np.stack([column, row], 1)).astype(np.int32).ravel(),
            before=np.zeros(2 * len(row) * TILE * TILE, np.uint8),
            last_steps=np.zeros(len(row), np.float32),
            steps=np.zeros(len(row), np.float32),
            strays=np.zeros(len(row), np.float32),
            powers=np.zeros(2, np.float32),
        )
        self._history = NoiseHistory()

    def measure(self, luma: SourcePlane, target: U8, target_stride: int) -> Noise:
        """Of the next picture. A pulse counts in the very picture that brings it."""
        _compare_tiles(self._sample, luma, target, target_stride)
        fresh, held = self._history.add(*_noisy_end(self._sample.steps))
        stray, _ = _noisy_end(self._sample.strays)
        # Without the limit, a target that lags a slow pan would raise the noise, and so lag further.
        return Noise(fresh, held, min(stray, 2 * (fresh + held)))


class NoiseHistory:
    def __init__(self) -> None:
        self._pictures = 0
        self._fresh = 0.0
        self._peaks = deque([0.0], maxlen=REMEMBERED_SPELLS)  # of each spell, the newest first
        self._earlier = 0.0  # what the spells before this one say

    def add(self, variance: float, calm: bool) -> tuple[float, float]:
        """Take a picture's figure, and return the fresh and the held noise."""
        self._pictures += 1
        if self._pictures == 1:  # it has nothing to differ from
            return 0.0, 0.0
        usual = min(variance, MOST_NOISE, 2 * self._fresh + SURPRISE if self._pictures > 2 else variance)
        self._fresh += (usual - self._fresh) * max(FOLLOWING, 1 / (self._pictures - 1))
        if self._pictures % SPELL == 0:
            peaks = list(self._peaks)
            self._earlier = max(*peaks[:RECENT_SPELLS], sorted([0.0, 0.0, *peaks])[-3])
            self._peaks.appendleft(0.0)
        if calm and variance < MOST_NOISE:
            self._peaks[0] = max(self._peaks[0], variance)
        return self._fresh, max(self._fresh, self._peaks[0], self._earlier) - self._fresh


def _noisy_end(variances: F32) -> tuple[float, bool]:
    """The variance of the noisier unmoved tiles, and whether the picture is calm enough to tell."""
    variances.sort()
    quiet = variances.item(len(variances) // 4)
    unmoved = int(variances.searchsorted(np.float32(MOVED_RATIO * quiet + MOVED_ABOVE)))
    calm = unmoved >= CALM_SHARE * len(variances)
    return variances.item(int(NOISY_RANK * unmoved)) if calm else quiet, calm


@kernel
def _compare_tiles(sample: _Sample, luma: SourcePlane, target: U8, target_stride: int) -> None:
    for tile in range(sample.count):
        x, y = sample.corners[2 * tile], sample.corners[2 * tile + 1]
        new, aim = at(luma.samples, y * luma.stride + x), at(target, y * target_stride + x)
        older = at(sample.before, (2 * tile + sample.older) * TILE * TILE)
        old = at(sample.before, (2 * tile + 1 - sample.older) * TILE * TILE)
        step = _white_power(sample, new, luma.stride, old, TILE)
        # Two steps of a slow pan go the same way, so their sum has more than their powers.
        onward = _white_power(sample, new, luma.stride, older, TILE) - step - sample.last_steps[tile]
        sample.steps[tile] = max(0.0, step - max(0.0, onward)) / 2  # both pictures have the noise
        sample.last_steps[tile] = step
        sample.strays[tile] = _white_power(sample, new, luma.stride, aim, target_stride)
        for row in range(TILE):
            store(older, row * TILE, load(new, row * luma.stride, TILE))
    sample.older = 1 - sample.older


@kernel
def _white_power(sample: _Sample, a: U8, a_stride: int, b: U8, b_stride: int) -> float:
    """Leaves out what is smooth, such as a change of light, which has 8 times its power in patches."""
    powers = sample.powers
    tile_powers(a, a_stride, b, b_stride, powers)
    return float(max(0.0, min(powers[0], (8 * powers[0] - powers[1]) * (1 / 7))))
