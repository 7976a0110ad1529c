"""The true cost of one way to predict a block: its residual is transformed, quantised, rebuilt and priced."""

from __future__ import annotations

import math

from radixcam.codec.block.cells import block_quantiser, finer_step, record_above, record_left
from radixcam.codec.block.layout import ROOT, TILE, across, down, plane_tile, sample_index
from radixcam.codec.block.levels import plane_levels
from radixcam.codec.block.quantise import ROUNDING_MARKUP, choose_levels
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.reconstruct import plane_prediction, predict, rebuild
from radixcam.codec.block.search import UNTRIED, Search, block_error, price
from radixcam.codec.block.structures import (
    FINER_STEP,
    KEPT,
    LEVEL_STRIDE,
    LUMA_CODED,
    PLANE_AREA,
    RESIDUAL_STRIDE,
    STILL,
    Block,
)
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
from radixcam.codec.simd.vector import lane_numbers, load, pair_products, select, splat, store, total

FINEST = 7
CHEAPEST_RESIDUAL = 10  # bits
# The loop filters win back some of the error of a block without a residual too, so a residual's bits
# buy less than they seem to.
RESIDUAL_MARKUP = 1.35


@kernel
def _subtract(search: Search, block: Block, plane: int) -> float:
    """Leave a plane's residual in `slice.residual`, and return its weighted error."""
    s, layout = search.slice, search.slice.layout
    target, stride = at(search.scene.target, sample_index(layout, plane, block.x, block.y)), layout.stride
    prediction, rows = plane_prediction(block, plane), down(layout, plane, min(block.height, TILE))
    inside = lane_numbers(32, 8) < across(layout, plane, min(block.width, TILE)) >> 1
    weighted, plain = 0.0, 0
    for y in range(0, block.height, TILE):
        for x in range(0, block.width, TILE):
            left, top, squares = across(layout, plane, x), down(layout, plane, y), splat(0, 32, 8)
            for row in range(top, top + rows):
                difference = load(target, row * stride + left, 16) - load(prediction, row * ROOT + left, 16)
                store(s.residual, row * RESIDUAL_STRIDE + left, difference)
                squares += pair_products(difference, difference)
            error = total(select(inside, squares, 0))
            weighted += error * search.importance[plane_tile(layout, plane, block.x + x, block.y + y)]
            plain += error
    search.plain_error = plain
    return weighted


@inline
def _likely_finer(search: Search, block: Block, plane: int, importance: float) -> int:
    """The step that suits the importance, or a neighbour's if that is near, as it costs fewer bits."""
    s = search.slice
    units = FINER_STEP * math.log2(importance) + (s.chroma_offset if plane else 0)
    ideal = min(FINEST, max(0.0, units / finer_step(s, plane)))
    left = record_left(s, block.x, block.y, block.height)
    usual = neighbours_finer(block, left, record_above(s, block.x, block.y, block.width))
    return usual if usual != NO_FINER and abs(usual - ideal) < 0.8 else int(ideal + 0.5)


@kernel
def _try_residual(search: Search, block: Block, plane: int, error: float) -> float:
    """Return by how much a residual lowers the cost of a plane that has just been subtracted."""
    s, importance = search.slice, error / search.plain_error
    if not block.pattern:
        block.finer = _likely_finer(search, block, plane, importance)
    step = STEPS[block_quantiser(s, block.finer, plane)] / 64
    if search.plain_error < step * step:
        return 0.0
    forward(s, COSINE, across(s.layout, plane, block.width), down(s.layout, plane, block.height))
    if choose_levels(search, block, plane, importance, plane_levels(block, plane)) <= 0:
        return 0.0
    # Coefficients tell neither which tiles the new errors fall in, nor what rounding to whole values does.
    rebuild(s, block, plane)
    saving = error - block_error(search, block, plane, at(block.rebuilt, plane * PLANE_AREA), ROOT)
    saving -= RESIDUAL_MARKUP * search.level_price
    if saving > 0:
        block.pattern |= 1 << plane
    return max(0.0, saving)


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
    coder.count, block.pattern, block.transform, block.cost = count, 0, COSINE, UNTRIED
    cost, saving = price(search, coder.cost), 0.0
    bare = _residual_header_price(search, block)
    for plane in range(s.layout.planes):
        predict(s, block, plane)
        error = _subtract(search, block, plane)
        cost += error
        if error > CHEAPEST_RESIDUAL * search.bit_price:
            saving += _try_residual(search, block, plane, error)
        if plane == 0:
            block.luma_saving = saving
        if cost - saving >= to_beat:
            return
    block.cost = cost + bare
    if block.pattern:
        with_residual = cost - saving + _residual_header_price(search, block)
        block.cost, block.pattern = (
            min(with_residual, block.cost),
            block.pattern * (with_residual < block.cost),
        )


@kernel
def try_transforms(search: Search, block: Block) -> None:
    """Give the winner of a contest another transform, if that is cheaper."""
    kinds = search.limits.still_transforms if block.mode == STILL else search.limits.transforms
    if not (kinds and block.pattern & LUMA_CODED and has_choice_of_transform(block)):
        return
    s, context, levels = search.slice, transform_context(block), plane_levels(block, 0)
    importance = _subtract(search, block, 0) / search.plain_error
    first = best = block.luma_saving - price(search, cost_of(s.coder, context, COSINE))
    best_transform, diagonals = COSINE, block.diagonals[0]
    for transform in range(TRANSFORMS):
        if kinds >> transform & 1:
            block.transform = transform
            forward(s, transform, block.width, block.height)
            saving = choose_levels(search, block, 0, importance, search.trial_levels)
            net = saving - (RESIDUAL_MARKUP - ROUNDING_MARKUP) * search.level_price
            net -= price(search, cost_of(s.coder, context, transform))
            if saving > 0 and net > best:
                best, best_transform, diagonals = net, transform, block.diagonals[0]
                for row in range(min(block.height, KEPT)):
                    store(levels, row * LEVEL_STRIDE, load(search.trial_levels, row * LEVEL_STRIDE, 16))
    block.transform, block.diagonals[0] = best_transform, diagonals
    block.cost -= best - first
    if best_transform != COSINE:
        rebuild(s, block, 0)
