"""Letting the queue run empty now and then, to see the path's own delay.

Viewers that share a bottleneck keep a queue on it, which in time each would take for part of the path,
and add to. So all that have not seen the floor lately stop at the same moment, for as long as the queue is.
"""

from __future__ import annotations

import math

EVERY_S = 5.0
LONGEST_S = 1.5
PROBE_S = 0.04  # at the end of the pause, in which a probe is sent


def last_drain(time: float) -> float:
    """When the last drain began that is certainly over."""
    return (time - LONGEST_S) // EVERY_S * EVERY_S


class Drain:
    def __init__(self) -> None:
        self._began_at = self._ends_at = -math.inf
        self._awaited = 0

    def due(self, now: float) -> bool:
        """True once in each period."""
        if due := now >= self._began_at + EVERY_S:
            self._began_at = now // EVERY_S * EVERY_S
        return due

    def pause(self, now: float, seconds: float, last_sent: int) -> None:
        """For this long, or until the message `last_sent` is known to have arrived."""
        self._awaited, self._ends_at = last_sent, min(now + seconds + PROBE_S, self._began_at + LONGEST_S)

    def pausing(self, now: float, last_arrived: int) -> bool:
        if last_arrived >= self._awaited:
            self._ends_at = min(now + PROBE_S, self._ends_at)
        return now < self._ends_at

    def wants_probe(self, now: float, probed_at: float) -> bool:
        return probed_at < self._ends_at - PROBE_S <= now
