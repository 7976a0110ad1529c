"""The search for a block's vector."""

from __future__ import annotations

from radixcam.codec.block.cells import pack_vector, vector_across, vector_down
from radixcam.codec.block.matching import motion_error
from radixcam.codec.block.search import Search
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
        return 1e30
    vector = pack_vector(across, down)
    cost = motion_error(search, block, vector) + search.k[13] * search.bit_price * vector_bits(block, vector)
    if cost < search.best_cost:
        search.best_cost, search.best_vector = cost, vector
    return float(cost)


@inline
def _try_ring(search: Search, block: Block, centre: int, radius: int, points: int) -> None:
    x, y = vector_across(centre), vector_down(centre)
    for point in range(points):
        try_vector(search, block, x + radius * RING_X[point], y + radius * RING_Y[point])


@inline
def _lowest_point(before: float, centre: float, after: float) -> int:
    """Of the parabola through three costs a sample apart, in quarter samples."""
    bend = before + after - 2 * centre
    return int(min(2.0, max(-2.0, 2 * (before - after) / bend)) + 2.5) - 2 if 0 < bend < 1e29 else 0


@kernel
def _descend(search: Search, block: Block) -> int:
    """Walk downhill by whole samples; return a guess at the lowest point between them."""
    for _ in range(32):
        centre, cost = search.best_vector, search.best_cost
        x, y = vector_across(centre), vector_down(centre)
        left, right = try_vector(search, block, x - 4, y), try_vector(search, block, x + 4, y)
        up, down = try_vector(search, block, x, y - 4), try_vector(search, block, x, y + 4)
        if search.best_vector == centre:
            break
    return pack_vector(x + _lowest_point(left, cost, right), y + _lowest_point(up, cost, down))


@kernel
def _polish(search: Search, block: Block, rounds: int) -> None:
    """Walk downhill by quarter samples, one axis at a time."""
    step_x = step_y = 1
    for _ in range(rounds):
        start = search.best_vector
        x, y = vector_across(start), vector_down(start)
        try_vector(search, block, x + step_x, y)
        if search.best_vector == start:
            step_x = -step_x
            try_vector(search, block, x + step_x, y)
        middle = search.best_vector
        try_vector(search, block, vector_across(middle), y + step_y)
        if search.best_vector == middle:
            step_y = -step_y
            try_vector(search, block, vector_across(middle), y + step_y)
        if search.best_vector == start:
            break


@kernel
def find_vector(search: Search, block: Block, start: int, start_cost: float, hint: int) -> None:
    """Leave the answer in `search.best_vector` and `best_cost`. `start` is the best inherited vector."""
    search.best_cost = 1e30
    x, y = vector_across(start) + 2 & ~3, vector_down(start) + 2 & ~3
    try_vector(search, block, x, y)
    hint_x, hint_y = vector_across(hint) + 2 & ~3, vector_down(hint) + 2 & ~3
    if hint and (hint_x != x or hint_y != y):
        try_vector(search, block, hint_x, hint_y)
    guess, area = _descend(search, block), block.width * block.height
    if area >= search.k[14] and min(search.best_cost, start_cost) > search.k[15] * search.bit_price * area:
        centre = search.best_vector
        for doubling in range(int(search.k[16])):
            _try_ring(search, block, centre, 8 << doubling, 8)
        if search.best_vector != centre:
            guess = _descend(search, block)
    if guess != search.best_vector and guess != start:
        try_vector(search, block, vector_across(guess), vector_down(guess))
    if start_cost < search.best_cost:
        search.best_cost, search.best_vector = start_cost, start
    _polish(search, block, int(search.k[17]))
