"""The search for a block's vector."""

from __future__ import annotations

from radixcam.codec.block.cells import pack_vector, vector_across, vector_down
from radixcam.codec.block.layout import CELL, cell_index
from radixcam.codec.block.matching import motion_error
from radixcam.codec.block.search import DEPTHS, UNTRIED, Search
from radixcam.codec.block.structures import Block
from radixcam.codec.block.syntax import candidate
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import table
from radixcam.codec.simd.vector import bit_length

LONGEST = 2000  # quarter samples
RING_X = table([1, -1, 0, 0, 1, -1, 1, -1])
RING_Y = table([0, 0, 1, -1, 1, -1, -1, 1])


@inline
def difference_bits(vector: int, predictor: int) -> int:
    """Near enough for a search."""
    across = bit_length(abs(vector_across(vector) - vector_across(predictor)))
    down = bit_length(abs(vector_down(vector) - vector_down(predictor)))
    return 2 * (across + down) + 2


@inline
def nearer_predictor(block: Block, vector: int) -> int:
    return int(difference_bits(vector, candidate(block, 1)) < difference_bits(vector, candidate(block, 0)))


@inline
def vector_bits(block: Block, vector: int) -> int:
    return min(difference_bits(vector, candidate(block, 0)), difference_bits(vector, candidate(block, 1)))


@kernel
def try_vector(search: Search, block: Block, across: int, down: int) -> float:
    """Return a vector's cost, and keep it if it is the best so far."""
    if max(abs(across), abs(down)) > LONGEST:
        return UNTRIED
    vector = pack_vector(across, down)
    cost = motion_error(search, block, vector) + search.bit_price * vector_bits(block, vector)
    if cost < search.best_cost:
        search.best_cost, search.best_choice = cost, vector
    return float(cost)


@inline
def _try_ring(search: Search, block: Block, centre: int, radius: int) -> None:
    x, y = vector_across(centre), vector_down(centre)
    for point in range(8):
        try_vector(search, block, x + radius * RING_X[point], y + radius * RING_Y[point])


@inline
def _lowest_point(before: float, centre: float, after: float) -> int:
    """Of the parabola through three costs a sample apart, in quarter samples."""
    bend = before + after - 2 * centre
    return int(min(2.0, max(-2.0, 2 * (before - after) / bend)) + 2.5) - 2 if 0 < bend < UNTRIED / 2 else 0


@kernel
def _descend(search: Search, block: Block) -> int:
    """Walk downhill by whole samples; return a guess at the lowest point between them."""
    for _ in range(32):
        centre, cost = search.best_choice, search.best_cost
        x, y = vector_across(centre), vector_down(centre)
        left, right = try_vector(search, block, x - 4, y), try_vector(search, block, x + 4, y)
        up, down = try_vector(search, block, x, y - 4), try_vector(search, block, x, y + 4)
        if search.best_choice == centre:
            break
    return pack_vector(x + _lowest_point(left, cost, right), y + _lowest_point(up, cost, down))


@kernel
def _polish(search: Search, block: Block, rounds: int) -> None:
    """Walk downhill by quarter samples, one axis at a time."""
    step_x = step_y = 1
    for _ in range(rounds):
        start = search.best_choice
        x, y = vector_across(start), vector_down(start)
        try_vector(search, block, x + step_x, y)
        if search.best_choice == start:
            step_x = -step_x
            try_vector(search, block, x + step_x, y)
        middle = search.best_choice
        try_vector(search, block, vector_across(middle), y + step_y)
        if search.best_choice == middle:
            step_y = -step_y
            try_vector(search, block, vector_across(middle), y + step_y)
        if search.best_choice == start:
            break


@kernel
def find_vector(search: Search, block: Block, start: int, start_error: float, hint: int) -> None:
    """Leave the answer in `search.best_choice` and `best_cost`. `start` is the best inherited vector."""
    square, search.best_cost = block.width == block.height, UNTRIED
    place = cell_index(search.slice.layout, block.x, block.y) * DEPTHS + bit_length(block.width) - 4
    if square and search.found_in[place] == search.scene.pictures:
        try_vector(search, block, vector_across(search.found[place]), vector_down(search.found[place]))
        return
    start_cost = start_error + search.bit_price * vector_bits(block, start)
    _search_whole_samples(search, block, start, start_cost, hint)
    if start_cost < search.best_cost:
        search.best_cost, search.best_choice = start_cost, start
    _polish(search, block, search.limits.polish_rounds)
    if square:
        search.found[place], search.found_in[place] = search.best_choice, search.scene.pictures


@inline
def _search_whole_samples(search: Search, block: Block, start: int, start_cost: float, hint: int) -> None:
    search.best_choice = 0
    for vector in (start, hint):
        try_vector(search, block, vector_across(vector) + 2 & ~3, vector_down(vector) + 2 & ~3)
    guess, area = _descend(search, block), block.width * block.height
    far_off = search.limits.far_search_above * search.bit_price * area / 16
    if min(block.width, block.height) > CELL and min(search.best_cost, start_cost) > far_off:
        centre = search.best_choice
        for radius in (8, 16, 32, 64):
            _try_ring(search, block, centre, radius)
        if search.best_choice != centre:
            guess = _descend(search, block)
    try_vector(search, block, vector_across(guess), vector_down(guess))
