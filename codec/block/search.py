"""The state of the encoder's search over one slice, and its measure of distortion."""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.distortion import squared_error
from radixcam.codec.block.effort import Limits
from radixcam.codec.block.layout import TILE, across, down, plane_tile, sample_index
from radixcam.codec.block.scene import Scene
from radixcam.codec.block.structures import (
    KEPT,
    LEVEL_AREA,
    MODE_NAMES,
    Block,
    Slice,
    new_block,
    new_slice,
)
from radixcam.codec.block.weights import COST_UNIT
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I16, I32, I64, U8, Struct, at

UNTRIED = 1e30  # as a cost
DEPTHS = 4
BLOCKS_PER_DEPTH = 10  # a whole block and two pairs of halves, each with a spare to try things in
KNOWN_VECTORS = 256


class Node(Struct):
    """The tree node under search at one depth, and the best way yet to code it."""

    place: int  # of this depth's blocks
    x: int
    y: int
    size: int
    context: int
    hint: int
    cost: float
    cut: int
    first: int  # places of the cut's blocks
    second: int


class Search(Struct):
    slice: Slice
    scene: Scene
    limits: Limits
    bit_price: float  # lambda: the distortion that one bit is worth
    wanted_price: float  # what that would be if the source had no noise
    turn: int
    nodes: tuple[Node, ...]
    blocks: tuple[Block, ...]
    work_by_row: I32
    # A tile each; see `importance`.
    importance: F32  # what its squared error is multiplied by; see `plane_tile`
    promise: F32  # the bits that a search of it may be worth
    verdicts: F32
    old_verdicts: F32
    # See `matching` and `motion`.
    known_keys: I32  # a hash table of the vectors tried in this block tree,
    known_cells: I64  # a bit for each cell that was measured with one,
    known_errors: F32  # and the cells' errors
    part_errors: F32  # the least yet seen in each quarter and half of the block
    found: I32  # the vector of each square block, kept from one trial of a picture to the next,
    found_in: I32  # and the picture that it was found in
    # What one step leaves for the next.
    rough_costs: F32
    rough_choices: I32
    best_cost: float
    best_choice: int
    plain_error: float  # of the last weighted error, without importance
    level_gain: float  # the error that the last diagonal took away
    level_price: float  # of the bits of the last levels
    peaks: I16
    trial_levels: I16


def new_search(scene: Scene, work_by_row: I32) -> Search:
    layout = scene.layout
    s = new_slice(layout, reading=False)
    # Room for the worst case, three digits a sample; pages that are never written take no memory.
    digits = np.empty(4 * layout.size, np.int32)
    s.coder.set(digits=digits, data=np.empty(2 * len(digits), np.uint8), end=2 * len(digits))
    return Search(
        slice=s,
        scene=scene,
        nodes=tuple(Node(place=depth * BLOCKS_PER_DEPTH) for depth in range(DEPTHS)),
        blocks=tuple(new_block() for _ in range(DEPTHS * BLOCKS_PER_DEPTH)),
        work_by_row=work_by_row,
        importance=np.zeros(2 * layout.tile_count, np.float32),
        promise=np.zeros(layout.tile_count, np.float32),
        known_keys=np.zeros(KNOWN_VECTORS, np.int32),
        known_cells=np.zeros(KNOWN_VECTORS, np.int64),
        known_errors=np.zeros(KNOWN_VECTORS * 64, np.float32),
        part_errors=np.zeros(8, np.float32),
        found=np.zeros(DEPTHS * layout.cell_count, np.int32),
        found_in=np.zeros(DEPTHS * layout.cell_count, np.int32),
        rough_costs=np.zeros(len(MODE_NAMES), np.float32),
        rough_choices=np.zeros(len(MODE_NAMES), np.int32),
        peaks=np.zeros(2 * KEPT, np.int16),
        trial_levels=np.zeros(LEVEL_AREA, np.int16),
    )


@inline
def price(search: Search, cost: int) -> float:
    """The distortion that a coder's cost is worth."""
    return search.bit_price * cost * (1 / COST_UNIT)


@kernel
def block_error(search: Search, block: Block, plane: int, samples: U8, stride: int) -> float:
    """The squared error of samples against one plane of a block's target, weighted by importance."""
    layout = search.slice.layout
    target = at(search.scene.target, sample_index(layout, plane, block.x, block.y))
    width, height = (
        across(layout, plane, min(block.width, TILE)),
        down(layout, plane, min(block.height, TILE)),
    )
    weighted, plain = 0.0, 0
    for y in range(0, block.height, TILE):
        for x in range(0, block.width, TILE):
            column, row = across(layout, plane, x), down(layout, plane, y)
            wanted, offered = at(target, row * layout.stride + column), at(samples, row * stride + column)
            error = squared_error(wanted, layout.stride, offered, stride, width, height)
            weighted += error * search.importance[plane_tile(layout, plane, block.x + x, block.y + y)]
            plain += error
    search.plain_error = plain
    return weighted
