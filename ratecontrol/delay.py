"""How long the path takes when nothing is queued on it.

A delay here is one clock minus another, so it includes their offset. Only differences between delays,
and the sum of the two directions, are true times.
"""

from __future__ import annotations

import math
from collections import deque

RECENT_S = 2.0  # long enough to hold several acknowledgements, even of a still scene
CREEP = 0.0003  # seconds a second: more than two crystals drift apart
LONGER_ROUTE_S = 0.008  # a smaller step of the way up is jitter
CLOCK_JUMP_S = 0.03  # a round trip that is this far below zero is no error of measurement
MEDIAN_STEP_S = 0.0004  # for each acknowledgement: a second or two to follow the jitter
PROBE_WEIGHT = 0.15  # of each probe in their mean wait: a few seconds of them
MOST_NOISE_S = 0.12  # a longer wait is a queue or a stall, and says no more about jitter
MOST_MARGIN_S = 0.08  # what jitter may cost in delay before it costs rate
MARGIN_SHARE = 0.4  # of the probes' wait: well below 1, or two viewers would raise each other's queue
CROWDED_S = 0.025  # probes that wait this long on average plainly have company
STANDING_MESSAGES = 4  # a queue that all of these have met is not that of one large frame
LEAST_STANDING_S = 0.05  # a shorter one is what a viewer alone keeps
MOST_LATENESS_S = 0.5  # a viewer that reports later than this has stalled
LATENESS_MEMORY_S = 2.0  # several of the slowest viewer's batches


class Least:
    """The least delay of the last seconds, and the least of all, which rises only as clocks drift."""

    __slots__ = ("_rising", "_time", "lasting", "recent")

    def __init__(self) -> None:
        self.recent = self.lasting = math.inf
        self._rising: deque[tuple[float, float]] = deque()
        self._time = 0.0

    def add(self, time: float, delay: float) -> None:
        rising = self._rising
        while rising and rising[-1][1] >= delay:
            rising.pop()
        rising.append((time, delay))
        while rising[0][0] < time - RECENT_S:
            rising.popleft()
        self.recent = rising[0][1]
        if time > self._time:
            self.lasting += CREEP * (time - self._time)
            self._time = time
        if delay < self.lasting:
            self.lasting = delay


class PathDelay:
    """No queue raises the floor, however long it stands: else a crowd would build on its own queue."""

    def __init__(self) -> None:
        self.down, self.up = Least(), Least()
        self.detour = 0.0  # how much longer the way down has become than it ever was
        self.margin = 0.0  # what the path usually adds to the floor, whatever we send
        self.crowding = 0.0  # from 0 to 1: how plainly probes wait behind something that is not ours
        self.lateness = 0.0  # how long news of an arrival may take, beyond the least
        self.standing = 0.0  # the least wait of the last few messages that led a frame
        self._rerouted = False
        self._leading = deque[float](maxlen=STANDING_MESSAGES)
        self._noise_down = self._noise_up = self._late_at = 0.0

    @property
    def known(self) -> bool:
        return self.down.recent < math.inf

    @property
    def floor(self) -> float:
        return self.down.lasting + self.detour

    @property
    def round_trip(self) -> float:
        return max(0.0, self.down.recent + self.up.recent) if self.known else 0.0

    @property
    def clock_offset(self) -> float:
        """The viewer's clock minus ours. Until the way down is measured, pictures seem older, not newer."""
        return (self.down.lasting - self.up.lasting) / 2 if self.known else -self.up.lasting

    def came_down(self, sent_at: float, delay: float) -> None:
        self.down.add(sent_at, delay)
        if delay < self.floor:
            self.detour = delay - self.down.lasting

    def came_up(self, now: float, viewer_time: float) -> None:
        """Nothing of ours queues on the way up, so it shows the path's jitter, and a new route."""
        up, was = self.up, self.up.recent
        up.add(now, now - viewer_time)
        if up.recent - was > LONGER_ROUTE_S + self.margin / 2 and self.known:
            self.lengthen(up.recent - was)
            self._noise_down = self._noise_up = 0.0
            self._rerouted = up.recent - was > LEAST_STANDING_S
        if self.down.lasting + up.lasting < -CLOCK_JUMP_S:
            self.down.lasting, up.lasting, self.detour = self.down.recent, up.recent, 0.0
        # This follows the median, which the stalls of a lossy TCP connection do not move.
        step = min(now - viewer_time - up.recent, MOST_NOISE_S) - self._noise_up
        self._noise_up += min(max(step, -MEDIAN_STEP_S), MEDIAN_STEP_S)
        self._conclude()

    def take_reroute(self) -> bool:
        """True once after the route has become much longer."""
        rerouted, self._rerouted = self._rerouted, False
        return rerouted

    def lengthen(self, seconds: float) -> None:
        """The route is longer. If by less than this, the next quick message will tell."""
        self.detour += seconds

    def heard_of_arrival(self, now: float, arrived_at: float) -> None:
        faded = self.lateness * math.exp((self._late_at - now) / LATENESS_MEMORY_S)
        late = min(now - arrived_at - self.up.recent, MOST_LATENESS_S)
        # Halfway only: one stall is not a habit of batching.
        self.lateness, self._late_at = (faded + late) / 2 if late > faded else faded, now

    def expect_lateness(self, now: float, seconds: float) -> None:
        if seconds > self.lateness:
            self.lateness, self._late_at = seconds, now

    def waited(self, wait: float) -> None:
        self._leading.append(wait)
        self.standing = least if (least := min(self._leading)) > LEAST_STANDING_S else 0.0

    def probed(self, delay: float) -> None:
        """A tiny message met no queue of ours."""
        self._noise_down += PROBE_WEIGHT * (min(delay - self.floor, MOST_NOISE_S) - self._noise_down)
        self._conclude()

    def probed_behind_ours(self) -> None:
        """Without this, the queue that we keep for a crowd would hide that the crowd has gone."""
        self._noise_down *= 1 - PROBE_WEIGHT
        self._conclude()

    def _conclude(self) -> None:
        self.margin = min(max(self._noise_up, MARGIN_SHARE * self._noise_down), MOST_MARGIN_S)
        self.crowding = min(max((self._noise_down - 2 * self._noise_up) / CROWDED_S, 0.0), 1.0)
