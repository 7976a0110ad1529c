"""The search for the level, and so the lambda and quantiser, at which a frame meets its goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from radixcam.codec.encoder import CodedFrame, Draft, Encoder, Reference
from radixcam.codec.picture import Picture
from radixcam.codec.profile import COARSEST_LEVEL, FINEST_LEVEL
from radixcam.codec.settings import Settings

FIRST_LEVEL = 36.0
RESOLUTION = 0.25  # levels closer than this give the same frame, near enough
LEVELS_PER_DOUBLING = 5.0  # of a frame's size, roughly
R = [0.7, 0.2, 0.5, 0, 0, 0.15, 0, 0.3, 0.6]


@dataclass(frozen=True)
class Budget:
    """Sizes in bytes. No frame exceeds `limit`; `target` is what frames should have on average.

    The wider the gap between them, the fewer trials a frame takes and the steadier its quality.
    A frame is smaller than the target when the picture has no use for more.
    """

    target: int
    limit: int
    finest: float = FINEST_LEVEL  # the search goes no finer, however much room there is


@dataclass(frozen=True)
class Quality:
    """The smallest frame of at least this PSNR."""

    psnr: float


@dataclass(frozen=True)
class Level:
    """A fixed level: no search."""

    level: float


Goal = Budget | Quality | Level


def bisect(
    draft: Draft, level: float, finest: float, miss: Callable[[CodedFrame], float]
) -> tuple[CodedFrame | None, CodedFrame | None]:
    """Look for a frame whose `miss` is 0: that is a guess at how many levels coarser it should be.

    Returns that frame twice, or else the nearest that were too fine and too coarse. Until there is one of
    each, the guesses lead, ever more boldly.
    """
    fine = coarse = None
    boldness = 1.0
    while True:
        frame = draft.code(min(COARSEST_LEVEL, max(finest, level)))
        if not (step := miss(frame)):
            return frame, frame
        fine, coarse = (frame, coarse) if step > 0 else (fine, frame)
        if fine and coarse:
            if coarse.level - fine.level <= RESOLUTION:
                return fine, coarse
            level = (fine.level + coarse.level) / 2
        elif frame.level == (COARSEST_LEVEL if fine else finest):
            return fine, coarse
        else:
            level = frame.level + math.copysign(max(RESOLUTION, abs(step)) * boldness, step)
            boldness *= 2


class FrameCoder:
    """An encoder under rate control. Each search starts from the answer of the one before."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.encoder = Encoder(settings)
        self.level = FIRST_LEVEL
        self._target = 0  # that `level` is meant for
        self._bias = 0.0  # the recent mean of the frames' excess over their targets, as a share
        self._frames = 0
        self._recent: list[float] = []

    def encode(
        self, picture: Picture, reference: Reference | None, goal: Goal, number: int | None = None
    ) -> CodedFrame | None:
        """Return None, to skip the frame, when nothing fits the budget."""
        draft = self.encoder.draft(picture, reference, number)
        if isinstance(goal, Level):
            return draft.code(goal.level)
        return self._reach(draft, goal) if isinstance(goal, Quality) else self._fit(draft, goal)

    def _reach(self, draft: Draft, goal: Quality) -> CodedFrame | None:
        def miss(frame: CodedFrame) -> float:
            spare = frame.psnr - goal.psnr
            return 0.0 if 0 <= spare <= 0.1 else 2 * (spare - 0.05)

        fine, coarse = bisect(draft, self.level, FINEST_LEVEL, miss)
        if frame := fine or coarse:
            self.level = frame.level
        return frame

    def _fit(self, draft: Draft, budget: Budget) -> CodedFrame | None:
        limit, target = budget.limit, max(1, min(budget.target, budget.limit))
        if limit < 1:
            return None
        if self._target:
            self.level -= LEVELS_PER_DOUBLING * math.log2(target / self._target)
        self._target = target
        if draft.is_key:  # everything after it is built on it
            target, enough = limit, 0.75 * limit
        else:
            enough = min(0.8 * target, 3 * target - 2 * limit)
        self._frames += 1
        room = min(1.0, max(0.0, (limit / target - 1.5) / 1.5))
        offset = room * (R[3] * (-0.75, 0.25, 0.25, 0.25)[self._frames % 4] + R[4] * (-1, 1)[self._frames % 2])

        def miss(frame: CodedFrame) -> float:
            size = len(frame.data)
            if enough <= size <= limit:
                return 0.0
            return LEVELS_PER_DOUBLING * math.log2(size / (0.9 * limit if size > limit else target))

        _, frame = bisect(draft, self.level + offset, budget.finest, miss)
        if frame:
            self._recent = [*self._recent[-3:], len(frame.data) / target - 1]
            excess = sum(self._recent) / 4 if R[6] else self._recent[-1]
            self._bias += R[1] * (excess - self._bias)
            self._bias = -0.5 if draft.is_key else min(0.7, self._bias)
            forced = frame.level - offset - self.level
            self.level += forced * (1 if draft.is_key or enough > 0 else R[7])
            self.level += R[0] * excess + 9 * self._bias**3 * R[2]
        self.level = min(COARSEST_LEVEL, max(budget.finest, self.level))
        return frame
