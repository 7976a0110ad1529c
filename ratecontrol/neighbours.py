"""Which of a server's viewers are behind one bottleneck, such as the site's uplink (RFC 8382, RFC 8699).

They are those whose messages wait alike, moment by moment. Each keeps its own estimate, as each has its own
clock and last mile. But they even out their rates, and beside a download they have one claim between them.
"""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Mapping

HISTORY = 8  # reviews, half a second apart: links that waver on their own do not agree for so long
WAITING_S = 0.02  # a viewer whose messages wait less is behind no bottleneck that matters
MOST_DIFFERENCE = 0.3  # of the mean wait; waits that are independent differ by about their mean
EVENING = 0.2  # the power of the way to the fair rate that a viewer leans: gentle, as all lean at once
MOST_RATIO = 4.0  # a viewer that is further from the others has a limit of its own
MOST_GROUPS = 16  # bounds the work of a review; a site has one uplink or two


class Neighbours:
    """What the server knows of one viewer's company."""

    def __init__(self) -> None:
        self.count = 1  # the viewers behind its bottleneck, with itself
        self.tilt = 1.0  # by which its rate leans towards its fair part
        self.wall_offset = 0.0  # Unix time minus ours, for the beat of drains
        self.waits = deque[float](maxlen=HISTORY)
        self._least = math.inf

    def note(self, wait: float) -> None:
        if wait < self._least:
            self._least = wait

    def close_period(self) -> None:
        """The least wait is that of the queue, more than of the message's own size."""
        if self._least < math.inf or self.waits:
            self.waits.append(self._least if self._least < math.inf else self.waits[-1])
        self._least = math.inf

    def waits_like(self, other: Neighbours) -> bool:
        pairs = list(zip(reversed(self.waits), reversed(other.waits), strict=False))
        return sum(abs(a - b) for a, b in pairs) <= MOST_DIFFERENCE * sum(a + b for a, b in pairs) / 2


def regroup(rates: Mapping[Neighbours, float | None]) -> None:
    """Call at each review, with each viewer's rate for one busy camera, or None if it wants no more."""
    groups: list[list[Neighbours]] = []
    for viewer in rates:
        viewer.close_period()
        viewer.count, viewer.tilt = 1, 1.0
        if len(viewer.waits) >= HISTORY / 2 and statistics.median(viewer.waits) > WAITING_S:
            if group := next((group for group in groups if viewer.waits_like(group[0])), None):
                group.append(viewer)
            elif len(groups) < MOST_GROUPS:
                groups.append([viewer])
    for group in groups:
        hungry = {viewer: rate for viewer in group if (rate := rates[viewer])}
        fair = statistics.geometric_mean(hungry.values()) if hungry else 0.0
        for viewer in group:
            viewer.count = len(hungry) + (viewer not in hungry)
        for viewer, rate in hungry.items():
            viewer.tilt = min(max(fair / rate, 1 / MOST_RATIO), MOST_RATIO) ** EVENING
