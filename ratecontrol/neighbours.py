"""Which of a server's viewers are behind one bottleneck: those whose messages wait alike (RFC 8382)."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterable

HISTORY = 8  # reviews, half a second apart: links that waver on their own do not agree for so long
LEAST_HISTORY = 3  # for a newcomer, whose queue harms the others meanwhile
JOINING_CROWDING = 0.5  # a viewer whose probes wait less has no company that matters
STAYING_CROWDING = 0.1  # a shared scheduler makes them wait less
MOST_DIFFERENCE = 0.4  # of the mean wait; waits that are independent differ by about their mean
STAYING_RATIO = 4.0  # between the usual waits of two that were together, which are short and so uneven
MOST_GROUPS = 16  # bounds the work of a review; a site has one uplink or two


class Neighbour:
    """One viewer's traffic, from review to review."""

    def __init__(self) -> None:
        self.waits = deque[float](maxlen=HISTORY)  # the least of each period
        self.wait: float | None = None  # of the last period, if anything arrived in it
        self.delivered = 0  # bytes, in the last period
        self.crowding = 0.0
        self.group: object = None  # the same for those that were together at the last review
        self.blur_s = 0.0  # by which waits in that group differ, as frames take that long on a thin link
        self._least, self._bytes = math.inf, 0

    def note(self, wait: float, size: int) -> None:
        self._bytes += size
        if wait < self._least:
            self._least = wait

    def close_period(self, crowding: float) -> None:
        self.wait = self._least if self._bytes else None
        self.delivered, self.crowding = self._bytes, crowding
        if self.wait is not None or self.waits:
            self.waits.append(self.waits[-1] if self.wait is None else self.wait)
        self._least, self._bytes = math.inf, 0

    @property
    def has_company(self) -> bool:
        least = STAYING_CROWDING if self.group else JOINING_CROWDING
        return self.crowding > least and len(self.waits) >= LEAST_HISTORY

    def waits_like(self, other: Neighbour) -> bool:
        if self.group and self.group is other.group:
            shorter, longer = sorted(statistics.median(one.waits) for one in (self, other))
            return longer <= STAYING_RATIO * max(shorter, self.blur_s / 2)
        pairs = list(zip(reversed(self.waits), reversed(other.waits), strict=False))
        difference = statistics.fmean(abs(a - b) for a, b in pairs) - other.blur_s / 2
        return difference <= MOST_DIFFERENCE * statistics.fmean((a + b) / 2 for a, b in pairs)


def find_groups(viewers: Iterable[Neighbour]) -> list[list[Neighbour]]:
    """Of two or more. Those that were together come first, so that a newcomer does not split them."""
    groups: list[list[Neighbour]] = []
    for viewer in sorted((one for one in viewers if one.has_company), key=lambda one: not one.group):
        if group := next((g for g in groups if viewer.waits_like(g[0]) or viewer.waits_like(g[-1])), None):
            group.append(viewer)
        elif len(groups) < MOST_GROUPS:
            groups.append([viewer])
    return [group for group in groups if len(group) > 1]
