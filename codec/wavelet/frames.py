"""A frame of the wavelet profile: its step, then the vectors and each plane's levels, coarsest first."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from radixcam.codec.digits.frame import grey_picture, require, unseal, with_overhead
from radixcam.codec.digits.weighted import Coder, new_reader, read_intact
from radixcam.codec.picture import Picture, PictureFormat, Plane
from radixcam.codec.simd.memory import I32, U8
from radixcam.codec.wavelet.background import Background, first_background, next_background
from radixcam.codec.wavelet.bands import CELL, Cells, Level, code_level, new_values
from radixcam.codec.wavelet.contexts import CONTEXTS
from radixcam.codec.wavelet.lowest import code_lowest
from radixcam.codec.wavelet.motion import (
    WEIGHT_BITS,
    Canvas,
    Field,
    compensate,
    new_canvas,
    new_field,
    visible_sums,
)
from radixcam.codec.wavelet.transform import FRACTION, LEVELS, synthesise
from radixcam.codec.wavelet.vectors import code_vectors

HEADER = struct.Struct("<H")  # the step, with FRACTION bits below the point


@dataclass(frozen=True, eq=False)
class WaveletState:
    picture: Picture
    background: Background
    weights: I32
    grades: U8
    busy: U8
    motion: Field | None = None  # None before a key frame
    bits: dict[str, float] = field(default_factory=dict)  # by part, if it was decoded

    def canvas(self, motion: Field, plane: int) -> Canvas:
        pictures = self.picture.planes[plane], self.background.picture.planes[plane]
        return new_canvas(motion, *pictures, self.picture.format.chroma.shifts if plane else (0, 0))


def grey_state(form: PictureFormat) -> WaveletState:
    grey, cells = grey_picture(form), np.zeros((-(-form.height // CELL), -(-form.width // CELL)), np.uint8)
    return WaveletState(grey, first_background(grey), CONTEXTS.starting_weights(), cells, cells)


def new_cells(reference: WaveletState, step: int) -> Cells:
    grades, (rows, columns) = reference.grades, reference.grades.shape
    cells = Cells(columns=columns, rows=rows, step=step, grades=grades.copy(), wanted=grades)
    cells.set(busy=np.zeros_like(grades), was_busy=reference.busy)
    return cells


def predict_planes(reference: WaveletState, motion: Field) -> list[I32]:
    predictions = []
    for plane in range(len(reference.picture.planes)):
        canvas = reference.canvas(motion, plane)
        compensate(canvas)
        predictions.append(np.right_shift(visible_sums(canvas) + 2, WEIGHT_BITS - FRACTION, dtype=np.int32))
    return predictions


def code_planes(
    coder: Coder,
    cells: Cells,
    reference: WaveletState,
    motion: Field,
    predictions: Sequence[I32],
    residuals: Sequence[list[I32]] = (),
) -> WaveletState:
    """`residuals` are a writer's."""
    form, planes = reference.picture.format, []
    for index, prediction in enumerate(predictions):
        level = Level(coder=coder, cells=cells, is_chroma=index > 0)
        residual = residuals[index] if residuals else None
        planes.append(_code_plane(level, form.chroma.shifts if index else (0, 0), prediction, residual))
    picture = Picture(form, tuple(planes))
    if reference.motion:
        background = next_background(reference.background, picture, motion, cells.busy)
    else:
        background = first_background(picture)
    return WaveletState(picture, background, coder.weights, cells.grades, cells.busy, motion)


def _code_plane(level: Level, shifts: tuple[int, int], prediction: I32, residual: list[I32] | None) -> Plane:
    shapes = [tuple(-(-side // 3**depth) for side in prediction.shape) for depth in range(LEVELS + 1)]

    def turn_to(depth: int, side: int) -> None:
        (rows, columns), span = shapes[depth + 1], 3 ** (depth + 1)
        values, decoded = new_values(rows, columns), np.zeros((side * rows, side * columns), np.int32)
        source = np.ascontiguousarray(residual[depth][:: 3 // side, :: 3 // side]) if residual else decoded
        level.set(is_coarse=depth > 0, rows=rows, columns=columns, values=values, stride=values.shape[1])
        level.set(span_x=span << shifts[0], span_y=span << shifts[1], source=source, decoded=decoded)

    turn_to(LEVELS - 1, side=1)
    code_lowest(level)
    low, parents = level.decoded, np.zeros_like(level.values)
    for depth in reversed(range(LEVELS)):
        turn_to(depth, side=3)
        level.set(parents=parents, parent_stride=parents.shape[1])
        code_level(level)
        level.decoded[::3, ::3], parents = low, level.values
        low = synthesise(level.decoded, shapes[depth])
    low += prediction
    low += 1 << FRACTION - 1
    low >>= FRACTION
    return low.clip(0, 255, out=low).astype(np.uint8)


def decode(payload: bytes, form: PictureFormat, reference: WaveletState | None) -> WaveletState:
    body, reference = unseal(payload, HEADER.size), reference or grey_state(form)
    (step,) = HEADER.unpack_from(body)
    require(step > 0)
    coder, cells = new_reader(reference.weights, body[HEADER.size :]), new_cells(reference, step)
    motion = new_field(form.width, form.height, reference.motion)
    if reference.motion:
        code_vectors(coder, motion)
    state = code_planes(coder, cells, reference, motion, predict_planes(reference, motion))
    require(read_intact(coder))
    state.bits.update(CONTEXTS.bits_by_part(coder))
    return state


def bits_by_part(payload: bytes, form: PictureFormat, reference: WaveletState | None) -> dict[str, float]:
    return with_overhead(payload, decode(payload, form, reference).bits)


def quantiser(payload: bytes) -> float:
    step: int = HEADER.unpack_from(unseal(payload, HEADER.size))[0]
    return step / (1 << FRACTION)
