"""The search of a slice's block trees for the least distortion + lambda * bits."""

from __future__ import annotations

from radixcam.codec.block.cells import fill_cells
from radixcam.codec.block.deblock import deblock_slice
from radixcam.codec.block.dering import dering_slice
from radixcam.codec.block.distortion import area_error
from radixcam.codec.block.importance import note_verdicts, weigh_tiles
from radixcam.codec.block.layout import CELL, ROOT, TILE, copy_area, tile_index
from radixcam.codec.block.matching import BACKGROUND_KEY, forget_vectors, motion_error
from radixcam.codec.block.modes import choose_block
from radixcam.codec.block.rans import cost_of, write_number
from radixcam.codec.block.reconstruct import paste
from radixcam.codec.block.search import BLOCKS_PER_DEPTH, Search, price
from radixcam.codec.block.structures import (
    BACKGROUND,
    LEFT_RIGHT,
    QUARTERS,
    UNCHANGED,
    UPPER_LOWER,
    WHOLE,
    Slice,
)
from radixcam.codec.block.syntax import code_block, code_node, code_slice_header, node_context, overhangs
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.vector import bit_length


@kernel
def encode_slice(search: Search) -> None:
    s = search.slice
    copy_area(s.layout, s.reference.samples, s.frame.samples, 0, s.top, s.layout.width, s.bottom - s.top)
    weigh_tiles(search)
    s.coder.count = 0
    code_slice_header(s)
    for y in range(s.top, s.bottom, ROOT):
        for x in range(0, s.layout.width, ROOT):
            _search_node(search, x, y, ROOT, 0)
    deblock_slice(s)
    dering_slice(s)
    note_verdicts(search)
    write_number(s.coder)


@inline
def _undo(s: Slice, x: int, y: int, size: int) -> None:
    width, height = min(size, s.layout.width - x), min(size, s.layout.height - y)
    copy_area(s.layout, s.reference.samples, s.frame.samples, x, y, width, height)
    fill_cells(s, x, y, width, height, 0, 0)


@kernel
def _search_node(search: Search, x: int, y: int, size: int, hint: int) -> float:
    """Code a node in the best way found, and return its cost."""
    s, coder, layout, k = search.slice, search.slice.coder, search.slice.layout, search.k
    if x >= layout.width or y >= layout.height:
        return 0.0
    error, promise, tiles, spread = 0.0, 0.0, 0, 0
    for top in range(y, min(y + size, layout.height), TILE):
        for left in range(x, min(x + size, layout.width), TILE):
            tile = tile_index(layout, left, top)
            error += search.scene.errors[tile] * search.importance[tile]
            promise, tiles = promise + search.promise[tile], tiles + 1
            spread += search.promise[tile] > k[76]
    due = promise > k[5] + k[77] * (tiles - 1)
    if size == CELL and due:
        error = area_error(layout, search.scene.target, s.reference.samples, x, y, CELL)
        error *= search.importance[tile_index(layout, x, y)]
    context, half = node_context(s, x, y, size), size // 2
    best, cut = error + price(search, cost_of(coder, context, UNCHANGED)), UNCHANGED
    if not due or error < k[54] * search.bit_price:
        code_node(coder, context, UNCHANGED)
        return best
    if size == ROOT:
        forget_vectors(search)
    place, first, second = (bit_length(size) - 4) * BLOCKS_PER_DEPTH, 0, 0
    split, halves = size > CELL, 0
    if not overhangs(s, x, y, size) and spread >= k[55] * tiles:
        first = choose_block(search, place, x, y, size, size, hint)
        whole = search.blocks[first]
        hint = whole.vector if whole.vector else hint
        cost = whole.cost + price(search, cost_of(coder, context, WHOLE))
        if cost < best:
            best, cut = cost, WHOLE
        simple = cut == UNCHANGED or not whole.pattern
        split &= best > search.bit_price * k[56]
        if split and not s.key:
            parts = search.part_errors
            unsplit = motion_error(
                search, whole, whole.vector if whole.mode != BACKGROUND else BACKGROUND_KEY
            )
            gain = unsplit - parts[0] - parts[1] - parts[2] - parts[3]
            level, upright = unsplit - parts[4] - parts[5], unsplit - parts[6] - parts[7]
            if max(level, upright) > max(k[59] * search.bit_price, k[60] * gain):
                halves = UPPER_LOWER if level > upright else LEFT_RIGHT
            if simple:
                split = gain + k[57] * best > k[61] * search.bit_price
            else:
                split = gain + k[58] * best + k[63] * whole.luma_saving > k[61] * search.bit_price * (
                    k[64] if size == 16 else 1
                )
    if halves:
        trial = halves
        width, height = (size, half) if trial == UPPER_LOWER else (half, size)
        spare = place + 2 + 4 * (trial - UPPER_LOWER)
        a = choose_block(search, spare, x, y, width, height, hint)
        cost = search.blocks[a].cost + price(search, cost_of(coder, context, trial))
        if cost < best:
            paste(s, search.blocks[a])
            b = choose_block(search, spare + 2, x + size - width, y + size - height, width, height, hint)
            cost += search.blocks[b].cost
            _undo(s, x, y, size)
            if cost < best:
                best, cut, first, second = cost, trial, a, b
    if split:
        count, coder.cost = coder.count, 0
        code_node(coder, context, QUARTERS)
        cost = price(search, coder.cost)
        for quarter in range(4):
            cost += _search_node(search, x + half * (quarter & 1), y + half * (quarter >> 1), half, hint)
            if cost >= best:
                break
        if cost < best:
            return cost
        coder.count = count
        _undo(s, x, y, size)
    code_node(coder, context, cut)
    if cut > WHOLE:
        code_block(s, search.blocks[first])
        paste(s, search.blocks[first])
        first = second
    if cut != UNCHANGED:
        code_block(s, search.blocks[first])
        paste(s, search.blocks[first])
    return best
