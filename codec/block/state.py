"""What one frame hands to the next, and the steps between frames that encoder and decoder share."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from radixcam.codec.block import cells
from radixcam.codec.block.cells import field
from radixcam.codec.block.deblock import deblock_level_edges
from radixcam.codec.block.layout import (
    CELL,
    GREY,
    ROOT,
    Layout,
    cell_index,
    copy_area,
    layout_of,
    plane_views,
)
from radixcam.codec.block.structures import Frame, Slice
from radixcam.codec.block.weights import adapt, starting_weights
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import F32, I32

# The background starts as the key frame, and takes over the cells that were last coded this much finer than
# their frame: those the encoder expects to last. States share it between renewals.
LASTING_FINER = 2
BACKGROUND_PERIOD = 8


@dataclass(frozen=True, eq=False)
class BlockState:
    format: PictureFormat
    version: int
    frame: Frame
    since_key: int  # -1 for the grey picture that a key frame is predicted from
    verdicts: F32 | None = None  # the encoder's notes; see `importance`
    tally: I32 | None = None

    @functools.cached_property
    def picture(self) -> Picture:
        planes = plane_views(self.frame.samples, layout_of(self.format), self.format.plane_shapes)
        return Picture(self.format, planes)


def grey_state(form: PictureFormat, version: int = 1) -> BlockState:
    layout = layout_of(form)
    grey, empty = np.full(layout.size, GREY, np.uint8), np.zeros(layout.cell_count, np.int32)
    lasting = np.zeros(layout.cell_count, np.uint8)
    frame = Frame(
        samples=grey,
        background=grey,
        vectors=empty,
        records=empty,
        lasting=lasting,
        weights=starting_weights(version),
    )
    return BlockState(form, version, frame, -1)


def begin_frame(reference: BlockState, slices: Sequence[Slice], root_rows: Sequence[int]) -> Frame:
    """Make the next frame's arrays, and give each slice its number of rows of block trees."""
    layout, top = slices[0].layout, 0
    frame = Frame(
        samples=np.empty(layout.size, np.uint8),
        vectors=np.zeros(layout.cell_count, np.int32),
        records=np.zeros(layout.cell_count, np.int32),
    )
    for s, rows in zip(slices, root_rows, strict=True):
        bottom = min(top + rows * ROOT, layout.height)
        s.set(frame=frame, reference=reference.frame, key=reference.since_key < 0, top=top, bottom=bottom)
        s.version = reference.version
        s.coder.set(weights=reference.frame.weights)
        s.coder.tally.fill(0)
        top = bottom
    return frame


def finish_frame(reference: BlockState, slices: Sequence[Slice]) -> None:
    first, before = slices[0], reference.frame
    for s in slices[1:]:
        deblock_level_edges(s, s.top)
        first.coder.tally[:] += s.coder.tally
    renew = (reference.since_key + 1) % BACKGROUND_PERIOD == 0
    background = before.background
    if renew:
        background = (first.frame.samples if reference.since_key < 0 else background).copy()
    first.frame.set(
        weights=before.weights.copy(), lasting=np.empty_like(before.lasting), background=background
    )
    adapt(first.frame.weights, first.coder.tally, False)
    _keep_background(first.layout, first.frame, before, renew)


@kernel
def _keep_background(layout: Layout, frame: Frame, before: Frame, renew: bool) -> None:
    for y in range(0, layout.height, CELL):
        for x in range(0, layout.width, CELL):
            cell = cell_index(layout, x, y)
            record = frame.records[cell]
            lasting = field(record, cells.FINER) >= LASTING_FINER if record else before.lasting[cell] > 0
            frame.lasting[cell] = lasting and not renew
            if lasting and renew:
                copy_area(layout, frame.samples, frame.background, x, y, CELL, CELL)
