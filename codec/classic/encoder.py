"""The classic profile's encoder, and the order in which it gives way as the level rises."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radixcam.codec.classic import words
from radixcam.codec.classic.blocks import STEP_UNIT, Blocks, code_blocks, cut, new_blocks
from radixcam.codec.classic.choice import Choice, choose_by_cost, choose_by_threshold
from radixcam.codec.classic.frames import HEADER, ClassicState, grey_state, state_after
from radixcam.codec.digits.frame import seal, step_at
from radixcam.codec.digits.plain import new_counter, new_writer, written
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Coder, Settings
from radixcam.codec.simd.memory import U8

CODERS = {Coder.ROWS: words.ROWS, Coder.DIAGONALS: words.DIAGONALS, Coder.TUPLES: words.TUPLES}
COARSEST_FACTOR = 25.0
CHROMA_FACTOR = 1.5  # times luma's; so chroma reaches the coarsest step first
CHROMA_THRESHOLD = 50 / 30  # times luma's
BIT_PRICE = 0.12  # squared error per bit, in squared steps
MOST_BYTES_PER_BLOCK = 128  # in any one part

# Levels past the coarsest factor: the threshold falls to nothing, chroma loses half its resolution, and
# last, blocks are left as they were unless they are worth their bits.
THRESHOLD_FALLS, THRESHOLD_GONE, LAST_RESORT = 44.0, 50.0, 52.0


@dataclass(frozen=True)
class Plan:
    """How one plane is coded."""

    factor: int  # in STEP_UNITs
    threshold: float | None  # a share of the raw length
    kept: int
    bit_price: float


def plan_at(level: float, threshold_percent: float | None, is_chroma: bool) -> Plan:
    step = step_at(level)
    factor = max(0.0, step - 1) / 4 * (CHROMA_FACTOR if is_chroma else 1)
    threshold = None
    if threshold_percent is not None and level < LAST_RESORT:
        left = float(np.interp(level, (THRESHOLD_FALLS, THRESHOLD_GONE), (1, 0)))
        threshold = threshold_percent / 100 * left * (CHROMA_THRESHOLD if is_chroma else 1)
    kept = words.SIDE // 2 if is_chroma and level > THRESHOLD_GONE else words.SIDE
    return Plan(round(STEP_UNIT * min(factor, COARSEST_FACTOR)), threshold, kept, BIT_PRICE * step**2)


class ClassicEncoder:
    def __init__(self, form: PictureFormat) -> None:
        self._form = form

    def prepare(self, picture: Picture, reference: ClassicState | None, settings: Settings) -> _Trials:
        sources, coder = tuple(map(cut, picture.planes)), CODERS.get(settings.coder, words.DIAGONALS)
        return _Trials(sources, reference or grey_state(self._form), not reference, coder, settings.threshold)


@dataclass(frozen=True)
class _Trials:
    sources: tuple[U8, ...]
    reference: ClassicState
    is_key: bool
    coder: int
    threshold: float | None

    def code(self, level: float) -> tuple[bytes, ClassicState]:
        luma, chroma = (plan_at(level, self.threshold, is_chroma) for is_chroma in (False, True))
        planes = [self._choose(index, chroma if index else luma) for index in range(len(self.sources))]
        writers = [new_writer(MOST_BYTES_PER_BLOCK * sum(plane.count for plane in planes)) for _ in range(3)]
        out = words.new_words(*writers)
        for plane in planes:
            code_blocks(out, plane)
        service, information, signs = map(written, writers)
        header = HEADER.pack(self.coder, luma.factor, chroma.factor, len(service), len(information))
        return seal(header + service + information + signs), state_after(
            self.reference.picture.format, planes
        )

    def _choose(self, plane: int, plan: Plan) -> Blocks:
        blocks, counter = new_blocks(self.reference.blocks[plane], self.coder, plan.factor), new_counter()
        choice = Choice(blocks=blocks, source=self.sources[plane], is_key=self.is_key, kept=plan.kept)
        if plan.threshold is None:
            choice.set(counter=words.new_words(counter, counter, counter), bit_price=plan.bit_price)
            choice.set(trial=np.zeros(words.AREA, np.int16))
            choose_by_cost(choice)
        else:
            choice.set(threshold=plan.threshold)
            choose_by_threshold(choice)
        return blocks
