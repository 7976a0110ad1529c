"""A plane as a list of 8x8 blocks: their modes, their transform, and their syntax."""

from __future__ import annotations

import numpy as np

from radixcam.codec.classic.words import AREA, ROWS, SIDE, Words, code_values
from radixcam.codec.digits.frame import GREY
from radixcam.codec.digits.plain import READING, field, golomb
from radixcam.codec.picture import Plane
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, I32, U8, Struct, at, table
from radixcam.codec.simd.vector import load, splat, store

UNCHANGED, DIFFERENCE, TRANSFORMED, TRANSFORMED_DIFFERENCE = range(4)
STEP_UNIT = 16  # quality factors, steps and coefficients are in these parts of one
LARGEST_COEFFICIENT = 4096 * STEP_UNIT

_K, _N = np.ogrid[:SIDE, :SIDE]
_COSINES = np.round(4096 * np.sqrt(np.where(_K, 2, 1) / SIDE) * np.cos(np.pi * _K * (2 * _N + 1) / 16))
COSINES, TRANSPOSED = table(_COSINES), table(_COSINES.T)


class Blocks(Struct):
    count: int
    coder: int
    steps: I32
    previous: U8
    modes: U8
    values: I16
    samples: U8
    coefficients: I32  # of one block, as is the next
    product: I32
    mode_bits: int


def quantiser_matrix(quality_factor: int) -> I32:
    """`1 + (1 + i + j) * QF`, with the factor and the steps in STEP_UNITs."""
    return np.array(STEP_UNIT + (1 + _K + _N) * quality_factor, np.int32).ravel()


def new_blocks(previous: U8, coder: int, quality_factor: int) -> Blocks:
    count = len(previous)
    coefficients, product = np.zeros((2, AREA), np.int32)
    blocks = Blocks(count=count, coder=coder, steps=quantiser_matrix(quality_factor), previous=previous)
    blocks.set(modes=np.zeros(count, np.uint8), values=np.zeros((count, AREA), np.int16))
    blocks.set(samples=previous.copy(), coefficients=coefficients, product=product)
    return blocks


def cut(plane: Plane) -> U8:
    """A block per row. The last row and column repeat to fill the last blocks."""
    padded = np.pad(plane, [(0, -side % SIDE) for side in plane.shape], "edge")
    blocks = padded.reshape(-1, SIDE, padded.shape[1] // SIDE, SIDE).swapaxes(1, 2)
    return np.ascontiguousarray(blocks.reshape(-1, AREA))


def join(blocks: U8, shape: tuple[int, int]) -> Plane:
    columns = -(-shape[1] // SIDE)
    plane = blocks.reshape(-1, columns, SIDE, SIDE).swapaxes(1, 2).reshape(-1, columns * SIDE)
    return plane[: shape[0], : shape[1]]


@kernel
def multiply(a: I32, b: I32, out: I32, shift: int) -> None:
    for row in range(0, AREA, SIDE):
        sums = splat(1 << shift - 1, 32, SIDE)
        for k in range(SIDE):
            sums += load(b, k * SIDE, SIDE) * a[row + k]
        store(out, row, sums >> shift)


@inline
def coder_of(blocks: Blocks, mode: int) -> int:
    return ROWS if mode == DIFFERENCE else blocks.coder


@kernel
def code_blocks(words: Words, blocks: Blocks) -> None:
    """Runs of blocks of one mode, each run followed by its blocks."""
    start = 0
    while start < blocks.count and not words.broken:
        mode, run, before = blocks.modes[start], 1, words.service.position
        while (
            words.service.action != READING
            and start + run < blocks.count
            and blocks.modes[start + run] == mode
        ):
            run += 1
        mode, run = field(words.service, 2, mode), 1 + golomb(words.service, 0, run - 1)
        blocks.mode_bits += words.service.position - before
        words.broken |= int(start + run > blocks.count)
        words.last_dc = 0
        for block in range(start, min(start + run, blocks.count)):
            if mode != UNCHANGED:
                code_values(words, coder_of(blocks, mode), at(blocks.values, block * AREA))
                _rebuild(blocks, block * AREA, mode)
            if mode == TRANSFORMED_DIFFERENCE:
                words.last_dc = 0
        start += run


@kernel
def _rebuild(blocks: Blocks, start: int, mode: int) -> None:
    values, changes = at(blocks.values, start), blocks.coefficients
    for index in range(AREA):
        change = values[index] if mode == DIFFERENCE else values[index] * blocks.steps[index]
        changes[index] = min(LARGEST_COEFFICIENT, max(-LARGEST_COEFFICIENT, change))
    if mode != DIFFERENCE:
        multiply(TRANSPOSED, changes, blocks.product, 12)
        multiply(blocks.product, COSINES, changes, 16)
    for index in range(AREA):
        base = GREY if mode == TRANSFORMED else blocks.previous[start + index]
        blocks.samples[start + index] = min(255, max(0, base + changes[index]))
