"""How long the path takes when nothing of ours is queued on it.

A delay here is one clock minus another, so it includes their offset. Only differences between delays,
and the sum of the two directions, are true times.
"""

from __future__ import annotations

import math
from collections import deque

from radixcam.ratecontrol import drain

UP_WINDOW_S = 2.0
LONGER_ROUTE_S = 0.008
CREEP = 0.0003  # seconds a second: more than two crystals drift apart
MEDIAN_STEP_S = 0.0004
TOUCH_S = 0.004
CONTESTED_S = 0.03
CROWDED_S = 0.025
MOST_MARGIN_S, MOST_NOISE_S = 0.08, 0.12
MARGIN_SHARE = 0.4  # well below 1, or two viewers would each take the other's queue for noise, and raise it
MOST_LATENESS_S = 0.5
LATENESS_MEMORY_S = 2.0


class Floor:
    """The least delay of the last seconds, and the least of all, which rises only as clocks drift."""

    def __init__(self) -> None:
        self.recent = self.lasting = math.inf
        self._rising: deque[tuple[float, float]] = deque()
        self._time = 0.0

    def add(self, time: float, delay: float) -> None:
        while self._rising and self._rising[-1][1] >= delay:
            self._rising.pop()
        self._rising.append((time, delay))
        self.lasting = min(delay, self.lasting + CREEP * max(0.0, time - self._time))
        self._time = max(time, self._time)
        self.recent = self._rising[0][1]

    def forget(self, before: float) -> None:
        while len(self._rising) > 1 and self._rising[0][0] < before:
            self._rising.popleft()
            self.recent = self._rising[0][1]


class PathDelay:
    def __init__(self) -> None:
        self.down, self.up = Floor(), Floor()
        self.floor_seen_at = math.inf
        self._noise_down = self._noise_up = 0.0
        self.lateness = 0.0  # how long news of an arrival may take, beyond the floor
        self._late_at = 0.0
        self._lone_probe_at = -math.inf

    @property
    def known(self) -> bool:
        return self.down.recent < math.inf

    @property
    def margin(self) -> float:
        """What the path usually adds to the floor, whatever we send. The way up shows it free of queues."""
        return min(max(self._noise_up, MARGIN_SHARE * self._noise_down), MOST_MARGIN_S)

    @property
    def crowding(self) -> float:
        """From 0 to 1: how plainly probes wait behind something that is not ours."""
        return min(max((self._noise_down - 2 * self._noise_up) / CROWDED_S, 0.0), 1.0)

    @property
    def round_trip(self) -> float:
        return max(0.0, self.down.recent + self.up.recent) if self.known else 0.0

    @property
    def clock_offset(self) -> float:
        """The viewer's clock minus ours. Until the way down is measured, pictures seem older, not newer."""
        return (self.down.lasting - self.up.lasting) / 2 if self.known else -self.up.lasting

    @property
    def foreign_queue(self) -> float:
        """The queue that other traffic keeps on the way down. A longer route is longer both ways."""
        rise = (self.down.recent - self.down.lasting) - (self.up.recent - self.up.lasting)
        return rise if rise > CONTESTED_S else 0.0

    def came_down(self, sent_at: float, delay: float) -> None:
        self.down.add(sent_at, delay)
        self.down.forget(drain.last_drain(sent_at) - drain.EVERY_S)
        if delay < self.down.recent + TOUCH_S + self.margin / 2:
            self.floor_seen_at = sent_at

    def came_up(self, now: float, viewer_time: float) -> None:
        self.up.add(now, now - viewer_time)
        self._forget_up(now - UP_WINDOW_S)
        # This follows the median, which the stalls of a lossy TCP connection do not move.
        excess = min(now - viewer_time - self.up.recent, MOST_NOISE_S)
        self._noise_up += min(max(excess - self._noise_up, -MEDIAN_STEP_S), MEDIAN_STEP_S)
        if self.down.lasting + self.up.lasting < -CONTESTED_S:  # a clock has jumped
            self.down.lasting, self.up.lasting = self.down.recent, self.up.recent

    def heard_of_arrival(self, now: float, arrived_at: float) -> None:
        faded = self.lateness * math.exp((self._late_at - now) / LATENESS_MEMORY_S)
        late = min(now - arrived_at - self.up.recent, MOST_LATENESS_S)
        # Halfway only: one stall is not a habit of batching.
        self.lateness, self._late_at = max(faded, (faded + late) / 2), now

    def probed_alone(self, sent_at: float) -> None:
        """A tiny message was all that was in flight. If two such in a row were slow, so is the path."""
        self.down.forget(min(self._lone_probe_at, drain.last_drain(sent_at)))
        self._forget_up(self._lone_probe_at)
        self._lone_probe_at = sent_at

    def probed(self, delay: float) -> None:
        """A tiny message met no queue of ours."""
        self._noise_down += 0.15 * (min(delay - self.down.recent, MOST_NOISE_S) - self._noise_down)

    def _forget_up(self, before: float) -> None:
        """Nothing of ours queues on the way up, so a step there is a new route, for both directions."""
        was = self.up.recent
        self.up.forget(before)
        if self.up.recent - was > LONGER_ROUTE_S + self.margin / 2:
            self.down.forget(before)
            self._noise_down = self._noise_up = 0.0
