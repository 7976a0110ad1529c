"""Keeping a part of the link beside traffic that always fills the queue, such as a download.

Giving way to that would only hand it the link. So we send at a fixed share of the bottleneck's whole rate.
"""

from __future__ import annotations

import math

from radixcam.ratecontrol.budget import Cap
from radixcam.ratecontrol.rate import LEAST_RATE, TrainMeter

CLAIM = 0.32  # a quarter, after pauses and losses; three servers that claim it wrongly still empty the queue
FOREIGN_S = 0.03  # a shorter queue does no harm, and may be jitter
LEAST_LEFT = 0.4  # of the queue: a drain that takes more away has shown that most of it gives way
SAME_S = 0.003  # no queue is as long twice to within this, but a longer route is
SWING = 2.0  # a download's queue swings up to this many times its least length
SLACK_S = 0.1  # and our own frames add this much
TRAIN_EVERY_S = 2.0  # a frame of two packets at least this often keeps the whole rate known


class Contest:
    def __init__(self) -> None:
        self.queue = 0.0  # seconds of foreign traffic that the last drain left; 0 if there is no contest
        self.trains = TrainMeter()
        self.train_sent_at = -math.inf
        self.pace = Cap()
        self._rate_alone = 0.0

    @property
    def tolerated(self) -> float:
        """The wait beyond which it is the link that has slowed."""
        return SWING * self.queue + SLACK_S

    def drained(self, left: float, before: float) -> float:
        """Note the delay that a drain left above the floor. Return how much of it is the route's."""
        is_route = bool(self.queue) and abs(left - self.queue) < SAME_S
        least = FOREIGN_S if self.queue else max(FOREIGN_S, LEAST_LEFT * before)
        self.queue = left if left > least and not is_route else 0.0
        return left if is_route else 0.0

    def alone(self, rate: float) -> None:
        self._rate_alone = rate

    def saw_wait(self, wait: float) -> None:
        if wait < FOREIGN_S / 2:
            self.queue = 0.0

    def claim(self, now: float, ours: float, viewers: int) -> None:
        """`viewers` of this server are behind the bottleneck, and have one claim between them."""
        whole = self.trains.rate(now) or max(self._rate_alone, ours)
        self.pace.rate = max(CLAIM * whole / viewers, LEAST_RATE)
