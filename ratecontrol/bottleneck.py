"""One queue and the streams that go through it: whose frame may go next, and how large it may be.

Each stream has a part of the rate, by its weight among those that use theirs, and spaces its frames to suit.
A frame is coded only when the queue is about to run empty, so pictures wait where newer ones replace them.
"""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from typing import Protocol

from radixcam.ratecontrol import budget

AHEAD_S = 0.05  # the backlog at which a small frame may start: two ticks, so that the link never idles
AHEAD_FRAMES = 1.3  # and a large one, in its own time on the link
MOST_DEBT = 0.7  # of an interval: a debt shrinks frames but never stops them, as the rate may have risen
REFRESH_S = 0.05  # how often the parts are worked out again
APPETITE_MEMORY_S = 0.3  # a camera that falls still leaves its part to the others within a second
ENLARGED_WEIGHT = 3.0  # times that of all other streams together
LEVELS_PER_DOUBLING = 6.0  # of a weight, as of a frame's size: this halves the differences in quality
NEEDIEST_LEVEL = 44.0  # from here on the ladder gives way, and the level says no more
LEAST_WEIGHT = 1 / 8  # of the neediest's, so that a still camera keeps enough to show what starts to move
LEAST_RATE = budget.WORTHWHILE_BYTES / budget.LONGEST_INTERVAL_S  # of any stream, so that none starves
LEAST_EVENNESS = 0.7  # but at most this share of an even part, or nothing would be left to divide


class Queue(Protocol):
    """A link as it is estimated, or a cap."""

    @property
    def rate(self) -> float: ...

    @property
    def steady_rate(self) -> float: ...

    @property
    def spare_s(self) -> float:
        """What to send beyond the rate in each interval, to hold our own in a crowd."""

    def backlog(self, now: float) -> float: ...


@dataclass(eq=False, slots=True)
class Share:
    """One stream at one bottleneck."""

    need: float = 1.0
    enlarged: bool = False
    weight: float = 1.0
    appetite: float = 1.0  # how much of its part it has lately used
    free_at: float = -math.inf  # when its part will have carried what it has sent
    asked_at: float = -math.inf  # when it last had to wait for the queue
    granted_at: float = -math.inf


def need_at(level: float) -> float:
    """A coarser picture has more use for a byte."""
    return min(max(2 ** ((level - NEEDIEST_LEVEL) / LEVELS_PER_DOUBLING), LEAST_WEIGHT), 1.0)


class Bottleneck:
    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.shares: list[Share] = []
        self._coding: dict[Share, float] = {}  # the bytes expected of frames that are being coded
        self._troughs: list[tuple[float, float]] = []  # when, and a backlog that none has been below since
        self._demand = 0.0  # the sum of weight times appetite
        self._refreshed_at = -math.inf
        self.need_per_weight = 1.0  # at wider bottlenecks: priorities must not cost other viewers

    @property
    def is_coding(self) -> bool:
        return bool(self._coding)

    def add(self) -> Share:
        self.shares.append(share := Share())
        self._demand += share.weight * share.appetite
        return share

    def remove(self, share: Share) -> None:
        self.shares.remove(share)
        self._coding.pop(share, None)
        self._demand -= share.weight * share.appetite

    def part(self, share: Share) -> float:
        """The share of the rate that a stream gets if it uses all of that."""
        return share.weight / max(self._demand + share.weight * (1 - share.appetite), share.weight)

    def offer(self, now: float, share: Share, interval: float, lead_s: float) -> float:
        """Bytes on the wire for a frame that will be ready in `lead_s`, or 0 if it must wait."""
        self._refresh(now)
        queue, part = self.queue, self.part(share)
        rate, spare_s = queue.rate, queue.spare_s
        interval = min(interval, budget.largest_frame(rate) / (part * rate))
        backlog = max(0.0, queue.backlog(now) + sum(self._coding.values()) / rate - lead_s)
        if backlog > max(AHEAD_S, AHEAD_FRAMES * part * interval) + spare_s / budget.DRAIN:
            return 0.0
        # What it has taken from the others it makes up for, and its part of a queue that has not emptied.
        debt = min((1 - part) * (share.free_at - now - lead_s), MOST_DEBT * interval)
        standing = self._least_backlog(now, max(share.granted_at, now - interval), backlog)
        return budget.frame_bytes(part * rate, interval, max(debt, standing), spare_s)

    def grant(self, now: float, share: Share, size: float) -> None:
        self._coding[share], share.granted_at = size * share.appetite, now

    def settle(self, share: Share, used: float) -> None:
        """The frame is coded, and has used this share of what it was granted."""
        if self._coding.pop(share, None) is not None and used > share.appetite:
            self._demand += share.weight * (min(used, 1.0) - share.appetite)
            share.appetite = min(used, 1.0)

    def charge(self, now: float, share: Share, size: int) -> None:
        free_at = max(share.free_at, now) + size / (self.part(share) * self.queue.rate)
        share.free_at = min(free_at, now + budget.LONGEST_INTERVAL_S)

    def _refresh(self, now: float) -> None:
        if (elapsed := now - self._refreshed_at) < REFRESH_S:
            return
        since, self._refreshed_at = self._refreshed_at, now
        moved = 1 - math.exp(-elapsed / APPETITE_MEMORY_S) if elapsed < math.inf else 0.0
        others = sum(share.need for share in self.shares if not share.enlarged)
        least = self._demand * min(LEAST_RATE / self.queue.steady_rate, LEAST_EVENNESS / len(self.shares))
        for share in self.shares:
            share.weight = max(ENLARGED_WEIGHT * others, 1.0) if share.enlarged else max(share.need, least)
            if moved and share.asked_at < since - REFRESH_S:  # one that is kept waiting is not sated
                share.appetite += moved * (min(max((share.free_at - since) / elapsed, 0), 1) - share.appetite)
        self._demand = sum(share.weight * share.appetite for share in self.shares)
        self.need_per_weight = sum(s.need for s in self.shares) / sum(s.weight for s in self.shares)
        del self._troughs[: bisect.bisect(self._troughs, (now - budget.LONGEST_INTERVAL_S, 0.0))]

    def _least_backlog(self, now: float, since: float, backlog: float) -> float:
        """Streams whose pictures come together queue behind each other, which is no sign of a slow link."""
        troughs = self._troughs
        while troughs and troughs[-1][1] >= backlog:
            troughs.pop()
        troughs.append((now, backlog))
        return troughs[min(bisect.bisect(troughs, (since, math.inf)), len(troughs) - 1)][1]
