"""How fast a link is at each moment."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from radixcam.errors import RadixcamError

MOST_RATE = 100e9
STEP_S = (1e-6, 366 * 86_400.0)


class Capacity:
    """Steps of (seconds, bit/s) that start again when they end. A rate may be 0."""

    def __init__(self, steps: Iterable[tuple[float, float]]) -> None:
        self._rates: list[float] = []
        self._times = [0.0]  # where each step starts, and where the last one ends
        self._bits = [0.0]  # carried up to each of those times
        for seconds, rate in steps:
            if not (STEP_S[0] <= seconds <= STEP_S[1] and 0 <= rate <= MOST_RATE):
                raise RadixcamError(
                    f"a link cannot run at {rate:g} bit/s for {seconds:g} s; "
                    "the limits are 100 Gbit/s, and 1 microsecond to a year"
                )
            self._rates.append(rate)
            self._times.append(self._times[-1] + seconds)
            self._bits.append(self._bits[-1] + seconds * rate)
        if not self._bits[-1]:
            raise RadixcamError("the link never carries anything: every rate is 0")

    @classmethod
    def fixed(cls, bits_per_second: float) -> Capacity:
        return cls([(1.0, bits_per_second)])

    @property
    def period(self) -> float:
        return self._times[-1]

    @property
    def mean(self) -> float:
        return self._bits[-1] / self.period

    @property
    def varies(self) -> bool:
        return min(self._rates) < max(self._rates)

    def bits_until(self, time: float) -> float:
        rounds, into = divmod(time, self.period)
        step = min(bisect_right(self._times, into), len(self._rates)) - 1
        return rounds * self._bits[-1] + self._bits[step] + (into - self._times[step]) * self._rates[step]

    def time_of(self, bits: float) -> float:
        """The first moment by which this many bits can have passed."""
        rounds, rest = divmod(bits, self._bits[-1])
        if rest == 0:
            rounds, rest = rounds - 1, self._bits[-1]
        step = bisect_left(self._bits, rest) - 1
        return rounds * self.period + self._times[step] + (rest - self._bits[step]) / self._rates[step]
