"""One camera's viewers, and which of them share an encoder."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import SourceState, Status
from radixcam.ratecontrol.governor import Governor
from radixcam.server.live.job import NewCoder, Take
from radixcam.server.live.lane import Bearings, Lane, Wishes
from radixcam.server.live.merge import Merge, mergeable
from radixcam.server.live.outbox import Outbox
from radixcam.server.live.session import Session

RESUME_S = 12.0  # the promised ten, and time to connect
MOST_PARKED = 256
GATHER_S, SHORT_GATHER_S = 0.2, 0.6  # viewers that come within this time may start together
USUAL_FPS = 25.0


class _Parked(NamedTuple):
    until: float
    outbox: Outbox
    bearings: Bearings | None
    rate: float


class Feed:
    def __init__(self, name: str, governor: Governor, new_coder: NewCoder) -> None:
        self.name, self.governor, self._new_coder = name, governor, new_coder
        self.settings = Settings()
        self.fps = USUAL_FPS
        self.take: Take | None = None
        self.sessions: dict[bytes, Session] = {}  # by ticket
        self.lanes: list[Lane] = []
        self.merges: list[Merge] = []
        self._camera, self._max_bitrate = Status(), 0.0
        self._unseated: dict[Session, Bearings | None] = {}
        self._parked: dict[bytes, _Parked] = {}
        self._opened_at = -math.inf
        self.count = 0  # of the camera's pictures

    @property
    def idle(self) -> bool:
        return not self.sessions and not self._parked

    @property
    def need(self) -> tuple[int, int, float] | None:
        """The largest size and frame rate that are coded. Zeros until that is known; None if all pause."""
        if all(session.preferences.paused for session in self.sessions.values()):
            return None
        if not self.take or not self.lanes or any(not s.preferences.paused for s in self._unseated):
            return 0, 0, 0.0
        shapes = [lane.shape(self.take.full) for lane in self.lanes]
        fps = max(lane.wishes.max_fps or self.fps for lane in self.lanes)
        return max(shape[0] for shape in shapes), max(shape[1] for shape in shapes), fps

    def describe(self, camera: Status, max_bitrate: float = 0.0) -> None:
        """Pictures are coded only while the camera is live."""
        if camera.state is not SourceState.LIVE:
            self.take = None
        if (camera, max_bitrate) != (self._camera, self._max_bitrate):
            self._camera, self._max_bitrate = camera, max_bitrate
            for session in self.sessions.values():
                session.camera, session.camera_cap = camera, max_bitrate

    def show(
        self,
        now: float,
        picture: Picture,
        captured: float,
        missed: int = 0,
        caption: Caption | None = None,
        full: PictureFormat | None = None,
    ) -> None:
        """`full` is the picture's format at the camera's own resolution, if it has been scaled down."""
        self.count += 1 + missed
        full = full or picture.format
        self.take = Take(self.name, picture, full, captured, self.count, caption or Caption())
        for lane in self.lanes:
            strays = lane.strays(now, full)
            self._unseat(lane, [m for m in lane.members if m.preferences.paused or m in strays])
        self.seat(now)

    def join(self, now: float, session: Session, broken: bool = False) -> None:
        """A viewer that was here a moment ago continues where it was."""
        if earlier := self.sessions.get(session.ticket):
            self.leave(now, earlier)
        self._unseated[session] = None
        if (parked := self._parked.pop(session.ticket, None)) and now <= parked.until:
            self._unseated[session] = parked.bearings
            session.link.start_from(parked.rate)
            if not broken:
                session.outbox.resume(parked.outbox)
        self.sessions[session.ticket] = session
        session.camera, session.camera_cap = self._camera, self._max_bitrate
        self.seat(now)

    def leave(self, now: float, session: Session, park: bool = True) -> None:
        """Without `park`, the session must join another feed at once."""
        if self.sessions.get(session.ticket) is not session:
            return
        del self.sessions[session.ticket]
        for lane in self.lanes:
            if session in lane.members:
                self._unseat(lane, [session])
        session.outbox.drop_anchor()
        bearings = self._unseated.pop(session)
        if park:
            self._parked[session.ticket] = _Parked(
                now + RESUME_S, session.outbox, bearings, session.steady_rate
            )
        if len(self._parked) > MOST_PARKED:
            del self._parked[next(iter(self._parked))]
        self.lanes = [lane for lane in self.lanes if lane.members]

    def seat(self, now: float) -> None:
        """Give encoders to the viewers that have none: one each while the CPU allows."""
        self.lanes = [lane for lane in self.lanes if lane.members]
        wait = SHORT_GATHER_S if self.governor.short else GATHER_S
        if not self.take or not self._unseated or (self.lanes and now - self._opened_at < wait):
            return
        waiting = [session for session in self._unseated if not session.preferences.paused]
        own = len(waiting) <= self.governor.workers and not self.governor.short
        groups = defaultdict(list)
        for session in waiting:
            wishes = Wishes.of(session.preferences, self.take.full)
            alone = own or not session.reliable
            groups[wishes, session.outbox.reference, session.cap, session if alone else None].append(session)
        for (wishes, *_), members in groups.items():
            start, *_ = [self._unseated.pop(member) for member in members]
            self._open(now, members, wishes, start or Bearings())
            self._opened_at = now

    def review(self, now: float) -> None:
        """After each of the governor's reviews: share encoders, or stop sharing."""
        self._parked = {ticket: parked for ticket, parked in self._parked.items() if now <= parked.until}
        self.merges = [merge for merge in self.merges if self.sessions]
        merging = {lane for merge in self.merges for lane in merge.lanes}
        free = [lane for lane in self.lanes if lane not in merging]
        if self.governor.short or any(lane.usage.step for lane in self.lanes):
            together = mergeable(now, free, self.fps)
        else:
            together = []
            for lane in free:
                self._split_if_room(now, lane)
        growing = [[lane] for lane in free if lane.growing and lane not in together]
        self.merges += [Merge(lanes, self._new_coder(), self.fps) for lanes in (together, *growing) if lanes]
        for lane in self.lanes:
            lane.usage.viewers = len(lane.members)

    def conclude(self, now: float, merge: Merge, form: PictureFormat) -> None:
        self.merges.remove(merge)
        self._unseated.update(dict.fromkeys(merge.conclude(now, form), merge.main.bearings))
        self.seat(now)

    def _split_if_room(self, now: float, lane: Lane) -> None:
        if len(lane.members) > 1 and self.governor.has_plenty_for(len(lane.members) - 1, lane.usage):
            lane.members, others = lane.members[:1], lane.members[1:]
            for member in others:
                self._open(now, [member], lane.wishes, lane.bearings)

    def _open(self, now: float, members: list[Session], wishes: Wishes, start: Bearings) -> None:
        usage = self.governor.admit(now, len(members), start.step)
        self.lanes.append(Lane(members, wishes, self._new_coder(), start, usage))

    def _unseat(self, lane: Lane, sessions: list[Session]) -> None:
        if sessions:
            self._unseated.update(dict.fromkeys(sessions, lane.bearings))
            lane.members = [member for member in lane.members if member not in self._unseated]
