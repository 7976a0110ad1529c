"""One encoder, and the viewers that get its frames."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, field

from radixcam.codec.encoder import CodedFrame, Reference
from radixcam.codec.header import is_key_frame
from radixcam.codec.picture import PictureFormat
from radixcam.codec.profile import COARSEST_LEVEL
from radixcam.codec.settings import Settings
from radixcam.protocol.messages import Limit
from radixcam.ratecontrol.bottleneck import need_at
from radixcam.ratecontrol.governor import Usage
from radixcam.ratecontrol.search import Budget, FrameCoder
from radixcam.server.live import beat, company
from radixcam.server.live.aim import FINEST_LIVE_LEVEL, Aim, ample_bytes
from radixcam.server.live.job import TINY_FRAME_BYTES, Job, Shape, SharedShot, shape_of
from radixcam.server.live.meter import SKIPPED, Outcome
from radixcam.server.live.session import Session
from radixcam.server.live.sizing import Bearings, Sizing
from radixcam.server.live.wishes import Wishes, settings_for

MEASURE_EVERY_S = 1.0  # the PSNR, which costs a pass over the picture


@dataclass
class Result:
    """Of the last frames."""

    level: float
    psnr: float = 0.0
    measured_at: float = -math.inf
    limit: Limit = Limit.NONE  # why the picture is not better
    granted: list[Session] = field(default_factory=list)  # whose links expect the frame that is being coded


class Lane:
    def __init__(
        self, members: list[Session], wishes: Wishes, coder: FrameCoder, start: Bearings, usage: Usage
    ) -> None:
        self.members, self.coder, self.usage = members, coder, usage
        self.reference: Reference | None = members[0].outbox.reference
        self.sizing, self.beat, self.aim = Sizing(wishes, start.ladder), beat.Beat(), Aim()
        self.result = Result(start.level)
        self.coder.level = start.level

    @property
    def wishes(self) -> Wishes:
        return self.sizing.wishes

    @property
    def bearings(self) -> Bearings:
        return Bearings(copy.copy(self.sizing.ladder), self.usage.step, self.result.level)

    @property
    def takes_anchors(self) -> bool:
        return all(member.reliable and not member.preferences.recording for member in self.members)

    def rate(self, fps: float) -> float:
        """The steady bytes a second that the members can take and the picture can use."""
        return min(company.steady_rate(self.members), ample_bytes(self.wishes) * fps)

    def shape(self, form: PictureFormat) -> Shape:
        return self.sizing.wanted(form, self.usage.relief.scale)

    def settings(self, camera: Settings) -> Settings:
        return settings_for(self.wishes, camera, self.usage.relief.fast)

    def strays(self, now: float, form: PictureFormat) -> list[Session]:
        """The members that can no longer take the same frames as the others."""
        fits = {wish: Wishes.of(wish, form) == self.wishes for wish in {m.preferences for m in self.members}}
        apart = (
            m for m in self.members if m.outbox.reference is not self.reference or not fits[m.preferences]
        )
        return list(dict.fromkeys([*apart, *company.laggards(self.members, now)]))

    def plan(self, now: float, shot: SharedShot, fps: float, settings: Settings, pace: float) -> Job | None:
        """Return the job that codes the newest shot, unless that is passed over or waits for the link."""
        self.aim.look_at(shot.caption)
        if self.beat.is_early(shot, fps) and not self.aim.is_cut:
            self._pass_to(shot)
            company.count(self.members, self.beat.passed_over_as)
            return None
        if len(self.members) == 1:
            self.sizing.follow(Wishes.of(self.members[0].preferences, shot.full))
            self.reference = self.members[0].outbox.reference
        cpu_share = min(pace, self.usage.relief.fps_share)
        interval = beat.interval(self.members, fps, self.sizing.fps, cpu_share, self.wishes.max_fps)
        size, limit = company.allowance(self.members, now, interval.seconds, self.beat.coding_s)
        if size < TINY_FRAME_BYTES:
            self.result.limit = limit
            self.beat.hold(now, limit)
            return None
        self._pass_to(shot)
        self.beat.begin(now, shot, interval, fps)
        self.result.limit = self._binding(limit, interval.set_by, pace)
        return self._job(now, shot, settings, self._budget(now, size, fps))

    def finish(self, now: float, job: Job) -> None:
        frame, result = job.frame, self.result
        used = len(frame.data) / self.aim.allowed if frame else 1.0
        self.beat.end(now, used, job.is_faint)
        result.level = frame.level if frame else COARSEST_LEVEL
        for member in result.granted:
            member.route.settle(used)
        self._judge(now, bool(frame and is_key_frame(frame.data)))
        if job.psnr is not None:
            result.psnr, result.measured_at = job.psnr, now
        if not frame:
            company.count(self.members, Outcome.SKIPPED_LINK)
        elif job.reference is self.reference and self.members:  # or a merge has overtaken it
            self._deliver(now, job, frame)

    def _judge(self, now: float, is_key: bool) -> None:
        """The level tells the ladder whether to move, and the link how much this stream needs."""
        level, ladder = self.result.level, self.sizing.ladder
        if not self.wishes.held:
            ladder.observe(now, level, is_key, may_climb=not self.sizing.growing)
        need = need_at(COARSEST_LEVEL if self.wishes.held else max(level, ladder.level))
        for member in self.members:
            member.route.share.need = need

    def _pass_to(self, shot: SharedShot) -> None:
        if self.beat.seen >= 0:
            company.count(self.members, SKIPPED[self.beat.held_by], shot.number - self.beat.seen - 1)
        self.beat.seen = shot.number

    def _budget(self, now: float, size: float, fps: float) -> Budget:
        rate = self.rate(fps) if self.aim.extra_s else 0.0
        anchoring = self.members[0].outbox.anchor_pending
        budget = self.aim.budget(size, rate, self.wishes, self.usage.coarsening, anchoring)
        self.result.granted = company.polled(self.members)
        for member in self.result.granted:
            member.route.grant(now, self.aim.allowed)
        return budget

    def _job(self, now: float, shot: SharedShot, settings: Settings, budget: Budget) -> Job:
        # Alone, numbers go on past abandoned frames, so that a recording can tell its references apart.
        number = self.members[0].outbox.last_number + 1 if len(self.members) == 1 else None
        measure = now - self.result.measured_at >= MEASURE_EVERY_S
        wanted, kept = self.shape(shot.full), shape_of(self.reference) if self.reference else None
        shape = self.sizing.next_shape(
            shot.full, wanted, kept if kept != wanted and self.takes_anchors else None
        )
        return Job(self.coder, self.settings(settings), shot, shape, self.reference, budget, number, measure)

    def _deliver(self, now: float, job: Job, frame: CodedFrame) -> None:
        if isinstance(job.goal, Budget) and not job.unchanged:
            self.aim.note(len(frame.data), frame.level, job.goal)
        if sending := self.beat.worth_sending(now, not job.unchanged, self.aim.was_cut, self.members[0]):
            self.reference = frame.decoded
        else:
            company.count(self.members, Outcome.UNCHANGED)
        spare, shared = self.aim.spare(len(frame.data)), len(self.members) > 1
        for member in self.members:
            figures = member.figures
            figures.limit, figures.psnr, figures.shares_encoder = self.result.limit, self.result.psnr, shared
            if sending and member.outbox.reference is job.reference:
                member.deliver(now, frame, job.shot.captured, job.shot.caption)
            member.trickle_anchor(spare)

    def _binding(self, size_by: Limit, interval_by: Limit, pace: float) -> Limit:
        if self.usage.step or pace < 1:
            return Limit.CPU
        if interval_by is Limit.VIEWER or self.result.level <= FINEST_LIVE_LEVEL + 1:
            return interval_by
        return size_by
