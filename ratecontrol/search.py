"""The search for the level, and so the lambda and quantiser, at which a frame meets its goal."""

from __future__ import annotations

import math
from dataclasses import dataclass

from radixcam.codec.encoder import CodedFrame, Draft, Encoder, Reference
from radixcam.codec.picture import Picture
from radixcam.codec.profile import COARSEST_LEVEL, FINEST_LEVEL
from radixcam.codec.settings import Settings

FIRST_LEVEL = 36.0
RESOLUTION = 0.25  # levels closer than this give the same frame, near enough


@dataclass(frozen=True)
class Budget:
    """Sizes in bytes. No frame exceeds `limit`; `target` is what frames should have on average.

    The wider the gap between them, the fewer trials a frame takes and the steadier its quality.
    A frame is smaller than the target when the picture has no use for more.
    """

    target: int
    limit: int


@dataclass(frozen=True)
class Quality:
    """The smallest frame of at least this PSNR."""

    psnr: float


@dataclass(frozen=True)
class Level:
    """A fixed level: no search."""

    level: float


Goal = Budget | Quality | Level


class FrameCoder:
    """An encoder under rate control. Each search starts from the answer of the one before."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.encoder = Encoder(settings)
        self.level = FIRST_LEVEL

    def encode(
        self, picture: Picture, reference: Reference | None, goal: Goal, number: int | None = None
    ) -> CodedFrame | None:
        """Return None, to skip the frame, when nothing fits the budget."""
        draft = self.encoder.draft(picture, reference, number)
        if isinstance(goal, Level):
            return draft.code(goal.level)
        frame = self._bisect(draft, goal)
        if frame:
            self.level = frame.level
        return frame

    def _bisect(self, draft: Draft, goal: Budget | Quality) -> CodedFrame | None:
        fine, coarse = -math.inf, math.inf
        level, stride, best = self.level, 2.0, None
        while True:
            frame = draft.code(level)
            if isinstance(goal, Budget):
                meets, too_fine = len(frame.data) <= goal.limit, len(frame.data) > goal.target
                close = abs(len(frame.data) - goal.target) <= 0.15 * goal.target
            else:
                meets = too_fine = frame.psnr >= goal.psnr
                close = frame.psnr - goal.psnr < 0.1
            if meets or (isinstance(goal, Quality) and level == FINEST_LEVEL):
                best = frame
            fine, coarse = (level, coarse) if too_fine else (fine, level)
            ended = coarse - fine <= RESOLUTION or fine >= COARSEST_LEVEL or coarse <= FINEST_LEVEL
            if (meets and close) or ended:
                return best
            if math.isfinite(coarse - fine):
                level = (fine + coarse) / 2
            else:
                level = min(COARSEST_LEVEL, max(FINEST_LEVEL, level + (stride if too_fine else -stride)))
                stride *= 2
