"""One encoder, and the viewers that get its frames."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from radixcam.codec.encoder import Reference
from radixcam.codec.header import is_key_frame
from radixcam.codec.method import Method
from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.codec.settings import FORMAT_VERSION, Effort, Settings
from radixcam.media.scale import fit
from radixcam.protocol import messages
from radixcam.protocol.messages import Limit, Prefer, Preferences
from radixcam.ratecontrol import budget
from radixcam.ratecontrol.governor import Usage
from radixcam.ratecontrol.ladder import Ladder
from radixcam.ratecontrol.search import FIRST_LEVEL, Budget, FrameCoder
from radixcam.server.live.job import Job, Shape, Take, shape_of
from radixcam.server.live.meter import Outcome
from radixcam.server.live.session import Session

FINEST_LIVE_LEVEL = 14.0  # about 47 dB: more would only be noise
MOST_BYTES_PER_PIXEL, AMPLE_FRAME_BYTES = 0.15, 4000
LEAST_FRAME_BYTES = 24
LIMIT_OVER_TARGET, LEAST_FILL = 1.35, 0.75
STILL_TICK_S = 0.3
MEASURE_EVERY_S = 1.0
SIMILAR_SHARE = 0.8  # a member that is slower than this, against the middle one, sets no pace
MOST_LAG_S, CHECK_EVERY_S = 0.3, 0.1
ANCHOR_SHARE = 0.25
POLLED_MEMBERS = 16

_SKIPPED = {
    Limit.NONE: Outcome.SKIPPED_CPU,  # nothing held the picture back but a busy encoder
    Limit.LINK: Outcome.SKIPPED_LINK,
    Limit.CAP: Outcome.SKIPPED_CAP,
    Limit.CPU: Outcome.SKIPPED_CPU,
    Limit.VIEWER: Outcome.SKIPPED_VIEWER,
}


class Wishes(NamedTuple):
    """What viewers must agree on to share frames."""

    prefer: Prefer
    max_fps: float
    size: tuple[int, int]
    method: Method
    format_version: int

    @classmethod
    def of(cls, preferences: Preferences, form: PictureFormat) -> Wishes:
        box = (preferences.width or form.width, preferences.height or form.height)
        version = min(preferences.format_version, FORMAT_VERSION)
        return cls(preferences.prefer, preferences.max_fps, fit(form, *box), preferences.method, version)


@dataclass(eq=False)
class Bearings:
    """Where an encoder had got to. One that takes over from it keeps the size, and so needs no key frame."""

    ladder: Ladder = field(default_factory=Ladder)
    step: int | None = None  # of the governor's
    level: float = FIRST_LEVEL


class Lane:
    def __init__(
        self, members: list[Session], wishes: Wishes, coder: FrameCoder, start: Bearings, usage: Usage
    ) -> None:
        self.members, self.wishes, self.coder = members, wishes, coder
        self.reference: Reference | None = members[0].outbox.reference
        self.ladder, self.usage = copy.copy(start.ladder), usage
        self.coder.level = self.level = start.level
        self.busy = False
        self.psnr = 0.0
        self.seen = -1  # the number of the last take that was coded or passed over
        self.merged_at = -math.inf
        self.extra_s = 0.0  # of link time, once, for the frame that follows an anchor
        self.growing = False  # it keeps its size until an anchor brings the larger one
        self._sized_for: tuple[Wishes, PictureFormat] | None = None
        self._checked_at = self._due_at = self._sent_at = self._measured_at = -math.inf
        self._planned_at = self._coding_s = 0.0
        self._fill = 1.0  # the share of their targets that frames have lately used
        self._allowance, self._limit = 0.0, Limit.NONE

    @property
    def bearings(self) -> Bearings:
        return Bearings(copy.copy(self.ladder), self.usage.step, self.level)

    @property
    def takes_anchors(self) -> bool:
        return all(member.reliable and not member.preferences.recording for member in self.members)

    def rate(self, fps: float) -> float:
        """The steady bytes a second that the members can take and the picture can use."""
        return min(_common([member.steady_rate for member in self._polled()]), self._ample_bytes() * fps)

    def shape(self, form: PictureFormat) -> Shape:
        if self.wishes.method.max_error is not None:  # a promise, so only the frame rate gives way
            return *self.wishes.size, form.chroma
        rung, (width, height) = self.ladder.rung, self.wishes.size
        scale = rung.scale * self.usage.relief.scale
        size = fit(form, round(width * scale), round(height * scale)) if scale < 1 else self.wishes.size
        return *size, form.chroma if rung.full_chroma or form.chroma is Chroma.GREY else Chroma.YUV420

    def settings(self, camera: Settings) -> Settings:
        settings = replace(self.wishes.method.applied_to(camera), version=self.wishes.format_version)
        return replace(settings, effort=Effort.FAST) if self.usage.relief.fast else settings

    def strays(self, now: float, form: PictureFormat) -> list[Session]:
        """The members that can no longer take the same frames as the others."""
        if len(self.members) == 1 or now - self._checked_at < CHECK_EVERY_S:
            return []
        self._checked_at = now
        lags = [member.lag(now) for member in self.members]
        most = sorted(lags)[(len(lags) - 1) // 2] + MOST_LAG_S
        fits = {wish: Wishes.of(wish, form) == self.wishes for wish in {m.preferences for m in self.members}}
        return [
            member
            for member, lag in zip(self.members, lags, strict=True)
            if lag > most or member.outbox.reference is not self.reference or not fits[member.preferences]
        ]

    def plan(self, now: float, take: Take, fps: float, settings: Settings, pace: float) -> Job | None:
        """Decide on the newest picture: return the job that codes it, or None to pass it over."""
        if self.seen >= 0:
            self._count(Outcome.SKIPPED_CPU, take.number - self.seen - 1)
        self.seen, first = take.number, self.members[0]
        if len(self.members) == 1:
            self.wishes = Wishes.of(first.preferences, take.full)
            self.reference = first.outbox.reference
        if self.ladder.prefer is not self.wishes.prefer:
            self.ladder = Ladder(self.wishes.prefer)
        interval, held_by = self._interval(fps, pace)
        if take.captured + 0.5 / fps < self._due_at:
            self._count(_SKIPPED[held_by])
            return None
        answers = [member.allowance(now, interval, self._coding_s) for member in self._polled()]
        size = _common([size for size, _ in answers])
        limit = next(limit for answer, limit in answers if answer == size)
        if size < LEAST_FRAME_BYTES:
            self._limit = limit
            self._count(_SKIPPED[limit])
            return None
        self._due_at = max(self._due_at, take.captured - 0.5 / fps) + interval
        self._allowance = min(
            size + self.extra_s * self.rate(fps) if self.extra_s else size, self._ample_bytes()
        )
        self._limit = self._binding(limit, held_by, pace)
        self._planned_at, self.extra_s = now, 0.0
        target = int(self._allowance * (1 - ANCHOR_SHARE if first.outbox.anchor_pending else 1) / self._fill)
        if self.wishes.method.max_error is not None:
            target = messages.MOST_FRAME_BYTES * 2 // 3  # it takes what it needs; the next frames wait for it
        goal = Budget(target, int(target * LIMIT_OVER_TARGET), FINEST_LIVE_LEVEL + self.usage.coarsening)
        # Alone, numbers go on past abandoned frames, so that a recording can tell its references apart.
        number = first.outbox.last_number + 1 if len(self.members) == 1 else None
        measure = now - self._measured_at >= MEASURE_EVERY_S
        shape = self._next_shape(take.full)
        return Job(self.coder, self.settings(settings), take, shape, self.reference, goal, number, measure)

    def finish(self, now: float, job: Job) -> None:
        self._coding_s += 0.2 * (min(now - self._planned_at, 2 * self._coding_s + 0.01) - self._coding_s)
        frame = job.frame
        if frame is None:
            self._count(Outcome.SKIPPED_LINK)
            return
        if job.reference is not self.reference:
            return  # a merge has overtaken it
        if job.psnr is not None:
            self.psnr, self._measured_at = job.psnr, now
        self.level = frame.level
        if isinstance(job.goal, Budget) and frame.level > job.goal.finest + 1 and not job.unchanged:
            self._fill = min(
                max(0.95 * self._fill + 0.05 * len(frame.data) / job.goal.target, LEAST_FILL), 1.0
            )
        self.ladder.observe(now, frame.level, is_key_frame(frame.data), may_climb=not self.growing)
        worth_sending = not job.unchanged or now - self._sent_at >= STILL_TICK_S
        if worth_sending:
            self.reference, self._sent_at = frame.decoded, now
        else:
            self._count(Outcome.UNCHANGED)
        spare = int(max(self._allowance - len(frame.data), ANCHOR_SHARE * self._allowance))
        for member in self.members:
            member.limit, member.figures.psnr = self._limit, self.psnr
            member.shares_encoder = len(self.members) > 1
            if worth_sending and member.outbox.reference is job.reference:
                member.deliver(now, frame, job.take.captured, job.take.caption)
            member.trickle_anchor(spare)

    def stop_growing(self) -> None:
        """If no anchor has brought the larger size, a key frame will."""
        self.growing, self._sized_for = False, None

    def _next_shape(self, form: PictureFormat) -> Shape:
        """Climbing back must not start with a coarse picture. What the viewer asks for, it gets at once."""
        wanted = self.shape(form)
        held = shape_of(self.reference) if self.reference else wanted
        larger = wanted[0] > held[0] or (wanted[0] == held[0] and wanted[2] not in (held[2], Chroma.YUV420))
        self.growing = larger and self._sized_for == (self.wishes, form) and self.takes_anchors
        self._sized_for = self.wishes, form
        return held if self.growing else wanted

    def _interval(self, fps: float, pace: float) -> tuple[float, Limit]:
        """The time between frames, and what sets it."""
        polled = self._polled()
        foreign_queue = min(member.link.path.foreign_queue for member in polled)
        by_link = max(1 / self.ladder.rung.fps, budget.least_interval(self.rate(fps), foreign_queue))
        by_viewer = sorted(member.decoder.least_interval for member in polled)[(len(polled) - 1) // 2]
        return max(
            (1 / fps, Limit.NONE),
            # Whole numbers of the camera's pictures, for an even beat.
            (math.ceil(by_link * fps - 0.51) / fps - 1e-9, Limit.LINK),
            (1 / (fps * min(pace, self.usage.relief.fps_share)) - 1e-9, Limit.CPU),
            (1 / (self.wishes.max_fps or math.inf) - 1e-9, Limit.CAP),
            (by_viewer, Limit.VIEWER),
        )

    def _binding(self, size_by: Limit, interval_by: Limit, pace: float) -> Limit:
        if self.usage.step or pace < 1:
            return Limit.CPU
        if interval_by is Limit.VIEWER or self.level <= FINEST_LIVE_LEVEL + 1:
            return interval_by
        return size_by

    def _ample_bytes(self) -> float:
        width, height = self.wishes.size
        return min(AMPLE_FRAME_BYTES + MOST_BYTES_PER_PIXEL * width * height, messages.MOST_FRAME_BYTES / 2)

    def _polled(self) -> list[Session]:
        """A sample speaks for a crowd."""
        return self.members[:: math.ceil(len(self.members) / POLLED_MEMBERS)]

    def _count(self, outcome: Outcome, count: int = 1) -> None:
        if count > 0:
            for member in self.members:
                member.meter.frames(outcome, count)


def _common(amounts: list[float]) -> float:
    """The least of those that are near the middle one or above it. The others lag, and then leave."""
    middle = sorted(amounts)[len(amounts) // 2]
    return min(amount for amount in amounts if amount >= SIMILAR_SHARE * middle)
