"""From acknowledgements to the link's rate and the queue on it. Rates are bytes a second, with headers."""

from __future__ import annotations

import math
from dataclasses import dataclass

from radixcam.ratecontrol.delay import PathDelay
from radixcam.ratecontrol.drain import EVERY_S, Drain
from radixcam.ratecontrol.rate import RateMeter

FIRST_RATE = 25_000.0
MEMORY_S, STEADY_MEMORY_S, TRAIN_MEMORY_S = 0.15, 1.5, 0.3
MOST_GROWTH = 3.0  # in one round trip: a shaper's burst allowance looks like a link without limit
PROBE_BYTES = 160  # up to this size, a message's time tells of the path's delay more than of its rate
SMALLEST_BYTES = 70
NOISE_S = 0.04
TRAIN_BYTES, TRAIN_GOOD_S = 600, 10.0
BOOST, MOST_RATIO = 0.2, 4
CONTESTED_SHARE = 0.35
REORDER_S, LEAST_TIMEOUT_S = 0.005, 0.06


@dataclass(slots=True, eq=False)
class Sent:
    size: int
    at: float
    rate: float  # the estimate at that time
    alone: bool
    follows: bool  # it left together with the message before it


class LinkEstimator:
    """A message keeps the link busy from when it could have started to arrive, until it has arrived."""

    def __init__(self) -> None:
        self.path, self.drain = PathDelay(), Drain()
        self.flight: dict[int, Sent] = {}  # by sequence number, oldest first
        self.next_sequence = 0
        self.measured = False
        self.queue_delay = 0.0  # that the newest arrival met
        self.start_from(FIRST_RATE)
        self._train, self._train_at = RateMeter(FIRST_RATE, TRAIN_MEMORY_S), -math.inf
        self._last_sent_at = self._last_arrival = -math.inf
        self._last_arrived = -1

    def start_from(self, rate: float) -> None:
        self._quick, self._steady = RateMeter(rate, MEMORY_S), RateMeter(rate, STEADY_MEMORY_S)

    @property
    def rate(self) -> float:
        rate = self._quick.rate
        if self._last_sent_at - self._train_at < TRAIN_GOOD_S:
            rate *= min(max(self._train.rate / self._steady.rate, 1.0), MOST_RATIO) ** BOOST
        return max(rate, self._claim)

    @property
    def steady_rate(self) -> float:
        return max(self._steady.rate, self._claim)

    @property
    def _claim(self) -> float:
        """Our share beside traffic that fills the queue, to which giving way would only hand the link."""
        fresh = self._last_sent_at - self._train_at < TRAIN_GOOD_S
        return CONTESTED_SHARE * self._train.rate if fresh and self.path.foreign_queue else 0.0

    @property
    def _usual(self) -> float:
        """The delay of a message of no size. Even the fastest that was seen had some."""
        return self.path.down.recent + self.path.margin - SMALLEST_BYTES / self._steady.rate

    def pausing(self, now: float) -> bool:
        path, drain = self.path, self.drain
        if drain.due(now):
            if path.foreign_queue:
                drain.until_empty(self.next_sequence)
            elif path.floor_seen_at < now - EVERY_S / 2:
                drain.pause(now, max(self.backlog(now), self.queue_delay) + 1.5 * path.margin)
        return drain.pausing(now, self._last_arrived)

    def sent(self, now: float, size: int) -> None:
        self.flight[self.next_sequence] = Sent(
            size, now, self.rate, not self.flight, now == self._last_sent_at
        )
        self.next_sequence += 1
        self._last_sent_at = now

    def arrived(self, now: float, sequence: int, arrival: float) -> None:
        """`arrival` is on the viewer's clock, and `sequence` is in flight."""
        sent, path = self.flight.pop(sequence), self.path
        delay = arrival - sent.at
        path.came_down(sent.at, delay)
        path.heard_of_arrival(now, arrival)
        gap, own_time = arrival - self._last_arrival, sent.size / self._quick.rate
        tiny = sent.size <= PROBE_BYTES
        if tiny and not sent.follows and gap > 2 * own_time + 0.002:
            path.probed(sent.at, delay, sent.alone)
        self.queue_delay = max(0.0, arrival - sent.at - self._usual - own_time)
        busy = gap if sent.follows else min(gap, arrival - sent.at - self._usual)
        if not (tiny and own_time < busy < own_time + NOISE_S) and not (tiny and sent.alone):
            busy = max(busy, 0.0 if busy == gap else sent.size / (MOST_GROWTH * sent.rate))
            self._quick.add(sent.size, busy)
            self._steady.add(sent.size, busy)
        if sent.follows and sequence == self._last_arrived + 1 and sent.size >= TRAIN_BYTES:
            self._train.add(sent.size, max(0.0, gap))
            self._train_at = sent.at
        self.measured |= not tiny or sequence > 0
        self._last_arrival, self._last_arrived = (
            max(arrival, self._last_arrival),
            max(sequence, self._last_arrived),
        )

    def backlog(self, now: float) -> float:
        """How long a message sent now would wait behind those before it."""
        path, rate = self.path, self.rate
        if not path.known:
            return 0.0
        tolerated = self._usual + (path.foreign_queue / 2 + NOISE_S if path.foreign_queue else 0.0)
        if self._claim:
            rate = max(rate, self._train.rate)
        free_at = self._last_arrival - tolerated
        # What had left the bottleneck before this time would have been acknowledged by now.
        overdue = now - path.up.recent - tolerated - path.lateness
        stalled = 0.0
        for sequence, sent in self.flight.items():
            if sequence > self._last_arrived:
                free_at = max(free_at, sent.at) + sent.size / rate
                stalled = max(stalled, overdue - free_at)
                free_at = max(free_at, overdue)
        return max(0.0, free_at - now, stalled)

    def take_lost(self, now: float) -> list[int]:
        """On a transport that loses messages: those that will not arrive any more."""
        path, lost, ahead = self.path, [], 0.0
        usual = path.round_trip + self.queue_delay if path.known else 1.0
        for sequence, sent in self.flight.items():
            ahead += sent.size / self.rate
            if sequence < self._last_arrived:
                wait = usual + 2 * path.margin + REORDER_S
            else:
                wait = 1.5 * usual + 2 * (ahead + path.margin + path.lateness) + LEAST_TIMEOUT_S
            if now - sent.at > wait:
                lost.append(sequence)
        for sequence in lost:
            del self.flight[sequence]
        return lost
