"""From one viewer's acknowledgements to its link's rate and the queue on it."""

from __future__ import annotations

import math

from radixcam.ratecontrol import budget
from radixcam.ratecontrol.contest import TRAIN_EVERY_S, Contest
from radixcam.ratecontrol.delay import PathDelay
from radixcam.ratecontrol.drain import Drain
from radixcam.ratecontrol.flight import PROBE_BYTES, Flight, Sent
from radixcam.ratecontrol.neighbours import Neighbours
from radixcam.ratecontrol.throughput import BATCH_S, Throughput

SMALLEST_BYTES = 70  # of a message with its headers: even the quickest that was seen took their time
LEAST_BLUR_S = 0.002  # how exactly a viewer stamps arrivals
MOST_BLUR_S = 0.015  # and a busy one
TRAIN_BYTES = 600  # the gap after a smaller message says nothing, as it may share its packet with the next
SPARE_BYTES = 400  # that each viewer in a crowd keeps queued: the same for all, which evens out their rates
MOST_SPARE_S = 0.06  # what that may cost in delay on a thin link
COMPANY = 0.3  # the crowding from which drains are worth their pause
WAIT_WEIGHT = 0.3  # of each message in the fall of the longest recent wait
FALL_S = 0.005  # a floor that falls by more between two beats was somebody's queue
FALL_LENGTH = 4.0  # times that fall: there may be much more of that queue


class LinkEstimator:
    """All streams of the viewer go through it. Rates are bytes a second, with packet headers."""

    def __init__(self) -> None:
        self.path, self.flight, self.throughput = PathDelay(), Flight(), Throughput()
        self.drain, self.contest, self.neighbours = Drain(), Contest(), Neighbours()
        self.queue_delay = 0.0  # that the newest arrival met
        self._wait = 0.0  # the longest of the last few messages, with their own time
        self._floor_was = math.inf  # at the last beat
        self._drain_probe: Sent | None = None

    @property
    def rate(self) -> float:
        if self.contest.queue:
            return self.contest.pace.rate
        return self.throughput.quick.rate * self.neighbours.tilt

    @property
    def steady_rate(self) -> float:
        return self.contest.pace.rate if self.contest.queue else self.throughput.steady_rate

    @property
    def spare_s(self) -> float:
        if self.contest.queue or not self.path.crowding:
            return 0.0
        return min(self.path.crowding * SPARE_BYTES / self.rate, MOST_SPARE_S) / self.neighbours.count

    def least_frame(self, now: float) -> float:
        """The bytes that a frame should have, so that the link can be measured."""
        stale = self.contest.queue and now - self.contest.train_sent_at > TRAIN_EVERY_S
        return budget.TWO_PACKETS if stale else 0.0

    def backlog(self, now: float) -> float:
        """How long a message sent now would wait behind our own before it."""
        path, contest = self.path, self.contest
        if not path.known:
            return 0.0
        delay = self._usual_delay() + (contest.tolerated if contest.queue else 0.0)
        backlog = self.flight.backlog(now, self.rate, delay, now - path.up.recent - delay - path.lateness)
        return max(backlog, contest.pace.backlog(now)) if contest.queue else backlog

    def sent(self, now: float, size: int) -> Sent:
        sent = self.flight.add(now, size, self.throughput.quick.rate)
        if self.contest.queue:
            self.contest.pace.sent(now, size)
            if sent.before and _is_train(sent.before, sent):
                self.contest.train_sent_at = now
        return sent

    def arrived(self, now: float, sent: Sent, arrival: float) -> None:
        """`arrival` is on the viewer's clock."""
        path = self.path
        if not path.known:
            self._floor_was = arrival - sent.at
        path.came_down(sent.at, arrival - sent.at)
        path.heard_of_arrival(now, arrival)
        for earlier, later in self.flight.arrived(sent, arrival):
            self._measure(earlier, later)
        if sent is self._drain_probe:
            path.lengthen(self.contest.drained(path.down.recent - path.floor, self.drain.queue))
        if self.contest.queue:
            self.contest.claim(now, self.throughput.steady.rate, self.neighbours.count)
            self.contest.saw_wait(arrival - sent.at - path.floor)

    def pausing(self, now: float) -> bool:
        """Whether frames should wait, so that the queue drains."""
        path, drain = self.path, self.drain
        if drain.due(now, self.neighbours.wall_offset, bool(self.contest.queue)) and path.known:
            fall, self._floor_was = max(0.0, self._floor_was - path.floor), path.floor
            if path.crowding > COMPANY or fall > FALL_S or self.contest.queue:
                drain.pause(now, self._wait + FALL_LENGTH * fall)
        return now < drain.ends_at

    def await_probe(self) -> None:
        """The last message was the one that `drain.take_probe` asked for."""
        self._drain_probe = self.flight.last

    def _usual_delay(self) -> float:
        """Of a message of no size."""
        return self.path.floor + self.path.margin - SMALLEST_BYTES / self.throughput.steady.rate

    def _measure(self, earlier: Sent, sent: Sent) -> None:
        assert earlier.arrival is not None and sent.arrival is not None
        path, together = self.path, sent.at == earlier.at
        gap, excess = max(0.0, sent.arrival - earlier.arrival), sent.arrival - sent.at - self._usual_delay()
        own_time = sent.size / self.throughput.quick.rate
        if earlier.is_probe or sent.size <= PROBE_BYTES:
            blur = min(LEAST_BLUR_S + 2 * path.lateness, MOST_BLUR_S)
            if earlier.is_probe and gap > min(blur, own_time / 2):  # or it shared this one's packet
                path.probed(earlier.arrival - earlier.at)
                if not path.crowding:
                    self.contest.alone(self.throughput.steady_rate)
            if sent.size <= PROBE_BYTES and not together:
                sent.is_probe = gap > 2 * own_time + blur
                if not sent.is_probe and path.crowding:
                    path.probed_behind_ours()
        wait = excess + path.margin
        self._wait = wait if wait > self._wait else self._wait + WAIT_WEIGHT * (wait - self._wait)
        if not together:
            self.queue_delay = max(0.0, excess - own_time)
            self.neighbours.note(wait)
        elif gap > BATCH_S and _is_train(earlier, sent):
            self.contest.trains.add(sent.at, sent.size, gap)
        self.throughput.add(sent, gap, excess + path.margin * together)


def _is_train(earlier: Sent, later: Sent) -> bool:
    return earlier.at == later.at and min(earlier.size, later.size) >= TRAIN_BYTES
