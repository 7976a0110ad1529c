"""The three-channel wavelet transform, in integers.

One level turns a plane into groups of 3x3 coefficients, one of each band; a group's first is the low band's.
Groups are centred on every third sample, so mirroring the plane about its edges mirrors each band about its
own (the odd one changes sign), and no coefficient beyond the edges is needed: they are restored exactly.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import I32, at
from radixcam.codec.simd.vector import interleave, load, splat, store

LEVELS = 3
FRACTION = 4  # bits below the point in samples and coefficients
TAP_BITS = 12
LANES = 16
TILE = LANES * LANES

# From the centre outwards, for the low, middle and high band. The middle one is odd; the others are even.
ANALYSIS = (
    (2938, 1975, 413, -235, -178, -11, 31, 7, 4, 0, -2),
    (0, -2818, 216, 790, -98, 138, -13, -34, 3, 0, 1),
    (2807, -2048, 599, 132, -102, 38, -19, -1, -3, 0, 1),
)
SYNTHESIS = (
    (2718, 2047, 636, -203, -235, -33, 51),
    (0, 2818, 194, -630, -107, -19, 6),
    (2713, -2089, 391, 321, -283, -35, 80),
)


class Matrix(NamedTuple):
    """A banded matrix: each row's first column, and its weights from there."""

    starts: I32
    weights: I32


def _banded(rows: I32, columns: I32, weights: I32, length: int) -> Matrix:
    """From entries, of which several may add up in one place."""
    starts = np.full(rows.max() + 1, length, np.int32)
    np.minimum.at(starts, rows, columns)
    span = (columns - starts[rows]).max() + 1
    starts = np.minimum(starts, length - span).astype(np.int32)
    banded = np.zeros((len(starts), span), np.int32)
    np.add.at(banded, (rows, columns - starts[rows]), weights)
    return Matrix(starts, banded)


def _mirror(index: I32, length: int) -> tuple[I32, I32]:
    """Where an index lands when ... 1 0 | 0 1 ... repeats, and whether it lands reflected."""
    index = index % (2 * length)
    return np.minimum(index, 2 * length - 1 - index), index // length


def _entries(taps: tuple[tuple[int, ...], ...], groups: range) -> tuple[I32, I32, I32, I32]:
    """Each group, band, sample that its filter reaches, and the tap at that sample's offset."""
    reach = len(taps[0]) - 1
    group, band, offset = (a.ravel() for a in np.meshgrid(groups, range(3), range(-reach, reach + 1)))
    tap = np.array(taps)[band, abs(offset)] * np.where(band == 1, np.sign(offset), 1)
    return group, band, 3 * group + 1 + offset, tap


@functools.lru_cache(maxsize=256)
def analysis_matrix(length: int) -> Matrix:
    """The last sample repeats to fill the last group."""
    groups = -(-length // 3)
    group, band, sample, tap = _entries(ANALYSIS, range(groups))
    columns = np.minimum(_mirror(sample, 3 * groups)[0], length - 1)
    return _banded(3 * group + band, columns, np.where(band == 1, -tap, tap), length)


@functools.lru_cache(maxsize=256)
def synthesis_matrix(length: int) -> Matrix:
    groups = -(-length // 3)
    group, band, sample, tap = _entries(SYNTHESIS, range(-2, groups + 2))
    group, reflected = _mirror(group, groups)
    tap, inside = np.where((band == 1) & (reflected == 1), -tap, tap), (sample >= 0) & (sample < length)
    return _banded(sample[inside], (3 * group + band)[inside], tap[inside], 3 * groups)


def analyse(plane: I32) -> I32:
    return np.ascontiguousarray(_apply(plane, *map(analysis_matrix, plane.shape)))


def decompose(plane: I32) -> list[I32]:
    """The groups of each level, finest first."""
    levels = [analyse(plane)]
    while len(levels) < LEVELS:
        levels.append(analyse(levels[-1][::3, ::3]))
    return levels


def synthesise(groups: I32, shape: tuple[int, ...]) -> I32:
    return _apply(groups, synthesis_matrix(shape[0]), synthesis_matrix(shape[1]))


def _apply(plane: I32, down: Matrix, across: Matrix) -> I32:
    out = np.empty((len(plane), _whole_lanes(plane.shape[1])), np.int32)
    out[:, : plane.shape[1]] = plane
    tiles = np.empty(2 * TILE, np.int32)
    for starts, weights in (down, across):
        source, out = out, np.empty((out.shape[1], _whole_lanes(len(starts))), np.int32)
        rows, span = weights.shape
        _filter_and_turn(source, source.shape[1], starts, weights, rows, span, tiles, out)
    return out[: len(down.starts), : len(across.starts)]


def _whole_lanes(count: int) -> int:
    return count + -count % LANES


@kernel
def _filter_and_turn(
    source: I32, columns: int, starts: I32, weights: I32, rows: int, span: int, tiles: I32, out: I32
) -> None:
    """`out` is the transpose of matrix @ source. Sums wrap at 32 bits, which no true picture reaches."""
    for top in range(0, rows, LANES):
        for x in range(0, columns, LANES):
            for row in range(top, min(top + LANES, rows)):
                column, taps = at(source, starts[row] * columns + x), at(weights, row * span)
                sums = splat(1 << TAP_BITS - 1, 32, LANES)
                for k in range(span):
                    sums += load(column, k * columns, LANES) * taps[k]
                store(tiles, (row - top) * LANES, sums >> TAP_BITS)
            for shuffle in range(4):  # four perfect shuffles transpose a tile
                before, after = at(tiles, (shuffle & 1) * TILE), at(tiles, (~shuffle & 1) * TILE)
                for start in range(0, TILE // 2, LANES):
                    halves = load(before, start, LANES), load(before, start + TILE // 2, LANES)
                    store(after, 2 * start, interleave(halves[0], halves[1]))
            for lane in range(LANES):
                store(out, (x + lane) * (rows + -rows % LANES) + top, load(tiles, lane * LANES, LANES))
