"""The true cost of one way to predict a block: its residual is transformed, quantised and priced."""

from __future__ import annotations

import math

from radixcam.codec.block.cells import block_quantiser, record_above, record_left
from radixcam.codec.block.layout import ROOT, across, down, sample_index
from radixcam.codec.block.levels import plane_levels
from radixcam.codec.block.quantise import choose_levels
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.reconstruct import plane_prediction, predict
from radixcam.codec.block.search import Search, block_error, price
from radixcam.codec.block.structures import INTRA, KEPT, LEVEL_STRIDE, LUMA_CODED, STILL, Block
from radixcam.codec.block.syntax import (
    NO_FINER,
    code_prediction,
    code_residual_header,
    has_choice_of_transform,
    neighbours_finer,
    transform_context,
)
from radixcam.codec.block.transform import COSINE, STEPS, TRANSFORMS, forward
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import at
from radixcam.codec.simd.vector import load, store

FINEST = 7


@kernel
def _subtract(search: Search, block: Block, plane: int) -> None:
    s, layout = search.slice, search.slice.layout
    target = at(search.scene.target, sample_index(layout, plane, block.x, block.y))
    prediction = plane_prediction(block, plane)
    for x in range(0, across(layout, plane, block.width), 16):
        for y in range(down(layout, plane, block.height)):
            difference = load(target, y * layout.stride + x, 16) - load(prediction, y * ROOT + x, 16)
            store(s.residual, y * ROOT + x, difference)


@inline
def _choose_finer(search: Search, block: Block, importance: float) -> None:
    s = search.slice
    ideal = min(FINEST, max(0.0, math.log2(importance) + search.k[18]))
    left, above = (
        record_left(s, block.x, block.y, block.height),
        record_above(s, block.x, block.y, block.width),
    )
    usual = neighbours_finer(block, left, above)
    block.finer = usual if usual != NO_FINER and abs(usual - ideal) < search.k[19] else int(ideal + 0.5)


@kernel
def _try_residual(search: Search, block: Block, plane: int, error: float) -> float:
    """Return by how much a residual lowers the cost of a plane whose error has just been measured."""
    s = search.slice
    if error < search.k[28] * search.bit_price:
        return 0.0
    importance = error / search.plain_error
    if not block.pattern:
        _choose_finer(search, block, importance)
    width, height = across(s.layout, plane, block.width), down(s.layout, plane, block.height)
    step = STEPS[block_quantiser(s, block.finer, plane)] / 64
    if search.plain_error < step * step * (search.k[29] + search.k[30] * width * height):
        return 0.0
    _subtract(search, block, plane)
    forward(s, COSINE, width, height)
    saving = choose_levels(search, block, plane, importance, plane_levels(block, plane))
    if saving > 0:
        block.pattern |= 1 << plane
    return saving


@inline
def _residual_header_price(search: Search, block: Block) -> float:
    coder = search.slice.coder
    count, coder.cost = coder.count, 0
    code_residual_header(search.slice, block)
    coder.count = count
    return price(search, coder.cost)


@kernel
def evaluate(search: Search, block: Block, to_beat: float) -> None:
    """Set a block's residual and its cost. Gives up early on one that cannot cost less than `to_beat`."""
    s, coder = search.slice, search.slice.coder
    count, coder.cost = coder.count, 0
    code_prediction(s, block)
    coder.count, block.pattern, block.transform = count, 0, COSINE
    cost, saving = price(search, coder.cost), 0.0
    bare = _residual_header_price(search, block)
    for plane in range(s.layout.planes):
        predict(s, block, plane)
        error = block_error(search, block, plane, plane_prediction(block, plane), ROOT)
        cost += error
        saving += _try_residual(search, block, plane, error)
        if cost - saving >= to_beat:
            block.cost = 1e30
            return
    block.cost = cost + bare
    if block.pattern:
        with_residual = cost - saving + _residual_header_price(search, block)
        if with_residual < block.cost:
            block.cost = with_residual
        else:
            block.pattern = 0


@kernel
def try_other_transforms(search: Search, block: Block) -> None:
    s, levels, trial = search.slice, plane_levels(block, 0), at(search.trial_levels, LEVEL_STRIDE)
    if not (block.pattern & LUMA_CODED and has_choice_of_transform(block)):
        return
    kinds = int(
        search.k[31] if block.mode == INTRA else search.k[32] if block.mode == STILL else search.k[33]
    )
    if not kinds:
        return
    importance = block_error(search, block, 0, plane_prediction(block, 0), ROOT) / search.plain_error
    _subtract(search, block, 0)
    first = best = -1e30
    best_transform, diagonals = COSINE, block.diagonals[0]
    for transform in range(TRANSFORMS):
        if transform == COSINE or kinds >> transform & 1:
            block.transform = transform
            forward(s, transform, block.width, block.height)
            saving = choose_levels(search, block, 0, importance, trial)
            net = saving - price(search, cost_of(s.coder, transform_context(block), transform))
            if transform == COSINE:
                first = best = net
            elif saving > 0 and net > best:
                best, best_transform, diagonals = net, transform, block.diagonals[0]
                for row in range(min(block.height, KEPT) + 2):
                    store(levels, row * LEVEL_STRIDE, load(trial, row * LEVEL_STRIDE, 16))
    block.transform, block.diagonals[0] = best_transform, diagonals
    block.cost -= best - first
