"""Bringing the viewers of several encoders onto one, with no freeze and no coarse key frame.

Viewers can share frames only if they hold the very same reference. So a sharp picture, the anchor, is
trickled to all of them beside their live frames. Smaller anchors bring it up to date, and then one encoder
continues from it for everybody. A single encoder climbs back to a larger size in the same way.
"""

from __future__ import annotations

import math

from radixcam.codec.encoder import Reference
from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import Settings
from radixcam.ratecontrol.governor import Usage
from radixcam.ratecontrol.search import Budget, FrameCoder, Quality
from radixcam.server.live.aim import ANCHOR_SHARE
from radixcam.server.live.job import Job, SharedShot, shape_of
from radixcam.server.live.lane import Lane
from radixcam.server.live.session import Session

SIMILAR_RATES = 1.25  # the faster viewers then lose about 1 dB
REST_S = 15.0  # after its viewers gave a share of their link to a merge, an encoder starts no other
JOINING_REST = 0.2  # after this share of it, it joins one; or encoders would only ever merge in pairs
SETTLED_S = 1.5  # before this, a link's rate is a guess
LONGEST_ANCHOR_S = 3.0  # of the link's time; the scene moves on while it trickles
LONGEST_GROWTH_S = 1.5  # the same for a larger size, which nobody needs as much
CLOSE_ENOUGH_S = 0.15  # of the link's time: after an anchor this small, a usual frame can catch up
SWITCH_EXTRA_S = 0.07  # of the link's time, for the frame that does
MOST_ROUNDS = 4  # of anchors; a busy scene is never caught up with
WORTH_A_ROUND = 0.7  # an anchor that has not shrunk to this share of the one before is the last


def _may_merge(now: float, lane: Lane, share_of_rest: float) -> bool:
    rest = min(REST_S, lane.usage.merged_at - lane.usage.opened_at)  # a young encoder has little to lose
    settled = all(now - member.figures.started_at > SETTLED_S for member in lane.members)
    return now - lane.usage.merged_at > share_of_rest * rest and settled and lane.takes_anchors


def mergeable(now: float, lanes: list[Lane], fps: float) -> list[Lane]:
    """The largest set of encoders with like wishes and rates. The first is the one that will stay."""
    rates = {
        lane: lane.rate(fps) for lane in lanes if lane.result.psnr and _may_merge(now, lane, JOINING_REST)
    }
    sets = (
        [
            lane
            for lane in rates
            if lane.wishes == slowest.wishes and rate <= rates[lane] <= SIMILAR_RATES * rate
        ]
        for slowest, rate in rates.items()
    )
    due = (lanes for lanes in sets if sum(_may_merge(now, lane, 1) for lane in lanes) > 1)
    best = max(due, key=len, default=[])
    return sorted(best, key=lambda lane: (lane.usage.step, -len(lane.members)))


class Merge:
    def __init__(self, lanes: list[Lane], coder: FrameCoder, fps: float) -> None:
        self.lanes, self.main, self.coder = lanes, lanes[0], coder
        self.usage = Usage()  # only to take the time: a merge is never held back
        self.anchor: Reference | None = None
        self._members = [member for lane in lanes for member in lane.members]
        self._rate = min(lane.rate(fps) for lane in lanes)
        self._most = int(self._rate * (LONGEST_ANCHOR_S if len(lanes) > 1 else LONGEST_GROWTH_S))
        self._sizes: list[int] = []
        self._too_large = self._failed = False
        self._deadline = math.inf

    def travellers(self) -> list[Session]:
        """The viewers that are still with us, and have or are getting the newest anchor."""
        present = {member for lane in self.lanes for member in lane.members}
        return [m for m in self._members if m in present and m.outbox.anchor is self.anchor]

    def waiting(self, now: float) -> bool:
        return now < self._deadline and any(member.outbox.anchor_pending for member in self.travellers())

    @property
    def done(self) -> bool:
        if self._failed or not self.main.members or len(self._sizes) >= MOST_ROUNDS:
            return True
        shrinks = len(self._sizes) < 2 or self._sizes[-1] < WORTH_A_ROUND * self._sizes[-2]
        return bool(self._sizes) and (self._sizes[-1] < CLOSE_ENOUGH_S * self._rate or not shrinks)

    def plan(self, shot: SharedShot, settings: Settings) -> Job:
        self._leave_stragglers()
        goal = Budget(self._most, self._most) if self._too_large else Quality(self.main.result.psnr)
        shape = self.main.shape(shot.full)
        return Job(self.coder, self.main.settings(settings), shot, shape, self.anchor, goal, None, False)

    def finish(self, now: float, job: Job) -> None:
        if job.frame is None:
            self._failed = True
            return
        size = len(job.frame.data)
        self._too_large = size > self._most
        if not self._too_large:
            for member in self.travellers():
                member.outbox.add_anchor(job.frame)
            self.anchor = job.frame.decoded
            self._sizes.append(size)
            self._deadline = now + 2 + 2 * size / (ANCHOR_SHARE * self._rate)

    def conclude(self, now: float, form: PictureFormat) -> list[Session]:
        """Move the viewers that hold the anchor to the main encoder. Return those of its own that do not."""
        self._leave_stragglers()
        main, left_behind = self.main, []
        # A short CPU changes sizes all the time, and then needs the merge most.
        fits = self.anchor and (len(self.lanes) > 1 or shape_of(self.anchor) == main.shape(form))
        arrived = set(self.travellers() if fits else ())
        if arrived.intersection(main.members) and (main.sizing.growing or arrived.difference(main.members)):
            left_behind = [member for member in main.members if member not in arrived]
            for lane in self.lanes:
                lane.members = [member for member in lane.members if member not in arrived]
            main.members = [member for member in self._members if member in arrived]
            main.reference, main.aim.extra_s = self.anchor, SWITCH_EXTRA_S
            main.sizing.ladder.settle(now)
            for member in main.members:
                member.outbox.use_anchor()
        for member in self._members:
            member.outbox.drop_anchor()
        main.sizing.stop_growing()
        for lane in self.lanes:
            lane.usage.merged_at = now
        return left_behind

    def _leave_stragglers(self) -> None:
        travellers = set(self.travellers())
        for member in self._members:
            if member not in travellers or member.outbox.anchor_pending:
                member.outbox.drop_anchor()
        self._members = [m for m in self._members if m in travellers and m.outbox.anchor is self.anchor]
