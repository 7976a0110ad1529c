"""Which encoder works next. A job starts only when a worker is free, so it takes the newest picture."""

from __future__ import annotations

import math
import random

from radixcam.ratecontrol import governor
from radixcam.ratecontrol.search import FrameCoder
from radixcam.server.live.feed import Feed
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.lane import Lane
from radixcam.server.live.merge import Merge
from radixcam.server.live.session import Session


class Scheduler:
    """Call `start` after anything has changed, run the jobs anywhere, and hand each back to `finish`."""

    def __init__(self, cores: float, new_coder: NewCoder = FrameCoder, wall_offset: float = 0.0) -> None:
        self.governor = governor.Governor(cores)
        self.wall_offset = wall_offset  # Unix time minus `now`
        self.max_bitrate = 0.0  # for all viewers together; 0 is no cap
        self.feeds: list[Feed] = []
        self._new_coder = new_coder
        self._random = random.Random(0)
        self._running: dict[Job, Lane | Merge] = {}

    def add_feed(self, name: str) -> Feed:
        self.feeds.append(Feed(name, self.governor, self._new_coder))
        return self.feeds[-1]

    def start(self, now: float) -> list[Job]:
        if len(self._running) >= self.governor.workers:
            return []
        jobs = [
            job for feed in self.feeds for one in feed.merges.copy() if (job := self._advance(now, feed, one))
        ]
        ready = [
            (feed, lane)
            for feed in self.feeds
            for lane in feed.lanes
            if feed.take and lane.members and not lane.busy and lane.seen != feed.take.number
        ]
        # The longest wait goes first, and many viewers wait more than one. Equals go in any order, because
        # on a shared link the viewer whose frames were always second would get the smaller share.
        self._random.shuffle(ready)
        ready.sort(key=lambda pair: (pair[1].seen - pair[0].count) * math.sqrt(len(pair[1].members)))
        for feed, lane in ready:
            if len(self._running) >= self.governor.workers:
                break
            assert feed.take
            if job := lane.plan(now, feed.take, feed.fps, feed.settings, self.governor.pace):
                jobs.append(self._hand_out(job, lane))
        return jobs

    def finish(self, now: float, job: Job, seconds: float) -> list[Session]:
        """`seconds` is how long the job took. Returns the sessions that may have something to send."""
        owner = self._running.pop(job)
        owner.busy = False
        owner.usage.seconds += seconds
        owner.finish(now, job)
        return owner.members if isinstance(owner, Lane) else []

    def review(self, now: float, elapsed: float, sending: float = 0.0, decoding: float = 0.0) -> None:
        """Call every `governor.PERIOD_S`, with the cores that sending and the cameras' decoding took."""
        usages = [lane.usage for feed in self.feeds for lane in feed.lanes]
        self.governor.review(now, elapsed, usages, sending, decoding)
        for feed in self.feeds:
            feed.review(now)

    def _advance(self, now: float, feed: Feed, merge: Merge) -> Job | None:
        if not feed.take or len(self._running) >= self.governor.workers or merge.waiting(now):
            return None
        if merge.done:
            feed.conclude(now, merge, feed.take.full)
            return None
        return self._hand_out(merge.plan(feed.take, feed.settings), merge)

    def _hand_out(self, job: Job, owner: Lane | Merge) -> Job:
        self._running[job], owner.busy = owner, True
        return job
