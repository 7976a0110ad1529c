"""When nothing that an eye could see has changed for a while, fewer pictures are coded, and fewer sent.

In a quiet scene, packet headers and acknowledgements cost ten times as much as the frames that they carry.
"""

from __future__ import annotations

import math

MEMORY_S = 2.0  # several ticks of a camera's clock
LEAST_CALM = 0.6  # of that time: the clock, and the frames that finish its digits, take the rest
INTERVAL_S = 0.15  # between the pictures that are coded, and so the most by which a first movement is late


class Rest:
    def __init__(self) -> None:
        self.is_resting = False  # a frame that shows anything ends it at once
        self._calm, self._at = 0.0, math.inf

    def note(self, now: float, is_faint: bool) -> None:
        elapsed, self._at = min(max(now - self._at, 0.0), INTERVAL_S), now
        self._calm += elapsed / MEMORY_S * (is_faint - self._calm)
        self.is_resting = is_faint and self._calm > LEAST_CALM
