"""Decoding a frame. Any digits make some picture, safely; the check at a slice's end tells if it is right."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from radixcam.codec.block import cells, contexts
from radixcam.codec.block.cells import place_block
from radixcam.codec.block.deblock import deblock_slice
from radixcam.codec.block.dering import dering_slice
from radixcam.codec.block.layout import CELL, ROOT, copy_area, layout_of
from radixcam.codec.block.payload import split_slices
from radixcam.codec.block.rans import LOWEST_STATE, read_intact, start_reading
from radixcam.codec.block.reconstruct import paste, predict, rebuild
from radixcam.codec.block.state import BlockState, begin_frame, finish_frame, grey_state
from radixcam.codec.block.structures import (
    LEFT_RIGHT,
    MODE_NAMES,
    QUARTERS,
    UNCHANGED,
    UPPER_LOWER,
    Block,
    Slice,
    new_block,
    new_slice,
)
from radixcam.codec.block.syntax import code_block, code_node, code_slice_header, node_context
from radixcam.codec.block.transform import STEPS
from radixcam.codec.block.weights import COST_UNIT, COSTS, COUNTS, SLOTS
from radixcam.codec.picture import LARGEST_SIDE, PictureFormat
from radixcam.codec.simd.kernel import kernel
from radixcam.errors import DamagedFrameError


def decode(payload: bytes, form: PictureFormat, reference: BlockState | None) -> BlockState:
    layout, reference = layout_of(form), reference or grey_state(form)
    root_rows, numbers = zip(*split_slices(payload, layout.root_rows), strict=True)
    slices, block = [new_slice(layout, reading=True) for _ in numbers], new_block()
    frame = begin_frame(reference, slices, root_rows)
    for s, number in zip(slices, numbers, strict=True):
        s.coder.set(data=np.frombuffer(number, np.uint8), end=len(number))
        if not _decode_slice(s, block):
            raise DamagedFrameError("the frame is damaged or cut off")
    finish_frame(reference, slices)
    return BlockState(form, reference.version, frame, reference.since_key + 1, tally=slices[0].coder.tally)


@kernel
def _decode_slice(s: Slice, block: Block) -> bool:
    copy_area(s.layout, s.reference.samples, s.frame.samples, 0, s.top, s.layout.width, s.bottom - s.top)
    start_reading(s.coder)
    code_slice_header(s)
    for y in range(s.top, s.bottom, ROOT):
        for x in range(0, s.layout.width, ROOT):
            _decode_node(s, block, x, y, ROOT)
    deblock_slice(s)
    dering_slice(s)
    return read_intact(s.coder)


@kernel
def _decode_node(s: Slice, block: Block, x: int, y: int, size: int) -> None:
    if x >= s.layout.width or y >= s.layout.height:
        return
    cut, half = code_node(s.coder, node_context(s, x, y, size), 0), size // 2
    if cut == QUARTERS:
        for quarter in range(4):
            _decode_node(s, block, x + half * (quarter & 1), y + half * (quarter >> 1), half)
    elif cut != UNCHANGED:
        width, height = half if cut == LEFT_RIGHT else size, half if cut == UPPER_LOWER else size
        for top in range(y, y + size, height):
            for left in range(x, x + size, width):
                place_block(s, block, left, top, width, height)
                code_block(s, block)
                for plane in range(s.layout.planes):
                    predict(s, block, plane)
                    if block.pattern >> plane & 1:
                        rebuild(s, block, plane)
                paste(s, block)


def bits_by_part(payload: bytes, form: PictureFormat, reference: BlockState | None) -> dict[str, float]:
    reference = reference or grey_state(form)
    tally = decode(payload, form, reference).tally
    assert tally is not None
    spent = tally[: contexts.PLAIN_TALLY] * (reference.frame.weights[COSTS:COUNTS] / COST_UNIT)
    bits = {part: float(tally[contexts.PLAIN_TALLY + n]) for n, part in enumerate(contexts.PARTS)}
    starts = [group.first * contexts.ROW for group in contexts.GROUPS]
    for group, group_bits in zip(contexts.GROUPS, np.add.reduceat(spent, starts), strict=True):
        bits[contexts.PARTS[group.part]] += float(group_bits)
    return bits | {"check": 8 * len(payload) - sum(bits.values())}


def quantiser(payload: bytes) -> float:
    number = split_slices(payload, LARGEST_SIDE // ROOT)[0][1]
    state = int.from_bytes(number[:3])
    if state < LOWEST_STATE:
        state = int.from_bytes(number[:4])
    return float(STEPS[state % SLOTS * 64 // SLOTS] / 64)  # the first digit, of base 64


class Decision(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    mode: str
    vector: tuple[float, float]  # in samples, across and down
    quantiser: int
    residual: bool


def decisions(payload: bytes, form: PictureFormat, reference: BlockState | None) -> list[Decision]:
    """The blocks that a frame changes."""
    frame, stride = decode(payload, form, reference).frame, layout_of(form).cell_stride
    blocks = []
    for cell in np.flatnonzero(frame.records).tolist():
        record, (row, column) = int(frame.records[cell]), divmod(cell - stride - 1, stride)
        width, height = record >> cells.WIDTH & 15, record >> cells.HEIGHT & 15
        if column % width == 0 and row % height == 0:
            vector = int(frame.vectors[cell])
            samples = (((vector + 0x8000 & 0xFFFF) - 0x8000) / 4, (vector >> 16) / 4)
            place = (CELL * column, CELL * row, CELL * width, CELL * height)
            mode, residual = MODE_NAMES[(record & 15) - 1], bool(record & cells.HAS_RESIDUAL)
            blocks.append(Decision(*place, mode, samples, record >> cells.QUANTISER, residual))
    return blocks
