"""The wavelet profile's encoder. Vectors and transforms are found once for a range of levels."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from radixcam.codec.digits.frame import seal, step_at
from radixcam.codec.digits.weighted import new_writer, written
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings
from radixcam.codec.simd.memory import I32
from radixcam.codec.wavelet.contexts import GRADES
from radixcam.codec.wavelet.frames import (
    HEADER,
    WaveletState,
    code_planes,
    grey_state,
    new_cells,
    predict_planes,
)
from radixcam.codec.wavelet.importance import Watch, watch
from radixcam.codec.wavelet.motion import Field, new_field
from radixcam.codec.wavelet.search import find_vectors
from radixcam.codec.wavelet.transform import FRACTION, decompose
from radixcam.codec.wavelet.vectors import code_vectors

BIT_PRICE = 0.13  # squared error per bit, in squared steps
LARGEST_STEP = 0xFFFF
GRADE_HOLDS = 0.7  # a cell keeps its grade, which then costs next to nothing, until it is this far off
SEARCH_SERVES = 4.0  # levels to either side
MOST_DIGITS_PER_SAMPLE = 8


class WaveletEncoder:
    def __init__(self, form: PictureFormat) -> None:
        self._form = form
        self._watch: Watch | None = None

    def prepare(self, picture: Picture, reference: WaveletState | None, settings: Settings) -> _Trials:
        self._watch = watch(self._watch, picture.planes[0])
        return _Trials(picture, reference or grey_state(self._form), settings, self._watch)


class _Analysis(NamedTuple):
    motion: Field
    predictions: list[I32]
    residuals: list[list[I32]]


@dataclass(frozen=True)
class _Trials:
    source: Picture
    reference: WaveletState
    settings: Settings
    watch: Watch
    _analyses: dict[float, _Analysis] = field(default_factory=dict)

    def code(self, level: float) -> tuple[bytes, WaveletState]:
        reference, (motion, predictions, residuals) = self.reference, self._analysis(level)
        step = step_at(level) * (1 << FRACTION)
        cells = new_cells(reference, min(LARGEST_STEP, round(step)))
        wanted = np.log2(self.watch.importance(BIT_PRICE * step_at(level) ** 2)).clip(0, GRADES - 1)
        wanted = np.where(abs(wanted - reference.grades) < GRADE_HOLDS, reference.grades, wanted.round())
        cells.set(wanted=wanted.astype(np.uint8), bit_price=BIT_PRICE * (step / cells.step) ** 2)
        coder = new_writer(reference.weights, MOST_DIGITS_PER_SAMPLE * sum(r[0].size for r in residuals))
        if reference.motion:
            code_vectors(coder, motion)
        state = code_planes(coder, cells, reference, motion, predictions, residuals)
        return seal(HEADER.pack(cells.step) + written(coder)), state

    def _analysis(self, level: float) -> _Analysis:
        reference, form = self.reference, self.source.format
        for searched, analysis in self._analyses.items():
            if abs(searched - level) <= SEARCH_SERVES or not reference.motion:
                return analysis
        motion = new_field(form.width, form.height, reference.motion)
        if reference.motion:
            price = BIT_PRICE * step_at(level) ** 2
            prices = price / self.watch.importance(price)
            canvas, coder = reference.canvas(motion, 0), new_writer(reference.weights, 0)
            find_vectors(
                canvas, self.source.planes[0], coder, prices, self.watch.change, self.settings.effort
            )
        predictions = predict_planes(reference, motion)
        pairs = zip(self.source.planes, predictions, strict=True)
        residuals = [decompose(plane * np.int32(1 << FRACTION) - guess) for plane, guess in pairs]
        self._analyses[level] = _Analysis(motion, predictions, residuals)
        return self._analyses[level]
