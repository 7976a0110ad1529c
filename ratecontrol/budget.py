"""From a link's rate and backlog to the time that the next frame may take on it."""

from __future__ import annotations

USE = 0.99  # below 1, so that the queue keeps draining and the path's own delay stays in sight
DRAIN = 0.5  # the share of the backlog that one frame makes up for
SPARE_BYTES = 400  # the same for every viewer, which evens out those that share a bottleneck
MOST_SPARE_S = 0.06
LONGEST_FRAME_S = 0.25
LEAST_SHARE = 0.35  # of a usual frame; skipping is better than anything smaller
WORTHWHILE_BYTES = 520  # packet headers take an eighth of this
TWO_PACKETS = 2900


def frame_bytes(rate: float, backlog: float, interval: float, crowding: float = 0.0) -> float:
    """Bytes on the wire for a frame that is one of every `interval` seconds, or 0 to skip it."""
    interval = min(interval, LONGEST_FRAME_S)
    seconds = USE * interval + min(crowding * SPARE_BYTES / rate, MOST_SPARE_S) - DRAIN * backlog
    return rate * seconds if seconds >= LEAST_SHARE * interval else 0.0


def least_interval(rate: float, foreign_queue: float) -> float:
    """On a thin link, more frames a second would carry little but headers.

    Beside a download, TCP shares the link by the packet, so packets should be full.
    """
    return min(max(WORTHWHILE_BYTES / rate, min(TWO_PACKETS / rate, foreign_queue)), LONGEST_FRAME_S)


class Cap:
    """A bit rate cap, as a link of that rate which is known exactly."""

    def __init__(self) -> None:
        self._free_at = 0.0

    def sent(self, now: float, size: int, rate: float) -> None:
        self._free_at = max(self._free_at, now) + size / rate

    def backlog(self, now: float) -> float:
        return max(0.0, self._free_at - now)
