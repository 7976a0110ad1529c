"""From the spacing of arrivals to the rate that is left to us."""

from __future__ import annotations

from radixcam.ratecontrol.flight import PROBE_BYTES, Sent
from radixcam.ratecontrol.rate import MOST_RATE, RateMeter
from radixcam.ratecontrol.stalls import Stalls

FIRST_RATE = 25_000.0  # bytes a second; only the first frame's chunks are cut by it
QUICK_MEMORY_S = 0.15  # of busy time: a few frames, since a mobile link halves within that
STEADY_MEMORY_S = 1.5  # for what is dear to change: the frame rate, and who shares an encoder
MOST_GROWTH = 3.0  # in one round trip: a shaper's burst allowance looks like a link without limit
BATCH_S = 0.0005  # arrivals closer than this were read together


class Throughput:
    """A message keeps the link busy from when it could have started to arrive, until it has arrived."""

    def __init__(self) -> None:
        self.measured = False
        self.stalls = Stalls()
        self._starting = True
        self.start_from(FIRST_RATE)

    @property
    def steady_rate(self) -> float:
        return min(self.steady.rate, 2 * self.quick.rate)  # a mean is slow to show a deep fall

    def start_from(self, rate: float) -> None:
        self.quick, self.steady = RateMeter(rate, QUICK_MEMORY_S), RateMeter(rate, STEADY_MEMORY_S)

    def add(self, sent: Sent, gap: float, excess: float, in_train: bool) -> None:
        """It arrived `gap` after the message before it, and `excess` later than one of no size would have."""
        busy, least = min(gap, excess), sent.size / (MOST_GROWTH * sent.rate)
        if sent.size > PROBE_BYTES:
            self.measured = True
            self._starting = self._starting and busy < least
            if self._starting:  # nothing has filled the link yet, so there is nothing to average
                return self.start_from(min(max(self.quick.rate, MOST_GROWTH * sent.rate), MOST_RATE))
        elif busy < gap or self._starting:
            return  # or a still scene, which sends nothing larger, would wear the estimate down
        if busy < gap:
            busy = max(busy, least)
        self.stalls.add(sent.size, busy, self.steady.rate, in_train)
        if gap < BATCH_S and gap < sent.size / (MOST_GROWTH * self.quick.rate):
            self.quick.extend(sent.size)
            self.steady.extend(sent.size)
        else:
            self.quick.add(sent.size, busy)
            self.steady.add(sent.size, busy)
