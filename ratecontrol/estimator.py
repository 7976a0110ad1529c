"""From one viewer's acknowledgements to its link's rate and the queue on it."""

from __future__ import annotations

import math

from radixcam.ratecontrol import budget
from radixcam.ratecontrol.contest import FOREIGN_S, LEAST_LEFT, Contest
from radixcam.ratecontrol.delay import PathDelay
from radixcam.ratecontrol.drain import EVERY_S, Drain
from radixcam.ratecontrol.flight import PROBE_BYTES, Flight, Sent
from radixcam.ratecontrol.neighbours import Neighbour
from radixcam.ratecontrol.stalls import Stalls
from radixcam.ratecontrol.throughput import BATCH_S, Throughput
from radixcam.ratecontrol.uplink import Uplink

SMALLEST_BYTES = 70  # of a message with its headers: even the quickest that was seen took their time
LEAST_BLUR_S = 0.002  # how exactly a viewer stamps arrivals
MOST_BLUR_S = 0.015  # and a busy one
TRAIN_BYTES = 600  # the gap after a smaller message says nothing, as it may share its packet with the next
SPARE_BYTES = 400  # that each viewer in a crowd keeps queued: the same for all, which evens out their rates
MOST_SPARE_S = 0.06  # what that may cost in delay on a thin link
COMPANY = 0.3  # the crowding from which drains are worth their pause
WAIT_WEIGHT = 0.3  # of each message in the fall of the longest recent wait
FALL_S = 0.015  # a floor that falls by this much at once was somebody's queue
HIDDEN_S = 0.2  # such a floor, and one that no drain has tested, may hide about this much queue


class LinkEstimator:
    """All streams of the viewer go through it. Rates are bytes a second, with packet headers."""

    def __init__(self) -> None:
        self.path, self.flight, self.throughput = PathDelay(), Flight(), Throughput()
        self.drain, self.contest = Drain(), Contest()
        self.neighbour, self.uplink = Neighbour(), Uplink()  # its own, until others are found behind it
        self.queue_delay = 0.0  # that the newest arrival met
        self._wait = 0.0  # the longest of the last few messages, with their own time
        self._fell_at = -math.inf
        self._drain_probe: Sent | None = None

    @property
    def rate(self) -> float:
        return (
            self.contest.pace.rate
            if self.contest.queue
            else min(self._served, self.throughput.stalls.most_rate)
        )

    @property
    def steady_rate(self) -> float:
        return self.contest.pace.rate if self.contest.queue else self.throughput.steady_rate

    @property
    def spare_s(self) -> float:
        if self.contest.queue or not self.path.crowding:
            return 0.0
        return min(self.path.crowding * SPARE_BYTES / self.rate, MOST_SPARE_S)

    def least_frame(self, now: float) -> float:
        """The bytes that a frame should have, so that the link can be measured."""
        return budget.TWO_PACKETS if self.contest.queue and self.contest.wants_train(now) else 0.0

    def frame_in_stall(self, now: float) -> float:
        """The bytes that a frame may have although the link is not free."""
        frames = [sent.at for sent in self.flight.ahead if sent.size > PROBE_BYTES]
        return self.throughput.stalls.feed(now - frames[0], now - frames[-1]) if frames else 0.0

    def backlog(self, now: float) -> float:
        """How long a message sent now would wait behind our own before it."""
        path, contest = self.path, self.contest
        if not path.known:
            return 0.0
        delay = self._usual_delay() + (contest.tolerated if contest.queue else 0.0)
        overdue = now - path.up.recent - delay - path.lateness
        if contest.queue:
            return max(self.flight.backlog(now, self.rate, delay, 0.0, overdue), contest.pace.backlog(now))
        return self.flight.backlog(now, self._served, delay, path.standing, overdue)

    def sent(self, now: float, size: int) -> Sent:
        sent = self.flight.add(now, size, self.throughput.quick.rate)
        if self.contest.queue:
            self.contest.pace.sent(now, min(size, budget.largest_frame(self.rate)))  # a train is extra
            if sent.before and _is_train(sent.before, sent):
                self.contest.train_sent_at = now
        return sent

    def arrived(self, now: float, sent: Sent, arrival: float) -> None:
        """`arrival` is on the viewer's clock."""
        path = self.path
        if path.known and path.floor - (arrival - sent.at) > FALL_S:
            self._fell_at = now
        if path.take_reroute():  # the step in the delay was no stall
            self.throughput.stalls = Stalls()
        path.came_down(sent.at, arrival - sent.at)
        path.heard_of_arrival(now, arrival)
        for earlier, later in self.flight.arrived(sent, arrival):
            self._measure(earlier, later)
        wait = arrival - sent.at - path.floor
        self.neighbour.note(wait, sent.size)
        if wait < FOREIGN_S / 2:
            self.uplink.empty_at = now
        if sent is self._drain_probe:
            path.lengthen(self.contest.drained(path.down.recent - path.floor, self.drain.least_before))
        if self.uplink.empty_at > self.drain.began_at:
            self.contest.queue = 0.0
        if self.contest.queue:
            least_wait = path.down.recent - path.floor
            self.contest.claim(now, least_wait, self.throughput.steady.rate, self.uplink.viewers)

    def pausing(self, now: float) -> bool:
        """Whether frames should wait, so that the queue drains."""
        path, drain = self.path, self.drain
        if drain.due(now, bool(self.contest.queue)) and path.known:
            falling = self._fell_at > now - EVERY_S / 2
            # Our own queue after a stall is no company: it shrinks by itself, and only old messages met it.
            company = path.crowding > COMPANY or path.standing > LEAST_LEFT * self._wait
            least, stood_s = path.down.recent - path.floor, now - self._wait - self.uplink.empty_at
            # A rate that has given way to a download explains any wait as our own, but ours would not last.
            lasting = least > LEAST_LEFT * self._wait and stood_s > EVERY_S
            if falling or (company and stood_s > EVERY_S / 2) or lasting or self.contest.queue:
                hidden = HIDDEN_S if falling or drain.began_at == -math.inf else 0.0
                drain.pause(now, self._wait + hidden, least)
        return now < drain.ends_at

    def await_probe(self) -> None:
        """The last message was the one that `drain.take_probe` asked for."""
        self._drain_probe = self.flight.last

    @property
    def _served(self) -> float:
        """In a crowd a frame passes at the whole rate, and only a longer mean holds the waits between."""
        quick = self.throughput.quick.rate
        return min(quick, self.throughput.steady.rate) if self.path.standing else quick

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
                self.contest.note_rate(sent.at, self.throughput.steady_rate, alone=not path.crowding)
            if sent.size <= PROBE_BYTES and not together:
                sent.is_probe = gap > 2 * own_time + blur
                if not sent.is_probe and path.crowding:
                    path.probed_behind_ours()
        wait = excess + path.margin
        self._wait = wait if wait > self._wait else self._wait + WAIT_WEIGHT * (wait - self._wait)
        if not together:
            self.queue_delay = max(0.0, excess - own_time)
            path.waited(self.queue_delay)
        elif gap > BATCH_S and _is_train(earlier, sent):
            self.contest.trains.add(sent.at, sent.size, gap)
        self.throughput.add(sent, gap, excess + path.margin * together, together)


def _is_train(earlier: Sent, later: Sent) -> bool:
    return earlier.at == later.at and min(earlier.size, later.size) >= TRAIN_BYTES
