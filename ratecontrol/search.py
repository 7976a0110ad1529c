"""The search for the level, and so the lambda and quantiser, at which a frame meets its goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from radixcam.codec.encoder import CodedFrame, Draft, Encoder, Reference
from radixcam.codec.picture import Picture
from radixcam.codec.profile import COARSEST_LEVEL, FINEST_LEVEL
from radixcam.codec.settings import Settings

FIRST_LEVEL = 36.0
RESOLUTION = 0.25  # levels closer than this give the same frame, near enough
LONGEST_GUESS = 8.0
LEVELS_PER_DOUBLING = 5.0  # of a frame's size, roughly
# The level follows the frames' excess over their targets gently, since steady quality takes the fewest bits,
# and faster when the excess keeps its sign.
STEERING, HARD_STEERING, BIAS_MEMORY = 0.65, 4.5, 0.2
MOST_BIAS, BIAS_AFTER_KEY = 0.7, -0.5
ENOUGH_AFTER_OVERFLOW = 0.6  # of the target
SPIKE_SHARE = 0.45  # of a step that one large frame forced, that is kept where there is a buffer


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
            level = frame.level + math.copysign(
                min(max(RESOLUTION, abs(step)), LONGEST_GUESS) * boldness, step
            )
            boldness *= 2


class FrameCoder:
    """An encoder under rate control. Each search starts from the answer of the one before."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.encoder = Encoder(settings)
        self.level = FIRST_LEVEL
        self._target = 0  # that `level` is meant for
        self._bias = 0.0  # the recent mean of the frames' excess over their targets, as a share

    def encode(
        self, picture: Picture, reference: Reference | None, goal: Goal, number: int | None = None
    ) -> CodedFrame | None:
        """Return None, to skip the frame, when nothing fits the budget."""
        if isinstance(goal, Level):
            self._keep_noise()
            return self.encoder.draft(picture, reference, number).code(goal.level)
        draft = self.encoder.draft(picture, reference, number)
        if isinstance(goal, Budget):
            return self._fit(draft, goal)
        frame = self._reach(draft, goal)
        if frame and frame.psnr < goal.psnr and self.encoder.settings.denoise:
            self._keep_noise()  # PSNR counts noise that is left out as error
            return self._reach(self.encoder.draft(picture, reference, number), goal)
        return frame

    def _keep_noise(self) -> None:
        if self.encoder.settings.denoise:
            self.encoder.settings = replace(self.encoder.settings, denoise=False)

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
            enough = min(0.8 * target, 4 * target - 3 * limit)

        def miss(frame: CodedFrame) -> float:
            size, gave_way = len(frame.data), frame.level > self.level
            if max(enough, ENOUGH_AFTER_OVERFLOW * target * gave_way) <= size <= limit:
                return 0.0
            return LEVELS_PER_DOUBLING * math.log2(size / (0.9 * limit if size > limit else target))

        self.level = min(COARSEST_LEVEL, max(budget.finest, self.level))
        _, frame = bisect(draft, self.level, budget.finest, miss)
        if frame:
            forced, excess = frame.level - self.level, len(frame.data) / target - 1
            self.level += forced * (1 if enough > 0 else SPIKE_SHARE)
            # A frame that had to give way says nothing for finer levels, however small it came out.
            self._steer(max(0.0, excess) if forced > 0 else excess, draft.is_key, limit < 2 * target)
        return frame

    def _steer(self, excess: float, after_key: bool, unbuffered: bool) -> None:
        bias = min(MOST_BIAS, self._bias + BIAS_MEMORY * (excess - self._bias))
        self._bias = BIAS_AFTER_KEY if after_key else bias
        self.level += STEERING * (1 + unbuffered) * excess  # without a buffer, unused room is lost
        self.level += HARD_STEERING * self._bias**3 * (excess * self._bias > 0)
