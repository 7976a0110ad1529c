"""The description of a link."""

from __future__ import annotations

import math
from dataclasses import dataclass

from radixcam.errors import RadixcamError
from radixcam.lab.link.capacity import Capacity

PACKET_BYTES = 1500
DEEP_QUEUE_BYTES = 4_000_000
MOST_QUEUE_BYTES = 256_000_000
MOST_DELAY_S = 60.0
MOST_LOSS = 0.9
LEAST_OUTAGE_S = 0.01
_MOST_OUTAGES_WAITED = 10_000


@dataclass(frozen=True)
class Outage:
    """Nothing passes, either way, for `seconds` from `start`, and again `every` so many seconds."""

    start: float
    seconds: float
    every: float = math.inf

    def __post_init__(self) -> None:
        if self.start < 0 or not LEAST_OUTAGE_S <= self.seconds <= self.every - LEAST_OUTAGE_S:
            raise RadixcamError("an outage must last 10 ms or more, and end that long before it comes again")

    def span_after(self, time: float) -> tuple[float, float]:
        """Start and end of the first occurrence that ends after this time."""
        start = self.start
        if start + self.seconds <= time:
            start += self.every * max(1, (time - start) // self.every)
        if start + self.seconds <= time:
            start += self.every
        return start, start + self.seconds


@dataclass(frozen=True)
class LinkSpec:
    """Capacity and the queue apply towards the viewer; everything else applies both ways."""

    capacity: Capacity
    delay_s: float = 0.0  # one way
    jitter_s: float = 0.0  # each packet is later by up to this much, evenly spread
    queue_bytes: int = DEEP_QUEUE_BYTES
    loss: float = 0.0  # the share of packets, each lost independently
    outages: tuple[Outage, ...] = ()

    def __post_init__(self) -> None:
        if not (0 <= self.delay_s <= MOST_DELAY_S and 0 <= self.jitter_s <= MOST_DELAY_S):
            raise RadixcamError(f"delay and jitter must be between 0 and {MOST_DELAY_S:g} s")
        if not PACKET_BYTES <= self.queue_bytes <= MOST_QUEUE_BYTES:
            raise RadixcamError(
                f"the queue must hold between {PACKET_BYTES} bytes (one packet) and "
                f"{MOST_QUEUE_BYTES // 10**6} MB, not {self.queue_bytes} bytes"
            )
        if not 0 <= self.loss <= MOST_LOSS:
            raise RadixcamError(f"loss must be between 0 and {MOST_LOSS:.0%}, not {100 * self.loss:g}%")

    def next_outage(self, time: float) -> tuple[float, float]:
        return min((outage.span_after(time) for outage in self.outages), default=(math.inf, math.inf))

    def open_at(self, time: float) -> float:
        """The first moment from this one that no outage covers."""
        for _ in range(_MOST_OUTAGES_WAITED):
            start, end = self.next_outage(time)
            if start > time:
                return time
            time = end
        return math.inf

    def bits_between(self, start: float, end: float) -> float:
        bits = 0.0
        while (start := self.open_at(start)) < end:
            until = min(end, self.next_outage(start)[0])
            bits += self.capacity.bits_until(until) - self.capacity.bits_until(start)
            start = until
        return bits

    def finish(self, start: float, bits: float) -> float:
        """When the last of these bits has passed, if the first leaves at `start`."""
        for _ in range(_MOST_OUTAGES_WAITED):
            if (start := self.open_at(start)) == math.inf:
                break
            goal = self.capacity.bits_until(start) + bits
            end, closes = max(start, self.capacity.time_of(goal)), self.next_outage(start)[0]
            if end <= closes:
                return end
            start, bits = closes, goal - self.capacity.bits_until(closes)
        return math.inf
