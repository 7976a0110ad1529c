"""The choice of a block's mode: cheap luma errors pick a few, and those are priced in full."""

from __future__ import annotations

from radixcam.codec.block.cells import place_block, vector_across, vector_down
from radixcam.codec.block.evaluate import evaluate, try_other_transforms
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
from radixcam.codec.block.layout import ROOT, cell_index
from radixcam.codec.block.matching import BACKGROUND_KEY, motion_error
from radixcam.codec.block.motion import find_vector, nearer_predictor, try_vector, vector_bits
from radixcam.codec.block.rans import cost_of
from radixcam.codec.block.reconstruct import predict
from radixcam.codec.block.search import DEPTHS, Search, block_error, price
from radixcam.codec.block.structures import BACKGROUND, BLEND, INTRA, MERGE, MOVED, STILL, Block
from radixcam.codec.block.syntax import candidate, merge_context, mode_context
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.vector import bit_length


@inline
def _set_mode(block: Block, mode: int, index: int, vector: int) -> None:
    block.mode, block.index, block.vector, block.direction = mode, index, vector, 0


@kernel
def _contest(search: Search, best: int, mode: int, index: int, vector: int) -> int:
    """Price a mode in the spare block; return the cheaper block's place. Intra's index is its direction."""
    holder, rival = search.blocks[best], search.blocks[best ^ 1]
    _set_mode(rival, mode, index, vector)
    if mode == INTRA:
        rival.index, rival.direction = 0, index
    evaluate(search, rival, holder.cost)
    return best ^ 1 if rival.cost < holder.cost else best


@inline
def _index_price(search: Search, block: Block, context: int, mode: int, index: int) -> float:
    coder = search.slice.coder
    cost = cost_of(coder, merge_context(block), index) if block.candidate_count > 1 else 0
    return float(search.k[13] * price(search, cost + cost_of(coder, context, mode)))


@kernel
def _search_vector(search: Search, block: Block, start: int, start_error: float, hint: int) -> None:
    layout, square = search.slice.layout, block.width == block.height
    place = cell_index(layout, block.x, block.y) * DEPTHS + bit_length(block.width) - 4
    if square and search.found_in[place] == search.scene.pictures:
        search.best_cost = 1e30
        try_vector(search, block, vector_across(search.found[place]), vector_down(search.found[place]))
        return
    start_cost = start_error + search.k[13] * search.bit_price * vector_bits(block, start)
    find_vector(search, block, start, start_cost, hint)
    if square:
        search.found[place], search.found_in[place] = search.best_vector, search.scene.pictures


@inline
def _try_direction(search: Search, block: Block, direction: int) -> None:
    predict_intra(search.slice, direction, block.width, block.height, search.slice.second)
    error = block_error(search, block, 0, search.slice.second, ROOT)
    error += search.bit_price * search.k[34] * (direction != PLANAR)
    if error < search.best_cost:
        search.best_cost, search.best_vector = error, direction


@kernel
def _search_direction(search: Search, block: Block, to_beat: float) -> None:
    """Leave the direction in `search.best_vector`."""
    gather_edges(search.slice, block, 0)
    search.best_cost = 1e30
    for direction in (PLANAR, FLAT, FROM_LEFT, FROM_ABOVE):
        if search.best_cost < search.k[35] * to_beat or direction == PLANAR:
            _try_direction(search, block, direction)
    if search.best_cost < search.k[36] * to_beat:
        for direction in range(FIRST_ANGLE, DIRECTIONS):
            if direction not in (FROM_LEFT, FROM_ABOVE):
                _try_direction(search, block, direction)


@kernel
def choose_block(search: Search, place: int, x: int, y: int, width: int, height: int, hint: int) -> int:
    """Work in `search.blocks[place]` and the one after it; return the place of the winner."""
    s, block, k = search.slice, search.blocks[place], search.k
    place_block(s, block, x, y, width, height)
    place_block(s, search.blocks[place + 1], x, y, width, height)
    block.cost, best, context = 1e30, place, mode_context(s, block)
    rough = 1e29
    for part in range(8):
        search.part_errors[part] = 1e30
    if not s.key:
        start_error = motion_error(search, block, 0)
        still = start_error + k[13] * price(search, cost_of(s.coder, context, STILL))
        background = motion_error(search, block, BACKGROUND_KEY) + k[79]
        background += k[13] * price(search, cost_of(s.coder, context, BACKGROUND))
        merge, second, index, second_index, start = 1e30, 1e30, 0, 0, 0
        for n in range(block.candidate_count):
            error = motion_error(search, block, block.candidates[n])
            cost = error + _index_price(search, block, context, MERGE, n)
            if cost < merge:
                merge, index, second, second_index = cost, n, merge, index
            elif cost < second:
                second, second_index = cost, n
            if error < start_error:
                start, start_error = block.candidates[n], error
        rough = min(still, background, merge)
        blend, blend_index = 1e30, max(index, second_index) if min(index, second_index) == 0 else index
        if merge < k[49] * rough and (block.candidate_count < 2 or second < k[50] * merge):
            _set_mode(block, BLEND, blend_index, candidate(block, blend_index))
            predict(s, block, 0)
            blend = block_error(search, block, 0, block.prediction, ROOT)
            blend += _index_price(search, block, context, BLEND, blend_index)
            rough = min(rough, blend)
        moved, vector = 1e30, 0
        if rough > search.bit_price * (k[37] + k[38] * width * height):
            _search_vector(search, block, start, start_error, hint)
            vector = search.best_vector
            if vector != start:
                moved = search.best_cost + k[13] * price(search, cost_of(s.coder, context, MOVED))
        rough = min(rough, moved)
        near = k[39] * rough
        if merge <= near:
            best = _contest(search, best, MERGE, index, block.candidates[index])
        if moved <= near:
            best = _contest(search, best, MOVED, nearer_predictor(block, vector), vector)
        if blend <= near:
            best = _contest(search, best, BLEND, blend_index, candidate(block, blend_index))
        if still <= near and (still <= background or k[51]):
            best = _contest(search, best, STILL, 0, 0)
        if background <= near and background < still:
            best = _contest(search, best, BACKGROUND, 0, 0)
        if second <= near and k[51]:
            best = _contest(search, best, MERGE, second_index, block.candidates[second_index])
    if s.key or (search.blocks[best].pattern and rough > search.bit_price * k[52] * width * height):
        _search_direction(search, block, rough)
        if search.best_cost < k[53] * rough:
            best = _contest(search, best, INTRA, search.best_vector, 0)
    try_other_transforms(search, search.blocks[best])
    return best
