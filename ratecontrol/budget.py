"""From a rate and a backlog to the size of the next frame, and the time between frames."""

from __future__ import annotations

import math

USE = 0.99  # below 1, so that the queue keeps draining and the path's own delay stays in sight
DRAIN = 0.5  # the share of the backlog that one frame makes up for
LEAST_SHARE = 0.6  # of a usual frame; waiting is better than anything smaller
LONGEST_FRAME_S = 0.25  # of the link's time, since all that follows waits for it
WORTHWHILE_BYTES = 520  # packet headers take an eighth of this
LEAST_FRAME_BYTES = 300  # and a quarter of this, which is bearable on the thinnest links
LONGEST_INTERVAL_S = 4.0  # half of the silence after which a viewer reconnects
TWO_PACKETS = 2900


def frame_bytes(rate: float, interval: float, backlog: float, spare_s: float) -> float:
    """Bytes on the wire for a frame that is one of every `interval` seconds, or 0 if it must wait."""
    seconds = USE * interval + spare_s - DRAIN * backlog
    return rate * seconds if seconds >= LEAST_SHARE * interval else 0.0


def largest_frame(link_rate: float) -> float:
    return max(LONGEST_FRAME_S * link_rate, LEAST_FRAME_BYTES)


def least_interval(rate: float, link_rate: float) -> float:
    """For a stream that has `rate` of the link, more frames a second would carry little but headers."""
    return min(min(WORTHWHILE_BYTES, largest_frame(link_rate)) / rate, LONGEST_INTERVAL_S)


class Cap:
    """A bit rate cap, as a link of that rate which is known exactly."""

    spare_s = 0.0

    def __init__(self) -> None:
        self.rate = math.inf
        self._bytes = self._at = 0.0  # what was queued when; not a time, since the rate may change

    @property
    def steady_rate(self) -> float:
        return self.rate

    def sent(self, now: float, size: float) -> None:
        backlog = self.backlog(now)
        self._bytes, self._at = (backlog * self.rate if backlog else 0.0) + size, now

    def backlog(self, now: float) -> float:
        return max(0.0, self._bytes / self.rate - (now - self._at))
