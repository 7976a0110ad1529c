"""What the decoder's kernels, and so the encoder's too, work on."""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.contexts import TALLY_SIZE
from radixcam.codec.block.layout import ROOT, Layout
from radixcam.codec.block.rans import Coder
from radixcam.codec.simd.memory import I16, I32, U8, U16, Struct

# How a node of the block tree is cut.
UNCHANGED, WHOLE, QUARTERS, UPPER_LOWER, LEFT_RIGHT = range(5)

# How a block is predicted.
STILL, MERGE, MOVED, BACKGROUND, INTRA, BLEND = range(6)
MODE_NAMES = ("still", "merge", "moved", "background", "intra", "blend")

MOST_CANDIDATES = 4
LUMA_CODED = 1  # in a block's pattern; 2 and 4 are the chroma planes
FINER_STEP = 3  # quantiser units: each halves lambda
CHROMA_FINER_STEP = 2  # the same for chroma in version 2, where it starts finer
COARSEST_QUANTISER = 63
LOWEST_CHROMA_OFFSET = -14  # in version 2, where offsets are even; version 1 has 0 to 7

PLANE_AREA = ROOT * ROOT  # a block's prediction has a stride of ROOT
RESIDUAL_STRIDE = ROOT + 16

# Only the lowest 16x16 frequencies are coded. Rows are twice as long, so that diagonals line up.
KEPT = 16
LEVEL_STRIDE = 32
LEVEL_AREA = LEVEL_STRIDE * KEPT


class Frame(Struct):
    samples: U8
    background: U8
    vectors: I32  # a cell each; see `cells`
    records: I32
    lasting: U8  # whether the cell waits to be copied to the background
    weights: U16


class Block(Struct):
    x: int
    y: int
    width: int
    height: int
    candidates: I32  # vectors of neighbours
    candidate_count: int
    mode: int
    index: int  # of the candidate that is taken, or that a new vector is told from
    vector: int
    direction: int
    pattern: int
    finer: int
    transform: int
    diagonals: I32  # a plane each
    levels: I16
    prediction: U8
    rebuilt: U8  # prediction plus residual
    cost: float  # distortion + lambda * bits, in the encoder
    luma_saving: float  # by how much the luma residual lowers that


class Slice(Struct):
    """Whole rows of block trees that depend on no other part of their frame."""

    layout: Layout
    frame: Frame
    reference: Frame
    coder: Coder
    version: int
    key: int
    top: int
    bottom: int
    quantiser: int
    chroma_offset: int
    above: U8  # the rest is scratch space
    left: U8
    window: U8
    filtered: U8
    second: U8
    strip: U8
    coefficients: I16
    crowd: I16
    product: I16
    residual: I16


def new_block() -> Block:
    return Block(
        candidates=np.zeros(MOST_CANDIDATES, np.int32),
        diagonals=np.zeros(3, np.int32),
        levels=np.zeros(3 * LEVEL_AREA, np.int16),
        rebuilt=np.zeros(3 * PLANE_AREA, np.uint8),
        prediction=np.zeros(3 * PLANE_AREA, np.uint8),
    )


def new_slice(layout: Layout, reading: bool) -> Slice:
    return Slice(
        layout=layout,
        coder=Coder(reading=reading, tally=np.zeros(TALLY_SIZE, np.int32)),
        above=np.zeros(4 * ROOT, np.uint8),
        left=np.zeros(4 * ROOT, np.uint8),
        window=np.zeros(2 * ROOT * (ROOT + 5), np.uint8),
        filtered=np.zeros(ROOT * (ROOT + 5), np.uint8),
        strip=np.zeros(10 * layout.stride, np.uint8),
        second=np.zeros(PLANE_AREA, np.uint8),
        coefficients=np.zeros(LEVEL_AREA, np.int16),
        crowd=np.zeros(LEVEL_AREA + 4 * LEVEL_STRIDE, np.int16),
        product=np.zeros(ROOT * KEPT, np.int16),
        residual=np.zeros(ROOT * RESIDUAL_STRIDE, np.int16),
    )
