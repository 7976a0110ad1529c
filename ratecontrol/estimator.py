"""From acknowledgements to the link's rate and the queue on it. Rates are bytes a second, with headers."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from radixcam.ratecontrol import drain
from radixcam.ratecontrol.delay import PathDelay
from radixcam.ratecontrol.rate import MOST_RATE, RateMeter, TrainMeter

FIRST_RATE = 25_000.0
MEMORY_S, STEADY_MEMORY_S = 0.15, 1.5
MOST_GROWTH = 3.0  # in one round trip: a shaper's burst allowance looks like a link without limit
SMALLEST_BYTES = 70
PROBE_BYTES = 160  # up to this size, a message's time tells of the path's delay more than of its rate
NOISE_S, BATCH_S = 0.04, 0.0005
LEAST_BLUR_S, MOST_BLUR_S = 0.002, 0.015
TRAIN_BYTES = 600
FAIRNESS, MOST_TRAIN_RATIO = 0.2, 4.0
CONTESTED_SHARE = 0.4
HELD_BACK_S = 0.6  # a stream that has sent no frame for this long is draining already
REORDER_S, LEAST_TIMEOUT_S = 0.005, 0.06


@dataclass(slots=True, eq=False)
class Sent:
    size: int
    at: float
    rate: float  # the estimate at that time
    alone: bool  # nothing else was in flight
    follows: bool  # it left together with the message before it


class LinkEstimator:
    """A message keeps the link busy from when it could have started to arrive, until it has arrived.

    That gives the rate that is left to us. The spacing within a train of messages that left together gives
    the bottleneck's whole rate, which is more when others use it too.
    """

    def __init__(self) -> None:
        self.path, self.drain = PathDelay(), drain.Drain()
        self.flight: dict[int, Sent] = {}  # by sequence number, oldest first
        self.next_sequence = 0
        self.measured = False
        self.queue_delay = 0.0  # that the newest arrival met
        self._train, self._last_size = TrainMeter(FIRST_RATE), 0
        self._last_sent_at = self._last_frame_at = self._last_arrival = -math.inf
        self._last_arrived, self._starting = -1, True
        self._probe_delay: float | None = None  # of the last arrival, if that met no queue of ours
        self.start_from(FIRST_RATE)

    def start_from(self, rate: float) -> None:
        self._quick, self._steady = RateMeter(rate, MEMORY_S), RateMeter(rate, STEADY_MEMORY_S)
        self.rate = self.steady_rate = self._drain_rate = rate

    def sent(self, now: float, size: int) -> None:
        self.flight[self.next_sequence] = Sent(
            size, now, self.rate, not self.flight, now == self._last_sent_at
        )
        self.next_sequence += 1
        self._last_sent_at = now
        if size > PROBE_BYTES:
            self._last_frame_at = now

    def departed(self, now: float, count: int) -> None:
        """The last messages leave only now. Waiting for a busy event loop is not waiting for the link."""
        for sequence in range(self.next_sequence - count, self.next_sequence):
            if sent := self.flight.get(sequence):
                sent.at = now

    def arrived(self, now: float, sequence: int, arrival: float) -> None:
        """`arrival` is on the viewer's clock, and `sequence` is in flight."""
        sent, path = self.flight.pop(sequence), self.path
        delay, gap = arrival - sent.at, arrival - self._last_arrival
        path.came_down(sent.at, delay)
        path.heard_of_arrival(now, arrival)
        own_time = sent.size / self._quick.rate
        blur = min(LEAST_BLUR_S + 2 * path.lateness, MOST_BLUR_S)  # a busy viewer stamps arrivals late
        if self._probe_delay is not None and gap > min(blur, own_time / 2):  # or it shared this one's packet
            path.probed(self._probe_delay)
        is_probe = sent.size <= PROBE_BYTES and not sent.follows and gap > 2 * own_time + blur
        self._probe_delay = delay if is_probe else None
        if is_probe and sent.alone:
            path.probed_alone(sent.at)
        excess = delay - self._usual_delay()
        self.queue_delay = max(0.0, excess - own_time)
        self._measure(sent, gap, min(gap, excess + path.margin * sent.follows), own_time)
        # A small message may share its packet with the next, so the gap after it says nothing.
        in_train = sent.follows and sequence == self._last_arrived + 1 and gap > BATCH_S
        if in_train and min(sent.size, self._last_size) >= TRAIN_BYTES:
            self._train.add(sent.at, sent.size, gap)
        self._last_size = sent.size
        self._conclude(self._train.known(sent.at))
        self.measured |= sequence > 0
        self._last_arrival = max(arrival, self._last_arrival)
        self._last_arrived = max(sequence, self._last_arrived)

    def backlog(self, now: float) -> float:
        """How long a message sent now would wait behind those before it."""
        path = self.path
        if not path.known:
            return 0.0
        foreign = path.foreign_queue
        tolerated = self._usual_delay() + (foreign + NOISE_S if foreign else 0.0)
        free_at, stalled = self._last_arrival - tolerated, 0.0
        # What had left the bottleneck before this time would have been acknowledged by now.
        overdue = now - path.up.recent - tolerated - path.lateness
        for sequence, sent in self.flight.items():
            if sequence > self._last_arrived:
                free_at = max(free_at, sent.at) + sent.size / self._drain_rate
                stalled = max(stalled, overdue - free_at)
                free_at = max(free_at, overdue)
        return max(0.0, free_at - now, stalled)

    def pausing(self, now: float) -> bool:
        """Whether frames should wait, so that the queue drains."""
        path = self.path
        if self.drain.due(now) and now - self._last_frame_at < HELD_BACK_S:
            if path.foreign_queue:  # it seems to be somebody else's: make sure
                self.drain.pause(now, drain.LONGEST_S, self.next_sequence - 1)
            elif path.floor_seen_at < now - drain.EVERY_S / 2:
                queue = max(self.backlog(now), self.queue_delay) + path.margin
                self.drain.pause(now, (1 + path.crowding / 2) * queue, self.next_sequence - 1)
        return self.drain.pausing(now, self._last_arrived)

    def take_overtaken(self) -> list[int]:
        """On a transport that keeps order: those that a viewer has left out of its acknowledgements."""
        overtaken = list(itertools.takewhile(lambda sequence: sequence < self._last_arrived, self.flight))
        for sequence in overtaken:
            del self.flight[sequence]
        return overtaken

    def take_lost(self, now: float) -> list[int]:
        """On a transport that loses messages: those that will not arrive any more."""
        path, lost, ahead = self.path, [], 0.0
        usual = path.round_trip + self.queue_delay if path.known else 1.0
        for sequence, sent in self.flight.items():
            if now - sent.at < usual:
                break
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

    def _usual_delay(self) -> float:
        """Of a message of no size. Even the fastest that was seen had some."""
        return self.path.down.recent + self.path.margin - SMALLEST_BYTES / self._steady.rate

    def _measure(self, sent: Sent, gap: float, busy: float, own_time: float) -> None:
        if sent.size <= PROBE_BYTES and (sent.alone or own_time < busy < own_time + NOISE_S):
            return  # or a still scene, which sends nothing larger, would wear the estimate down
        batched = gap < min(BATCH_S, own_time / MOST_GROWTH)
        least = sent.size / (MOST_GROWTH * sent.rate)
        if self._starting and sent.size > PROBE_BYTES:
            self._starting = busy < least
            if self._starting:  # nothing has filled the link yet, so there is nothing to average
                return self.start_from(min(max(self._quick.rate, MOST_GROWTH * sent.rate), MOST_RATE))
        if busy < gap:
            busy = max(busy, least)
        for meter in (self._quick, self._steady):
            if batched:
                meter.extend(sent.size)
            else:
                meter.add(sent.size, busy)

    def _conclude(self, has_train: bool) -> None:
        # Where others use the bottleneck too: the smaller our share of it, the harder we press.
        ratio = (
            min(max(self._train.mean.rate / self._steady.rate, 1.0), MOST_TRAIN_RATIO) if has_train else 1.0
        )
        self.rate = self._drain_rate = self._quick.rate * ratio ** (FAIRNESS * self.path.crowding)
        self.steady_rate = min(self._steady.rate, 2 * self._quick.rate)  # a mean is slow to show a deep fall
        if has_train and self.path.foreign_queue:
            # Giving way to traffic that always fills the queue would only hand it the link.
            whole = self._train.typical
            claim = CONTESTED_SHARE * whole
            self.rate, self.steady_rate = max(self.rate, claim), max(self.steady_rate, claim)
            self._drain_rate = max(self.rate, whole)
