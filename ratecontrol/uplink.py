"""A bottleneck that several viewers share, such as the site's uplink, as one queue of one rate (RFC 8699).

Their acknowledgements come on different clocks and with different delays, so it is measured coarsely: while
a queue stands on it, all that is delivered is its rate. A short queue is kept, so that this stays true.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from radixcam.ratecontrol.budget import Cap
from radixcam.ratecontrol.neighbours import Neighbour
from radixcam.ratecontrol.rate import LEAST_RATE, RateMeter

KEPT_S = 0.02  # of queue: enough to be told from jitter
KEPT_BYTES = 800  # and as much again as one viewer keeps in a crowd, or other servers would take the link
SETTLE_S = 1.5  # in which the queue is brought to that: well over a satellite's round trip and a review
LEAST_SHARE = 0.5  # of the rate, while a long queue drains
MOST_RISE = 2.0  # times the most that was delivered: a rate that is not used proves nothing
MEMORY_S = 0.7  # a period holds only a few frames on a thin link
BUSY_SHARE = 0.5  # of the queue that is kept: with less, the link may have been idle for a while


class Uplink(Cap):
    def __init__(self) -> None:
        super().__init__()
        self.viewers = 1
        self.empty_at = -math.inf  # when a message of any of its viewers last met no queue
        self._delivered: RateMeter | None = None

    @property
    def frames_s(self) -> float:
        """The time that the bytes which are kept queued take."""
        return KEPT_BYTES / self._delivered.rate if self._delivered else 0.0

    def review(self, elapsed: float, group: Sequence[Neighbour], contested: bool) -> None:
        """In a contest, giving way is of no use, and each viewer keeps to its part of the claim."""
        self.viewers = len(group)
        if not (waits := [one.wait for one in group if one.wait is not None]):
            return
        size, wait = sum(one.delivered for one in group), statistics.median(waits)
        delivered = self._delivered = self._delivered or RateMeter(size / elapsed, MEMORY_S)
        kept = KEPT_S + self.frames_s
        was_busy = wait > BUSY_SHARE * kept
        if was_busy or size / elapsed > delivered.rate:
            delivered.add(size, elapsed)
        # With no queue, nothing says where the limit is, and each rise builds on the last.
        base = delivered.rate if was_busy or self.rate == math.inf else max(delivered.rate, self.rate)
        rate = min(base * max(1 + (kept - wait) / SETTLE_S, LEAST_SHARE), MOST_RISE * delivered.rate)
        self.rate = math.inf if contested else max(rate, LEAST_RATE)
