"""The viewer's decoder, as one more bottleneck."""

from __future__ import annotations

import math

HEADROOM = 1.2
MOST_WAIT_S = 0.08
MOST_WAITING = 8
LONGEST_DECODE_S = 2.0


class DecoderPace:
    def __init__(self) -> None:
        self.waiting = 0  # frames that are at the viewer and not yet decoded
        self._seconds = 0.0  # a frame
        self._free_at = -math.inf

    @property
    def least_interval(self) -> float:
        return HEADROOM * self._seconds

    @property
    def behind(self) -> bool:
        return self.waiting >= MOST_WAITING or (self.waiting - 1) * self._seconds > MOST_WAIT_S

    def decoded(self, count: int, first_whole_at: float, decoded_at: float) -> None:
        """`count` more frames are decoded. Times are on the viewer's clock."""
        each = (decoded_at - max(self._free_at, first_whole_at)) / count
        # One slow frame, such as the first, is not yet a slow decoder.
        each = min(max(0.0, each), 3 * self._seconds + 0.05, LONGEST_DECODE_S)
        self._seconds += 0.2 * (each - self._seconds)
        self._free_at = decoded_at
