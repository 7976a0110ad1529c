"""Fitting the encoders into the CPU: first less effort, then fewer frames or smaller ones."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

PERIOD_S = 0.5  # between reviews: several frames of the slowest camera
LOAD_WEIGHT = 0.4  # of each review in a mean load: about a second
MOST_LOAD = 0.85  # of the room that decoding leaves: beyond it, jobs wait for a worker
ROOMY_LOAD = 0.65  # a step is taken back only if the load then stays under this, or it would flap
PLENTY_LOAD = 0.4  # and viewers get encoders of their own only under this, since merging again is dear
MOST_OF_ONE_WORKER = 0.95  # an encoder is one thread, however many cores are idle
ROOMY_OF_ONE_WORKER = 0.75  # with the same margin as ROOMY_LOAD
MOST_AT_FULL_EFFORT = 0.65  # of one worker: above this, the slower frames already miss their turn
ROOMY_AT_FULL_EFFORT = 0.55  # a narrow margin, as effort is free to change
MOST_LOAD_UNCOARSENED = 0.3  # of the room: cameras that tick together need the rest, to be done in time
COARSEST_COST = 0.5  # of the finest level's, at least; on a noisy camera it is a sixth
MOST_SENDING = 0.8  # of the one thread that sends; the rest is for its bursts, and for HTTP
ROOMY_SENDING = 0.65  # under this the pace rises
SLOW_DOWN = 0.85  # of the pace, at each review
SPEED_UP = 1.05  # slower than that, so that it settles
LEAST_PACE = 0.1  # a few frames a second; past that, `max_viewers` is the remedy
LEAST_ROOM = 0.3  # of the cores: coding keeps this much, and decoding gives way by itself
SENIOR_S = 10.0  # an encoder that is older has viewers who would notice a change
SENIORITY = 4.0  # how much more they count than newcomers
RESTORE_AFTER_S = 2.0  # the mean load has settled by then
RESTORE_SIZE_AFTER_S = 8.0  # a new size costs a key frame
MOST_COARSENING = 14.0  # levels, from about 47 dB to 40
COARSEN_BY = 20.0  # levels at each review, for each worker of load beyond the aim: done in a second or two
REFINE_BY = 6.0  # and below it: slower, so that it settles
REGRET_S = 5.0  # the wait doubles when a step that was taken back is needed again within this
MOST_PATIENCE = 32  # times the wait: about a minute


class Relief(NamedTuple):
    fast: bool
    fps_share: float
    scale: float
    cost: float  # roughly, as a share of the first step's


RELIEFS = (
    Relief(False, 1, 1, 1.0),
    Relief(True, 1, 1, 0.7),
    Relief(True, 1 / 2, 1, 0.38),
    Relief(True, 1 / 3, 1, 0.27),
    Relief(True, 1 / 3, 2 / 3, 0.15),
    Relief(True, 1 / 3, 1 / 2, 0.1),
    Relief(True, 1 / 6, 1 / 2, 0.05),
    Relief(True, 1 / 6, 1 / 4, 0.025),
    Relief(True, 1 / 15, 1 / 4, 0.01),
)


@dataclass(eq=False)
class Usage:
    """One encoder's account with the governor."""

    step: int = 0
    viewers: int = 1
    seconds: float = 0.0  # spent coding since the governor last looked
    load: float = 0.0  # in workers
    opened_at: float = -math.inf
    changed_at: float = -math.inf
    restored_at: float = -math.inf
    merged_at: float = -math.inf  # when it last tried to share its work with another encoder
    patience: int = 1
    coarsening: float = 0.0  # of its finest level, since coding time grows with the bits

    @property
    def relief(self) -> Relief:
        return RELIEFS[self.step]

    def dearness(self, now: float) -> float:
        """The load for each viewer. Those who have watched for a while count for more."""
        return self.load / self.viewers / (SENIORITY if now - self.opened_at > SENIOR_S else 1)

    def load_at(self, step: int) -> float:
        return self.load * RELIEFS[step].cost / self.relief.cost

    @property
    def saving(self) -> float:
        """Of load, that coarsening has yet to bring."""
        left = 1 - self.coarsening / MOST_COARSENING if self.step == 1 else 0.0
        return self.load * (1 - COARSEST_COST) * left

    def coarsen(self, crowding: float) -> None:
        """At the first step, only as far as it takes to keep up. `crowding` is all load, by the room."""
        excess = max(self.load - MOST_AT_FULL_EFFORT, crowding - MOST_LOAD_UNCOARSENED)
        wanted = self.coarsening + excess * (COARSEN_BY if excess > 0 else REFINE_BY)
        self.coarsening = (0.0, min(max(wanted, 0.0), MOST_COARSENING), MOST_COARSENING)[min(self.step, 2)]

    def move(self, now: float, by: int) -> float:
        """Return the expected change of load."""
        if by < 0:
            self.restored_at = now
        elif self.restored_at == self.changed_at:
            self.patience = min(2 * self.patience, MOST_PATIENCE) if now - self.restored_at < REGRET_S else 1
        before, self.load = self.load, self.load_at(self.step + by)
        self.step, self.changed_at = self.step + by, now
        return self.load - before


class Governor:
    """Works from the time that coding really took, so other programs on the machine count too."""

    def __init__(self, cores: float) -> None:
        self.cores, self.workers = cores, math.ceil(cores)
        self._room = cores  # what decoding leaves of them
        self.load = 0.0  # as a share of all workers
        self.pace = 1.0  # the share of frames for which there is time to send and hear acknowledgements
        self._heaviest = 0.0  # the load of one encoder that has not given way
        self._count = 0

    @property
    def short(self) -> bool:
        """There is no room for one more encoder."""
        return self._count >= self.workers and self._heaviest > self._left

    @property
    def _left(self) -> float:
        return MOST_LOAD * self._room - self.load * self.workers

    def admit(self, now: float, viewers: int, step: int | None) -> Usage:
        """A new encoder takes what is left, and so costs those who are watching nothing."""
        if step is None:
            room = max(self._left, 0.1 * self._heaviest)
            step = next(place for place, relief in enumerate(RELIEFS) if relief.cost * self._heaviest <= room)
        usage = Usage(step, viewers, load=RELIEFS[step].cost * self._heaviest, opened_at=now)
        self.load, self._count = self.load + usage.load / self.workers, self._count + 1
        return usage

    def review(
        self, now: float, elapsed: float, usages: Sequence[Usage], sending: float = 0.0, decoding: float = 0.0
    ) -> None:
        """Call every PERIOD_S, with the cores that sending and the cameras' decoding took."""
        self._room += LOAD_WEIGHT * (max(self.cores - decoding, LEAST_ROOM * self.cores) - self._room)
        for usage in usages:
            if now - usage.opened_at > elapsed or not usage.load:
                usage.load += (LOAD_WEIGHT if usage.load else 1) * (usage.seconds / elapsed - usage.load)
            usage.seconds = 0.0
        total = sum(usage.load for usage in usages)
        for usage in usages:
            usage.coarsen(total / self._room if len(usages) > self.workers else 0.0)
        self._restore(now, usages, self._relieve(now, usages, total))
        self.load, self._count = sum(usage.load for usage in usages) / self.workers, len(usages)
        self._heaviest = max((usage.load_at(0) for usage in usages), default=0.0)
        if sending > MOST_SENDING:
            self.pace = max(LEAST_PACE, SLOW_DOWN * self.pace)
        elif sending < ROOMY_SENDING:
            self.pace = min(1.0, SPEED_UP * self.pace)

    def has_plenty_for(self, count: int, like: Usage) -> bool:
        load = self.load * self.workers + count * like.load
        return like.load > 0 and load < PLENTY_LOAD * self._room and self.pace == 1

    def _relieve(self, now: float, usages: Sequence[Usage], total: float) -> float:
        """The encoder that costs most for each of its viewers gives way first."""
        last = len(RELIEFS) - 1
        for usage in usages:
            most = MOST_OF_ONE_WORKER if usage.step else MOST_AT_FULL_EFFORT
            if usage.load > most and usage.step < last:
                total += usage.move(now, 1)
        dearest = [(-usage.dearness(now), place) for place, usage in enumerate(usages)]
        heapq.heapify(dearest)
        saving = sum(usage.saving for usage in usages) if len(usages) > self.workers else 0.0
        while dearest and total - saving > MOST_LOAD * self._room:
            usage = usages[place := heapq.heappop(dearest)[1]]
            if usage.step < last:
                saving -= usage.saving
                total += usage.move(now, 1)
                saving = max(0.0, saving + usage.saving) if len(usages) > self.workers else 0.0
                heapq.heappush(dearest, (-usage.dearness(now), place))
        return total

    def _restore(self, now: float, usages: Sequence[Usage], total: float) -> None:
        for usage in sorted(usages, key=lambda usage: usage.dearness(now)):
            if not usage.step or (usage.step == 1 and usage.coarsening):
                continue
            resized = RELIEFS[usage.step - 1].scale != usage.relief.scale
            load = usage.load_at(usage.step - 1)
            roomy = ROOMY_OF_ONE_WORKER if usage.step > 1 else ROOMY_AT_FULL_EFFORT
            fits = load < roomy and total + load - usage.load < ROOMY_LOAD * self._room
            wait = usage.patience * (RESTORE_SIZE_AFTER_S if resized else RESTORE_AFTER_S)
            if fits and now - usage.changed_at > wait:
                total += usage.move(now, -1)
