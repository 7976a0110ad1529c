"""The search of a slice's block trees for the least distortion + lambda * bits."""

from __future__ import annotations

from radixcam.codec.block.cells import fill_cells
from radixcam.codec.block.deblock import deblock_slice
from radixcam.codec.block.dering import dering_slice
from radixcam.codec.block.distortion import area_error
from radixcam.codec.block.importance import note_verdicts, weigh_tiles
from radixcam.codec.block.layout import CELL, ROOT, TILE, copy_area, tile_index
from radixcam.codec.block.matching import HALVES, forget_vectors, gain_from_parts
from radixcam.codec.block.modes import choose_block
from radixcam.codec.block.rans import cost_of, write_number
from radixcam.codec.block.reconstruct import paste
from radixcam.codec.block.search import Node, Search, price
from radixcam.codec.block.structures import LEFT_RIGHT, QUARTERS, UNCHANGED, UPPER_LOWER, WHOLE, Slice
from radixcam.codec.block.syntax import code_block, code_node, code_slice_header, node_context, overhangs
from radixcam.codec.block.weights import COST_UNIT
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.vector import bit_length

CHEAPEST_BLOCK = 8  # bits
CHEAPEST_SPLIT = 50
# Shares of a node's cost: what smaller transforms and intra blocks may save, and the least for a quarter.
MOVING_SPLIT_SHARE, STILL_SPLIT_SHARE = 0.1, 0.22
LEAST_QUARTER_SHARE = 0.08


@kernel
def encode_slice(search: Search) -> None:
    s = search.slice
    copy_area(s.layout, s.reference.samples, s.frame.samples, 0, s.top, s.layout.width, s.bottom - s.top)
    weigh_tiles(search)
    s.coder.count = 0
    code_slice_header(s)
    for y in range(s.top, s.bottom, ROOT):
        search.work_by_row[y // ROOT] = 0
        for x in range(0, s.layout.width, ROOT):
            _search_node(search, x, y, ROOT, 0)
    deblock_slice(s)
    dering_slice(s)
    note_verdicts(search)
    write_number(s.coder)


@kernel
def _search_node(search: Search, x: int, y: int, size: int, hint: int) -> float:
    """Code a node in the best way found, and return its cost. `hint` is a vector from a larger block."""
    s, node = search.slice, search.nodes[bit_length(size) - 4]
    if x >= s.layout.width or y >= s.layout.height:
        return 0.0
    node.x, node.y, node.size, node.hint, node.cut = x, y, size, hint, UNCHANGED
    node.context = node_context(s, x, y, size)
    share = _survey(search, node)
    if share >= 0:
        if size == ROOT:
            forget_vectors(search)
        search.work_by_row[y // ROOT] += size
        split = size > CELL
        if not overhangs(s, x, y, size) and (not split or _may_stay_whole(search, node, share)):
            split = _try_blocks(search, node)
        if split and _try_quarters(search, node):
            return node.cost
    code_node(s.coder, node.context, node.cut)
    for part in range(0 if node.cut == UNCHANGED else 1 if node.cut == WHOLE else 2):
        block = search.blocks[node.second if part else node.first]
        code_block(s, block)
        paste(s, block)
    return node.cost


@inline
def _cut_price(search: Search, node: Node, cut: int) -> float:
    return price(search, cost_of(search.slice.coder, node.context, cut))


@inline
def _may_stay_whole(search: Search, node: Node, share: float) -> bool:
    """Now and then it is tried against the odds, or the weights could never learn better."""
    coder, limits = search.slice.coder, search.limits
    odds = (cost_of(coder, node.context, WHOLE) - cost_of(coder, node.context, QUARTERS)) / COST_UNIT
    its_turn = (node.x // ROOT + node.y // ROOT + search.turn) & 7 == 0
    return share >= limits.whole_share and (odds < limits.whole_odds or its_turn)


@inline
def _survey(search: Search, node: Node) -> float:
    """Price the node as unchanged. Return the share of its tiles that promise a gain, or -1 to leave it."""
    s, layout, each = search.slice, search.slice.layout, search.limits.least_promise / 6
    error, promise, tiles, promising = 0.0, 0.0, 0, 0
    for y in range(node.y, min(node.y + node.size, layout.height), TILE):
        for x in range(node.x, min(node.x + node.size, layout.width), TILE):
            tile = tile_index(layout, x, y)
            for part in (tile, layout.tile_count + tile):
                error += search.scene.errors[part] * search.importance[part]
            promise, tiles = promise + search.promise[tile], tiles + 1
            promising += search.promise[tile] > each
    if node.size == CELL:
        tile = tile_index(layout, node.x, node.y)
        luma, chroma = search.importance[tile], search.importance[layout.tile_count + tile]
        target = search.scene.target
        error = luma * area_error(layout, target, s.reference.samples, node.x, node.y, CELL, chroma / luma)
    node.cost = error + _cut_price(search, node, UNCHANGED)
    due = promise > each * (tiles + 5) and error > CHEAPEST_BLOCK * search.bit_price
    return promising / tiles if due else -1.0


@inline
def _try_blocks(search: Search, node: Node) -> bool:
    """Try the node as one block and as two. Return whether its quarters are worth a try."""
    limits = search.limits
    place = choose_block(search, node.place, node.x, node.y, node.size, node.size, node.hint)
    whole = search.blocks[place]
    node.hint = whole.vector if whole.vector else node.hint
    cost = whole.cost + _cut_price(search, node, WHOLE)
    if cost < node.cost:
        node.cost, node.cut, node.first = cost, WHOLE, place
    if node.size == CELL or node.cost < CHEAPEST_SPLIT * search.bit_price:
        return False
    if search.slice.key:
        return True
    gain = gain_from_parts(search, whole, 0, 4)
    needed = limits.split_gain if node.size > TILE else limits.small_split_gain
    share = MOVING_SPLIT_SHARE if whole.vector else STILL_SPLIT_SHARE
    split = gain + share * node.cost > needed * search.bit_price
    enough = limits.halves_gain * search.bit_price
    if gain >= enough:  # halves cannot promise more than quarters
        level, upright = (
            gain_from_parts(search, whole, HALVES, 2),
            gain_from_parts(search, whole, HALVES + 2, 2),
        )
        if level >= enough:
            _try_halves(search, node, UPPER_LOWER)
        if upright >= enough:
            _try_halves(search, node, LEFT_RIGHT)
    return split


@kernel
def _try_halves(search: Search, node: Node, cut: int) -> None:
    size, place = node.size, node.place + (2 if cut == UPPER_LOWER else 6)
    width, height = (size, size // 2) if cut == UPPER_LOWER else (size // 2, size)
    first = choose_block(search, place, node.x, node.y, width, height, node.hint)
    cost = search.blocks[first].cost + _cut_price(search, node, cut)
    if cost < node.cost:
        paste(search.slice, search.blocks[first])
        x, y = node.x + size - width, node.y + size - height
        second = choose_block(search, place + 2, x, y, width, height, node.hint)
        cost += search.blocks[second].cost
        _undo(search.slice, node)
        if cost < node.cost:
            node.cost, node.cut, node.first, node.second = cost, cut, first, second


@inline
def _try_quarters(search: Search, node: Node) -> bool:
    """If they win, they are left coded."""
    coder, half = search.slice.coder, node.size // 2
    count, coder.cost = coder.count, 0
    code_node(coder, node.context, QUARTERS)
    cost = price(search, coder.cost)
    for quarter in range(4):
        cost += _search_node(
            search, node.x + half * (quarter & 1), node.y + half * (quarter >> 1), half, node.hint
        )
        if cost + (3 - quarter) * LEAST_QUARTER_SHARE * node.cost >= node.cost:
            coder.count = count
            _undo(search.slice, node)
            return False
    node.cost = cost
    return True


@kernel
def _undo(s: Slice, node: Node) -> None:
    width, height = min(node.size, s.layout.width - node.x), min(node.size, s.layout.height - node.y)
    copy_area(s.layout, s.reference.samples, s.frame.samples, node.x, node.y, width, height)
    fill_cells(s, node.x, node.y, width, height, 0, 0)
