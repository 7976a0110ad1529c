"""The digits of slice headers, tree nodes and blocks, for reading and writing alike."""

from __future__ import annotations

from radixcam.codec.block import cells, contexts
from radixcam.codec.block.cells import (
    HAS_RESIDUAL,
    area_class,
    field,
    mode_of,
    pack_vector,
    record_above,
    record_left,
    vector_across,
    vector_down,
)
from radixcam.codec.block.layout import CELL, cell_index
from radixcam.codec.block.levels import code_levels, prediction_class
from radixcam.codec.block.rans import Coder, digit, plain_digit
from radixcam.codec.block.structures import (
    BLEND,
    INTRA,
    KEPT,
    LOWEST_CHROMA_OFFSET,
    LUMA_CODED,
    MERGE,
    MOVED,
    QUARTERS,
    Block,
    Slice,
)
from radixcam.codec.block.transform import COSINE
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.vector import bit_length, lane_numbers, load, select, splat, total

NO_DIRECTION = 14
NO_FINER = 8


@inline
def code_slice_header(s: Slice) -> None:
    s.quantiser = plain_digit(s.coder, 6, s.quantiser, contexts.MODES)
    lowest, shift = (0, 0) if s.version == 1 else (LOWEST_CHROMA_OFFSET, 1)
    offset = plain_digit(s.coder, 3, s.chroma_offset - lowest >> shift, contexts.MODES)
    s.chroma_offset = lowest + (offset << shift)


@inline
def overhangs(s: Slice, x: int, y: int, size: int) -> bool:
    return x + size > s.layout.width or y + size > s.layout.height


@inline
def _activity(record: int, side: int, size: int) -> int:
    """0 for an unchanged cell, 2 for one of a block with a side shorter than the node's, else 1."""
    return 0 if record == 0 else 2 if field(record, side) * CELL < size else 1


@kernel
def node_context(s: Slice, x: int, y: int, size: int) -> int:
    around = _activity(record_left(s, x, y, size), cells.HEIGHT, size)
    around += _activity(record_above(s, x, y, size), cells.WIDTH, size)
    before = 3
    if not s.key:
        records = splat(0, 32, 8)
        for row in range(y, y + size, CELL):
            records |= load(s.reference.records, cell_index(s.layout, x, row), 8)
        records = select(lane_numbers(32, 8) < size // CELL, records, 0)
        smaller = total((records & (size // CELL - 1) * (1 << cells.WIDTH | 1 << cells.HEIGHT)) > 0)
        before = 2 if smaller else 1 if total(records > 0) else 0
    if overhangs(s, x, y, size):
        return contexts.OVERHANG + before * 5 + around
    return contexts.NODE + ((bit_length(size) - 4) * 4 + before) * 5 + around


@inline
def code_node(coder: Coder, context: int, cut: int) -> int:
    """A node that overhangs the picture is either unchanged or cut in quarters."""
    if context >= contexts.OVERHANG:
        return QUARTERS * digit(coder, context, cut == QUARTERS)
    return digit(coder, context, cut)


@kernel
def mode_context(s: Slice, block: Block) -> int:
    left, above = (
        record_left(s, block.x, block.y, block.height),
        record_above(s, block.x, block.y, block.width),
    )
    agreement = 0 if not (left and above) else 1 if mode_of(left) == mode_of(above) else 2
    mode = INTRA if s.key else mode_of(left) if left else mode_of(above)
    kind = (block.width * block.height > 256) * 3 + min(block.candidate_count, 2)
    return contexts.MODE + (kind * 6 + mode) * 3 + (1 if s.key else agreement)


@inline
def merge_context(block: Block) -> int:
    return contexts.MERGE_INDEX + (block.candidate_count - 2) * 2 + (block.width * block.height > 256)


@inline
def candidate(block: Block, index: int) -> int:
    """Past the end of the list, the zero vector."""
    return int(block.candidates[index]) if index < block.candidate_count else 0


@inline
def neighbours_finer(block: Block, left: int, above: int) -> int:
    """That of a neighbour with a residual and the same class of prediction, if there is one."""
    kind = prediction_class(block.mode)
    if left & HAS_RESIDUAL and prediction_class(mode_of(left)) == kind:
        return field(left, cells.FINER)
    if above & HAS_RESIDUAL and prediction_class(mode_of(above)) == kind:
        return field(above, cells.FINER)
    return NO_FINER


@kernel
def _code_difference(coder: Coder, context: int, value: int) -> int:
    bits = digit(coder, context, bit_length(abs(value)))
    if bits == 0:
        return 0
    magnitude = 1 << bits - 1 | plain_digit(coder, bits - 1, abs(value), contexts.VECTORS)
    return -magnitude if plain_digit(coder, 1, value < 0, contexts.VECTORS) else magnitude


@inline
def _code_vector(coder: Coder, block: Block) -> None:
    if block.candidate_count:
        block.index = digit(coder, contexts.PREDICTOR + (block.candidate_count > 1), block.index)
    x, y = vector_across(candidate(block, block.index)), vector_down(candidate(block, block.index))
    across = _code_difference(coder, contexts.DIFFERENCE, vector_across(block.vector) - x)
    context = contexts.DIFFERENCE + 1 + min(3, bit_length(abs(across)))
    down = _code_difference(coder, context, vector_down(block.vector) - y)
    block.vector = pack_vector(x + across, y + down)


@kernel
def code_prediction(s: Slice, block: Block) -> None:
    coder = s.coder
    if coder.reading:
        block.index = block.vector = block.direction = 0
    mode = block.mode = digit(coder, mode_context(s, block), block.mode)
    if mode in (MERGE, BLEND):
        if block.candidate_count > 1:
            block.index = digit(coder, merge_context(block), block.index)
        block.vector = candidate(block, block.index)
    elif mode == MOVED:
        _code_vector(coder, block)
    elif mode == INTRA:
        neighbour = record_left(s, block.x, block.y, block.height)
        if mode_of(neighbour) != INTRA:
            neighbour = record_above(s, block.x, block.y, block.width)
        known = field(neighbour, cells.DIRECTION) if mode_of(neighbour) == INTRA else NO_DIRECTION
        block.direction = digit(coder, contexts.DIRECTION + known, block.direction)


@inline
def has_choice_of_transform(block: Block) -> bool:
    return max(block.width, block.height) <= KEPT


@inline
def transform_context(block: Block) -> int:
    return contexts.TRANSFORM + prediction_class(block.mode) * 2 + (block.width * block.height > 64)


@kernel
def code_residual_header(s: Slice, block: Block) -> None:
    coder = s.coder
    left, above = (
        record_left(s, block.x, block.y, block.height),
        record_above(s, block.x, block.y, block.width),
    )
    around = (left & HAS_RESIDUAL > 0) + (above & HAS_RESIDUAL > 0)
    context = contexts.PATTERN + (block.mode * 4 + area_class(block.width, block.height)) * 3 + around
    block.pattern = digit(coder, context, block.pattern) & (1 << s.layout.planes) - 1
    if block.pattern:
        context = contexts.FINER + prediction_class(block.mode) * 9 + neighbours_finer(block, left, above)
        block.finer = digit(coder, context, block.finer)
    if block.pattern & LUMA_CODED and has_choice_of_transform(block):
        block.transform = digit(coder, transform_context(block), block.transform)
    elif coder.reading:
        block.transform = COSINE


@kernel
def code_block(s: Slice, block: Block) -> None:
    code_prediction(s, block)
    code_residual_header(s, block)
    for plane in range(s.layout.planes):
        if block.pattern >> plane & 1:
            code_levels(s, block, plane)
