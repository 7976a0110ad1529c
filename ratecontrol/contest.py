"""Keeping a part of the link beside traffic that always fills the queue, such as a download.

Giving way to that would only hand it the link. So we send at a fixed share of the bottleneck's whole rate.
"""

from __future__ import annotations

import math

from radixcam.ratecontrol.budget import TWO_PACKETS, Cap
from radixcam.ratecontrol.rate import LEAST_RATE, TrainMeter

CLAIM = 0.33  # a quarter, after pauses and losses; three servers that claim it wrongly still empty the queue
CUT = 0.6  # of the claim, each time that the queue has grown under it: many others may be claiming too
LEAST_CLAIM = 0.04  # enough for twenty of them
FOREIGN_S = 0.03  # a shorter queue does no harm, and may be jitter
LEAST_LEFT = 0.5  # of the queue: a drain that takes more away has shown that most of it gives way
LEAST_KEPT = 0.3  # the same in a contest, when a third of the queue is ours
SAME_S = 0.003  # no queue is as long twice to within this, but a longer route is
LONGEST_S = 1.5  # of a queue that is contested in full: else a great crowd could raise it without end
SWING = 3.0  # times its least length: a download's queue swings to twice that, and a loss adds a round trip
CHANGED = 2.0  # trains that are this far from the rate that we had alone show another link, not TCP's noise
SLACK_S = 0.1  # and our own frames add this much
TRAIN_EVERY_S = 2.0  # a frame of two packets at least this often keeps the whole rate known
TRAIN_SHARE = 0.1  # of the claim, that such frames may take on a thin link


class Contest:
    def __init__(self) -> None:
        self.queue = 0.0  # seconds of foreign traffic that the last drain left; 0 if there is no contest
        self.trains = TrainMeter()
        self.train_sent_at = -math.inf
        self.pace = Cap()
        self._share, self._cut_at = CLAIM, -math.inf
        self._left = self._best_rate = self._rate_alone = 0.0

    @property
    def tolerated(self) -> float:
        """The wait beyond which the claim is adding to the queue."""
        return SWING * self.queue + SLACK_S

    def drained(self, left: float, before: float) -> float:
        """Note the delay that a drain left above the floor. Return how much of it is the route's."""
        is_route = bool(self.queue) and abs(left - self._left) < SAME_S
        self._left = left
        if is_route or left < max(FOREIGN_S, (LEAST_KEPT if self.queue else LEAST_LEFT) * before):
            self.queue = 0.0
        elif not self.queue or (left > self.tolerated and self.queue < LONGEST_S):  # though we have given way
            self.queue, self._share = min(left, LONGEST_S), CLAIM
        else:
            self._share = min(self._share / math.sqrt(CUT), CLAIM)
        return left if is_route else 0.0

    def note_rate(self, now: float, rate: float, alone: bool) -> None:
        """Until a train has measured the whole rate, it is the best that we have had since we were alone."""
        self._best_rate = rate if alone else max(rate, self._best_rate)
        if alone:
            self._rate_alone, self.train_sent_at = rate, now

    def wants_train(self, now: float) -> bool:
        every_s = max(TRAIN_EVERY_S, TWO_PACKETS / (TRAIN_SHARE * self.pace.rate))
        return now - self.train_sent_at > every_s

    def claim(self, now: float, wait: float, ours: float, viewers: int) -> None:
        """After each arrival. `viewers` of this server are behind the bottleneck, and have one claim.

        `wait` is the least of the last seconds, since TCP holds many messages back after each loss.
        """
        if wait > self.tolerated and now - self._cut_at > wait:
            self._share, self._cut_at = max(CUT * self._share, LEAST_CLAIM), now
        whole = self.trains.rate(now) or max(self._best_rate, ours)
        least = self._rate_alone / CHANGED if self.trains.is_sure else 0.0
        if least < whole < self._rate_alone * CHANGED:
            whole = self._rate_alone
        self.pace.rate = max(self._share * whole / viewers, LEAST_RATE)
