"""The choice of a block's mode: rough costs from luma errors pick a few, and those are priced in full."""

from __future__ import annotations

from radixcam.codec.block.cells import place_block
from radixcam.codec.block.evaluate import evaluate, try_transforms
from radixcam.codec.block.intra import (
    DIRECTIONS,
    FIRST_ANGLE,
    FLAT,
    FROM_ABOVE,
    FROM_LEFT,
    PLANAR,
    gather_edges,
    predict_intra,
)
from radixcam.codec.block.layout import ROOT, TILE, tile_index
from radixcam.codec.block.matching import BACKGROUND_KEY, forget_parts, motion_error
from radixcam.codec.block.motion import find_vector, nearer_predictor
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.reconstruct import predict
from radixcam.codec.block.search import UNTRIED, Search, block_error, price
from radixcam.codec.block.structures import BACKGROUND, BLEND, INTRA, MERGE, MOVED, STILL, Block
from radixcam.codec.block.syntax import candidate, merge_context, mode_context
from radixcam.codec.simd.kernel import inline, kernel

# A mode's rough cost, and the index that goes with it, are kept under its number. The second best
# candidate for merging borrows the place of INTRA, which is tried apart.
RUNNER_UP = INTRA
ANGLE_BITS = 3.0
CHEAPEST_INTRA = 10  # bits
BARE_INTRA_ABOVE = 1.0  # as the limit `intra_above`, for a block that has no residual so far
INTRA_WITHIN = 1.2  # its residual is cheaper than its rough cost suggests
LARGEST_SEARCHED = 32  # larger blocks only inherit vectors
CALM_IMPORTANCE = 3.0  # tiles that count for this much have held still


@kernel
def choose_block(search: Search, place: int, x: int, y: int, width: int, height: int, hint: int) -> int:
    """Work in `search.blocks[place]` and the one after it; return the place of the winner."""
    s, block, limits = search.slice, search.blocks[place], search.limits
    place_block(s, block, x, y, width, height)
    forget_parts(search)
    block.cost, best, rough = UNTRIED, place, UNTRIED
    if not s.key:
        rough = _rough_costs(search, block, hint)
        for mode in (MERGE, MOVED, BLEND, STILL, BACKGROUND, RUNNER_UP):
            if search.rough_costs[mode] <= limits.contest_within * rough:
                best = _contest(
                    search, best, MERGE if mode == RUNNER_UP else mode, search.rough_choices[mode]
                )
    above = limits.intra_above if search.blocks[best].pattern else BARE_INTRA_ABOVE
    if s.key or rough > CHEAPEST_INTRA * search.bit_price + _per_sample(search, block, above):
        _search_direction(search, block, rough)
        if search.best_cost < INTRA_WITHIN * limits.contest_within * rough:
            best = _contest(search, best, INTRA, search.best_choice)
    try_transforms(search, search.blocks[best])
    return best


@inline
def _per_sample(search: Search, block: Block, bits_in_16: float) -> float:
    return search.bit_price * bits_in_16 * block.width * block.height * (1 / 16)


@inline
def _set_mode(block: Block, mode: int, choice: int) -> None:
    """`choice` is a candidate's index, a new vector, or a direction."""
    block.mode, block.index, block.vector, block.direction = mode, 0, 0, 0
    if mode == MOVED:
        block.index, block.vector = nearer_predictor(block, choice), choice
    elif mode == INTRA:
        block.direction = choice
    elif mode in (MERGE, BLEND):
        block.index, block.vector = choice, candidate(block, choice)


@kernel
def _contest(search: Search, best: int, mode: int, choice: int) -> int:
    """Price a mode, in the spare block unless it is the first, and return the place of the cheaper block."""
    holder, rival = search.blocks[best], search.blocks[best ^ 1]
    if holder.cost >= UNTRIED:
        _set_mode(holder, mode, choice)
        evaluate(search, holder, UNTRIED)
        return best
    place_block(search.slice, rival, holder.x, holder.y, holder.width, holder.height)
    _set_mode(rival, mode, choice)
    evaluate(search, rival, holder.cost)
    return best ^ 1 if rival.cost < holder.cost else best


@inline
def _note(search: Search, mode: int, choice: int, cost: float) -> float:
    search.rough_costs[mode], search.rough_choices[mode] = cost, choice
    return float(search.rough_costs[mode])


@inline
def _mode_price(search: Search, block: Block, context: int, mode: int, index: int) -> float:
    coder, indexed = search.slice.coder, mode in (MERGE, BLEND) and block.candidate_count > 1
    cost = cost_of(coder, context, mode) + (cost_of(coder, merge_context(block), index) if indexed else 0)
    return price(search, cost)


@kernel
def _rough_costs(search: Search, block: Block, hint: int) -> float:
    """Of every mode but intra. Returns the least."""
    costs, choices, limits = search.rough_costs, search.rough_choices, search.limits
    context = mode_context(search.slice, block)
    costs[MERGE] = costs[RUNNER_UP] = costs[BLEND] = costs[MOVED] = UNTRIED
    start, start_error = 0, motion_error(search, block, 0)
    least = _note(search, STILL, 0, start_error + _mode_price(search, block, context, STILL, 0))
    cost = motion_error(search, block, BACKGROUND_KEY) + _mode_price(search, block, context, BACKGROUND, 0)
    if _note(search, BACKGROUND, 0, cost if cost < least else UNTRIED) < least:
        least, costs[STILL] = costs[BACKGROUND], UNTRIED
    for index in range(block.candidate_count):
        error = motion_error(search, block, block.candidates[index])
        cost = error + _mode_price(search, block, context, MERGE, index)
        if cost < costs[MERGE]:
            _note(search, RUNNER_UP, choices[MERGE], costs[MERGE])
            least = min(least, _note(search, MERGE, index, cost))
        elif cost < costs[RUNNER_UP]:
            _note(search, RUNNER_UP, index, cost)
        if error < start_error:
            start, start_error = block.candidates[index], error
    alone = block.candidate_count < 2
    if costs[MERGE] < limits.blend_within * least and (alone or costs[RUNNER_UP] < 2 * costs[MERGE]):
        index = choices[MERGE] if choices[MERGE] or alone else choices[RUNNER_UP]
        _set_mode(block, BLEND, index)
        predict(search.slice, block, 0)
        error = block_error(search, block, 0, block.prediction, ROOT)
        least = min(
            least, _note(search, BLEND, index, error + _mode_price(search, block, context, BLEND, index))
        )
    if _worth_a_search(search, block, least):
        find_vector(search, block, start, start_error, hint)
        if search.best_choice != start:
            cost = search.best_cost + _mode_price(search, block, context, MOVED, 0)
            least = min(least, _note(search, MOVED, search.best_choice, cost))
    return least


@inline
def _worth_a_search(search: Search, block: Block, least: float) -> bool:
    enough = search.limits.search_above * search.bit_price
    if least <= enough or max(block.width, block.height) > LARGEST_SEARCHED:
        return False
    for y in range(block.y, block.y + block.height, TILE):
        for x in range(block.x, block.x + block.width, TILE):
            tile = tile_index(search.slice.layout, x, y)
            if search.importance[tile] < CALM_IMPORTANCE * search.scene.interest[tile]:
                return True
    return False


@inline
def _try_direction(search: Search, block: Block, direction: int) -> None:
    predict_intra(search.slice, direction, block.width, block.height, search.slice.second)
    error = block_error(search, block, 0, search.slice.second, ROOT)
    error += search.bit_price * ANGLE_BITS * (direction != PLANAR)
    if error < search.best_cost:
        search.best_cost, search.best_choice = error, direction


@kernel
def _search_direction(search: Search, block: Block, to_beat: float) -> None:
    """Leave the answer in `search.best_choice` and `best_cost`."""
    gather_edges(search.slice, block, 0)
    search.best_cost = UNTRIED
    _try_direction(search, block, PLANAR)
    if search.best_cost < (1 + search.limits.angles_within) * to_beat:
        for direction in (FLAT, FROM_LEFT, FROM_ABOVE):
            _try_direction(search, block, direction)
    if search.best_cost < search.limits.angles_within * to_beat:
        for direction in range(FIRST_ANGLE, DIRECTIONS):
            if direction not in (FROM_LEFT, FROM_ABOVE):
                _try_direction(search, block, direction)
