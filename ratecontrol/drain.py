"""Letting the queue run empty now and then, to see whose it is.

Streams that share a bottleneck keep a queue on it. One that joins them takes that for part of the path, and
none can tell it from a download's. So all that see signs of company pause together, on the beat of the wall
clock, which servers that know nothing of each other have in common. A queue that is left is foreign.
"""

from __future__ import annotations

import math

EVERY_S = 4.0  # seldom enough to cost a hundredth of the rate, and soon enough after a download starts
CONTESTED_EVERY_S = 2 * EVERY_S  # the pause is then as long as the download's queue, and costs more
LATEST_START_S = 0.3  # after the beat; a later pause would not be together with the others
LONGEST_S = 1.5  # a longer pause would look like a fault
PROBE_S = 0.03  # in which the probe is sent: more than one tick
GRACE = 0.3  # of the queue, after the probe: others see more of it, and probe later
LONGEST_GRACE_S = 0.1  # the link idles meanwhile


class Drain:
    def __init__(self) -> None:
        self.next_at = -math.inf  # the next beat
        self.wall_offset = 0.0  # Unix time minus ours
        self.began_at = self.ends_at = -math.inf
        self.least_before = 0.0  # the queue at its shortest, before the last pause
        self._probe_at = math.inf

    def due(self, now: float, contested: bool) -> bool:
        """True once on each beat."""
        if now < self.next_at:
            return False
        wall = now + self.wall_offset
        self.next_at = now + EVERY_S - wall % EVERY_S
        return wall % (CONTESTED_EVERY_S if contested else EVERY_S) < LATEST_START_S

    def pause(self, now: float, queue: float, least: float) -> None:
        """`queue` is how long it may be, and `least` how long it has been at its shortest of late."""
        self.began_at, self.least_before, self._probe_at = now, least, now + min(queue, LONGEST_S)
        self.ends_at = self._probe_at + min(GRACE * queue, LONGEST_GRACE_S) + PROBE_S

    def take_probe(self, now: float) -> bool:
        """True once in each pause, when the queue should be gone."""
        if due := now >= self._probe_at:
            self._probe_at = math.inf
        return due
