"""A rate from the time that bytes took. Rates are bytes a second, with packet headers."""

from __future__ import annotations

import math
from collections import deque

LEAST_RATE = 500.0  # below any link that can carry a picture
MOST_RATE = 25e6  # above what any number of cameras can use
TRAIN_SAMPLES = 21  # a second or two of frames
FEWEST_TRAINS = 5  # one that TCP sent again reads as a trickle, at which no further train would be sent
TRAIN_RANK = 0.6  # a little above the median: TCP's own waits only ever widen a gap
TRAIN_GOOD_S = 30.0  # after this, the link may be another


class RateMeter:
    """Forgets by the time that the link was busy, so an idle spell leaves the answer as it was."""

    __slots__ = ("_bytes", "_memory_s", "_seconds", "_weight", "rate")

    def __init__(self, rate: float, memory_s: float) -> None:
        self.rate, self._memory_s = rate, memory_s
        self._seconds = memory_s / 50  # the first guess counts for little
        self._bytes = rate * self._seconds
        self._weight = 1.0

    def add(self, size: int, seconds: float) -> None:
        kept = math.exp(-seconds / self._memory_s)
        # A long sample counts as if its bytes had come evenly, the early ones already fading.
        self._weight = (1 - kept) * self._memory_s / seconds if seconds > 1e-9 else 1.0
        self._bytes *= kept
        self._seconds = self._seconds * kept + seconds * self._weight
        self.extend(size)

    def extend(self, size: int) -> None:
        """More bytes that came in the time of the last sample, and were handed over with it."""
        self._bytes += size * self._weight
        rate = self._bytes / self._seconds
        self.rate = LEAST_RATE if rate < LEAST_RATE else MOST_RATE if rate > MOST_RATE else rate


class TrainMeter:
    """The bottleneck's whole rate, whoever uses it, from the spacing of messages that left together."""

    def __init__(self) -> None:
        self._samples = deque[float](maxlen=TRAIN_SAMPLES)
        self._at = -math.inf

    def add(self, time: float, size: int, gap: float) -> None:
        if time - self._at > TRAIN_GOOD_S:
            self._samples.clear()
        self._samples.append(size / gap)
        self._at = time

    @property
    def is_sure(self) -> bool:
        return len(self._samples) >= FEWEST_TRAINS

    def rate(self, time: float) -> float | None:
        if time - self._at > TRAIN_GOOD_S:
            return None
        return min(sorted(self._samples)[int(TRAIN_RANK * (len(self._samples) - 1))], MOST_RATE)
