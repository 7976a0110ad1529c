"""A rate from the time that bytes took."""

from __future__ import annotations

import math
from collections import deque

LEAST_RATE, MOST_RATE = 500.0, 25e6  # bytes a second
TRAIN_MEMORY_S, TRAIN_GOOD_S = 0.3, 10.0
TRAIN_SAMPLES, TRAIN_RANK = 21, 0.6


class RateMeter:
    """Forgets by the time that the link was busy, so an idle spell leaves the answer as it was."""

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
        self.rate = min(max(self._bytes / self._seconds, LEAST_RATE), MOST_RATE)


class TrainMeter:
    """The bottleneck's whole rate, from the spacing of messages that left together."""

    def __init__(self, rate: float) -> None:
        self.mean = RateMeter(rate, TRAIN_MEMORY_S)
        self._samples = deque[float](maxlen=TRAIN_SAMPLES)
        self._at = -math.inf

    @property
    def typical(self) -> float:
        """Under loss, TCP's own waits widen some gaps and spoil the mean."""
        return sorted(self._samples)[int(TRAIN_RANK * (len(self._samples) - 1))]

    def add(self, time: float, size: int, gap: float) -> None:
        self.mean.add(size, gap)
        self._samples.append(min(size / gap, MOST_RATE))
        self._at = time

    def known(self, time: float) -> bool:
        return time - self._at < TRAIN_GOOD_S
