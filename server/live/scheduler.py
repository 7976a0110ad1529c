"""Which encoder works next. A job starts only when a worker is free, so it takes the newest picture."""

from __future__ import annotations

import math
import random

from radixcam.protocol.messages import Hello
from radixcam.ratecontrol import governor
from radixcam.ratecontrol.search import FrameCoder
from radixcam.server.live.feed import Feed
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.lane import Lane
from radixcam.server.live.links import Links
from radixcam.server.live.merge import Merge
from radixcam.server.live.meter import Meter
from radixcam.server.live.session import Session


class Scheduler:
    """Call `start` after any change and on every tick, run the jobs anywhere, and hand each to `finish`."""

    def __init__(self, cores: float, new_coder: NewCoder = FrameCoder, wall_offset: float = 0.0) -> None:
        self.governor = governor.Governor(cores)
        self.links = Links(wall_offset)
        self.feeds: list[Feed] = []
        self._new_coder = new_coder
        self._random = random.Random(0)
        self._running: dict[Job, Lane | Merge] = {}

    @property
    def max_bitrate(self) -> float:
        """For all viewers together. Set it to 0 for no cap."""
        return 8 * self.links.cap.cap.rate

    @max_bitrate.setter
    def max_bitrate(self, bitrate: float) -> None:
        self.links.cap.set(bitrate)

    def add_feed(self, name: str) -> Feed:
        self.feeds.append(Feed(name, self.governor, self._new_coder))
        return self.feeds[-1]

    def open(self, now: float, hello: Hello, reliable: bool, transport: str, meter: Meter) -> Session:
        """The caller has it join a feed, and closes it in the end."""
        link = self.links.of((hello.viewer, reliable) if hello.viewer else object())
        return Session(now, hello, link, reliable, transport, meter)

    def start(self, now: float) -> list[Job]:
        if not self._has_free_worker:
            return []
        jobs = [
            job for feed in self.feeds for one in feed.merges.copy() if (job := self._advance(now, feed, one))
        ]
        busy = set(self._running.values())
        ready = [
            (feed, lane)
            for feed in self.feeds
            for lane in feed.lanes
            if feed.shot and lane.beat.seen != feed.shot.number and now >= lane.beat.ask_at
            if lane.members and lane not in busy
        ]
        if len(ready) > 1:
            # The longest wait goes first, and many viewers wait more than one. Equals go in any order,
            # because on a shared link the viewer whose frames were always second would get the smaller share.
            self._random.shuffle(ready)
            ready.sort(key=lambda pair: -pair[1].beat.waited(now) * math.sqrt(len(pair[1].members)))
        for feed, lane in ready:
            if not self._has_free_worker:
                break
            assert feed.shot
            if job := lane.plan(now, feed.shot, feed.shot_rate, feed.settings, self.governor.pace):
                self._running[job] = lane
                jobs.append(job)
        return jobs

    def finish(self, now: float, job: Job, seconds: float) -> list[Session]:
        """`seconds` is how long the job took. Returns the sessions that may have something to send."""
        owner = self._running.pop(job)
        owner.usage.seconds += seconds
        owner.finish(now, job)
        return owner.members if isinstance(owner, Lane) else []

    def review(self, now: float, elapsed: float, sending: float = 0.0, decoding: float = 0.0) -> None:
        """Call every `governor.PERIOD_S`, with the cores that sending and the cameras' decoding took."""
        usages = [lane.usage for feed in self.feeds for lane in feed.lanes]
        self.governor.review(now, elapsed, usages, sending, decoding)
        self.links.review(elapsed)
        for feed in self.feeds:
            feed.review(now)

    @property
    def _has_free_worker(self) -> bool:
        return len(self._running) < self.governor.workers

    def _advance(self, now: float, feed: Feed, merge: Merge) -> Job | None:
        if (
            not feed.shot
            or not self._has_free_worker
            or merge in self._running.values()
            or merge.waiting(now)
        ):
            return None
        if merge.done:
            feed.conclude(now, merge, feed.shot.full)
            return None
        self._running[job := merge.plan(feed.shot, feed.settings)] = merge
        return job
