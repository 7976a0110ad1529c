"""Integer transforms as products with orthonormal matrices, and the quantiser's steps.

Matrices are scaled by 4096 and coefficients by 4. A sum of 16 products of an int16 and a matrix entry
stays below 2**30, as the entries of a row or a column have a root sum of squares of 4096.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.layout import ROOT
from radixcam.codec.block.structures import KEPT, LEVEL_STRIDE, RESIDUAL_STRIDE, Slice
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, U8, at, table
from radixcam.codec.simd.vector import (
    bit_length,
    interleave,
    load,
    load_pair,
    narrow,
    pair_products,
    splat,
    store,
)

# One-dimensional kinds. The sine transform suits a residual that grows from one side.
COSINE, PLAIN, SINE, MIRRORED_SINE = range(4)
# A block's transform is one of these pairs of kinds; the first two have their kind's number.
ACROSS = table([COSINE, PLAIN, SINE, MIRRORED_SINE, SINE, MIRRORED_SINE])
DOWN = table([COSINE, PLAIN, SINE, SINE, MIRRORED_SINE, MIRRORED_SINE])
TRANSFORMS = len(ACROSS)

SIZES = (4, 8, 16, 32, 64)
STEPS = table(
    [(40, 45, 51, 57, 64, 72)[quantiser % 6] << quantiser // 6 for quantiser in range(71)]
)  # in 64ths


def matrix(kind: int, size: int) -> I16:
    """A row for each of the lowest frequencies, padded with zeros to 16x64."""
    k, n = np.ogrid[: min(size, KEPT), :size]
    sine = np.sqrt(4 / (2 * size + 1)) * np.sin(np.pi * (2 * k + 1) * (n + 1) / (2 * size + 1))
    cosine = np.sqrt(np.where(k, 2, 1) / size) * np.cos(np.pi * k * (2 * n + 1) / (2 * size))
    exact = (cosine, k == n, sine, sine[:, ::-1])[kind]
    padded = np.zeros((KEPT, ROOT), np.int16)
    padded[: len(exact), :size] = np.round(4096 * exact)
    return padded


MATRICES = table([matrix(kind, size) for kind in range(4) for size in SIZES], np.int16)
TRANSPOSED = table(MATRICES.reshape(-1, KEPT, ROOT).transpose(0, 2, 1), np.int16)


@inline
def _matrix_index(kind: int, size: int) -> int:
    return (kind * 5 + bit_length(size) - 3) * KEPT * ROOT


@inline
def _multiply(
    a: I16, a_stride: int, b: I16, b_stride: int, out: I16, out_stride: int, rows: int, depth: int, shift: int
) -> None:
    """16 columns of a @ b, rounded and saturated. `rows` counts up to a multiple of 4, `depth` of 2."""
    for row in range(0, rows, 4):
        first = second = third = fourth = splat(1 << shift - 1, 32, 16)
        for k in range(0, depth, 2):
            pairs = interleave(load(b, k * b_stride, 16), load(b, (k + 1) * b_stride, 16))
            first += pair_products(load_pair(a, row * a_stride + k, 32), pairs)
            second += pair_products(load_pair(a, (row + 1) * a_stride + k, 32), pairs)
            third += pair_products(load_pair(a, (row + 2) * a_stride + k, 32), pairs)
            fourth += pair_products(load_pair(a, (row + 3) * a_stride + k, 32), pairs)
        store(out, row * out_stride, narrow(first >> shift))
        store(out, (row + 1) * out_stride, narrow(second >> shift))
        store(out, (row + 2) * out_stride, narrow(third >> shift))
        store(out, (row + 3) * out_stride, narrow(fourth >> shift))


@kernel
def forward(s: Slice, transform: int, width: int, height: int) -> None:
    """From `s.residual` to `s.coefficients`."""
    across = at(TRANSPOSED, _matrix_index(ACROSS[transform], width))
    down = at(MATRICES, _matrix_index(DOWN[transform], height))
    _multiply(s.residual, RESIDUAL_STRIDE, across, KEPT, s.product, KEPT, height, width, 10)
    _multiply(down, ROOT, s.product, KEPT, s.coefficients, LEVEL_STRIDE, min(height, KEPT), height, 12)


@kernel
def dequantise(s: Slice, levels: I16, quantiser: int, rows: int) -> None:
    """Into `s.coefficients`. `rows` counts up to a multiple of 4."""
    zeros, step = splat(0, 16, 16), STEPS[quantiser]
    for row in range(rows + 3 & ~3):
        wide = pair_products(interleave(load(levels, row * LEVEL_STRIDE, 16), zeros), splat(1, 16, 32))
        store(s.coefficients, row * LEVEL_STRIDE, narrow(wide * step + 8 >> 4))


@kernel
def add_inverse(
    s: Slice, transform: int, width: int, height: int, diagonals: int, prediction: U8, out: U8
) -> None:
    """Add the residual of `s.coefficients`, which end after so many diagonals, to a prediction."""
    across = at(MATRICES, _matrix_index(ACROSS[transform], width))
    down = at(TRANSPOSED, _matrix_index(DOWN[transform], height))
    rows, columns = min(diagonals, height, KEPT), min(diagonals, width, KEPT)
    for x in range(0, width, 16):
        _multiply(s.coefficients, LEVEL_STRIDE, at(across, x), ROOT, s.product, KEPT, rows, columns, 12)
        _multiply(down, KEPT, s.product, KEPT, s.residual, KEPT, height, rows, 14)
        for row in range(height):
            place = row * ROOT + x
            store(out, place, load(prediction, place, 16) + load(s.residual, row * KEPT, 16))
