"""What gives way once coarser quantising is not enough: chroma detail, frame rate and size.

The codec's level is the sign. It raises the chroma and luma steps by itself; when it stays high, the ladder
steps down, and when the rung above would keep it low enough, the ladder climbs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from radixcam.protocol.messages import Prefer

ANY = math.inf
MEMORY_S = 1.0  # of the level: a passing car is no reason to move
LONGEST_GAP_S = 0.3  # a longer one between frames is an outage, and no more evidence than this
DOWN_AFTER_S = 1.5  # longer than most dips of a mobile link
UP_AFTER_S = 3.0  # slower than down, as a climb that fails costs two changes of size
LONGEST_UP_AFTER_S = 48.0  # the wait doubles after each that fails, up to this
KEY_FRAME_SETTLES_S = 4.0  # while a coarse picture is sharpened, the level is high on any link
REGRET_S = 12.0  # a climb that lasts less has failed
LEVELS_PER_RUNG = 7.0  # what a rung costs, and a little more
HOPELESS_LEVELS = 12.0  # this far past a rung's coarsest, sharpening is not waited for
AMPLE_LEVELS = 10.0  # this much more room than is needed ends any wait to climb


class Rung(NamedTuple):
    full_chroma: bool
    fps: float
    scale: float
    coarsest: float  # the level past which this rung gives way


RUNGS = {
    Prefer.BALANCED: (
        Rung(True, ANY, 1, 28),
        Rung(False, ANY, 1, 42),
        Rung(False, 15, 1, 44),
        Rung(False, 10, 1, 48),
        Rung(False, 10, 2 / 3, 48),
        Rung(False, 8, 1 / 2, 48),
        Rung(False, 6, 1 / 3, 48),
        Rung(False, 5, 1 / 5, 48),
        Rung(False, 4, 1 / 8, ANY),
    ),
    Prefer.SHARP: (
        Rung(True, ANY, 1, 26),
        Rung(False, ANY, 1, 31),
        Rung(False, 15, 1, 32),
        Rung(False, 8, 1, 34),
        Rung(False, 4, 1, 50),
        Rung(False, 4, 2 / 3, 50),
        Rung(False, 4, 1 / 2, 50),
        Rung(False, 4, 1 / 3, 50),
        Rung(False, 4, 1 / 6, ANY),
    ),
    Prefer.SMOOTH: (
        Rung(True, ANY, 1, 28),
        Rung(False, ANY, 1, 45),
        Rung(False, ANY, 2 / 3, 45),
        Rung(False, ANY, 1 / 2, 46),
        Rung(False, ANY, 1 / 3, 48),
        Rung(False, 15, 1 / 3, 48),
        Rung(False, 15, 1 / 5, 48),
        Rung(False, 10, 1 / 5, 48),
        Rung(False, 8, 1 / 8, ANY),
    ),
}


@dataclass
class Ladder:
    prefer: Prefer = Prefer.BALANCED
    place: int = 1
    level: float = math.nan
    _seen_at: float = -math.inf
    _fine_at: float = 0.0  # when the level was last good enough for this rung
    _settled_at: float = 0.0
    _tight_at: float = 0.0  # and when it was last too high for the one above
    _climbed_at: float = -math.inf
    _up_after: float = UP_AFTER_S

    @property
    def rung(self) -> Rung:
        return RUNGS[self.prefer][self.place]

    def observe(self, now: float, level: float, key_frame: bool, may_climb: bool = True) -> None:
        """Note the level of a coded frame, and move if it is time."""
        if math.isnan(self.level):
            self.level, self._fine_at, self._tight_at = level, now, now
        self.level += (1 - math.exp(-min(now - self._seen_at, LONGEST_GAP_S) / MEMORY_S)) * (
            level - self.level
        )
        self._seen_at = now
        if key_frame:
            self.settle(now)
        elif min(level, self.level) <= self.rung.coarsest:
            self._fine_at = max(now, self._fine_at)
        above = RUNGS[self.prefer][self.place - 1].coarsest if self.place else -ANY
        room = above - LEVELS_PER_RUNG - self.level
        if room < 0 or not may_climb:
            self._tight_at = now
        hopeless = min(level, self.level) > self.rung.coarsest + HOPELESS_LEVELS
        hurry = KEY_FRAME_SETTLES_S if hopeless and now < self._settled_at else 0.0
        if now - self._fine_at + hurry > DOWN_AFTER_S:
            regretted = now - self._climbed_at < REGRET_S
            self._up_after = min(2 * self._up_after, LONGEST_UP_AFTER_S) if regretted else UP_AFTER_S
            self._move(now, self._rungs_to_fall(min(level, self.level)))
        elif now - self._tight_at > (UP_AFTER_S / 4 if room > AMPLE_LEVELS else self._up_after):
            self._climbed_at = now
            self._move(now, -self._rungs_within_reach(max(level, self.level)))

    def settle(self, now: float) -> None:
        self._fine_at = self._settled_at = now + KEY_FRAME_SETTLES_S

    def _rungs_to_fall(self, level: float) -> int:
        below = RUNGS[self.prefer][self.place + 1 :]
        return next(n for n, rung in enumerate(below, 1) if level - LEVELS_PER_RUNG * n <= rung.coarsest)

    def _rungs_within_reach(self, level: float) -> int:
        above = reversed(RUNGS[self.prefer][: self.place])
        fits = (level + LEVELS_PER_RUNG * count <= rung.coarsest for count, rung in enumerate(above, 1))
        return max(1, sum(fits))

    def _move(self, now: float, by: int) -> None:
        self.place += by
        self._fine_at = self._tight_at = self._settled_at = now
