"""One source of pictures, its viewers, and which of them share an encoder."""

from __future__ import annotations

import math
from collections import defaultdict

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import SourceState, Status
from radixcam.ratecontrol.governor import Governor
from radixcam.server.live.job import NewCoder, SharedShot
from radixcam.server.live.lane import Lane
from radixcam.server.live.merge import Merge, mergeable
from radixcam.server.live.parking import Parking
from radixcam.server.live.session import Session
from radixcam.server.live.sizing import Bearings
from radixcam.server.live.wishes import Wishes

GATHER_S = 0.2  # viewers that come within this time may start on one encoder
SHORT_GATHER_S = 0.6  # and while the CPU is short
CHECK_EVERY_S = 0.2  # for viewers that have fallen behind their encoder's others; less than they may lag
USUAL_FPS = 25.0  # until the camera's is measured
SPACING_WEIGHT = 0.3  # of each shot in the mean time between shots
LONGEST_SPACING_S = 1.0  # a longer gap is an outage; frames stop growing well before it
THINNED = 1.5  # shots that are this many times further apart than the camera's are not just uneven


class Feed:
    def __init__(self, name: str, governor: Governor, new_coder: NewCoder) -> None:
        self.name, self.governor, self._new_coder = name, governor, new_coder
        self.settings, self.fps = Settings(), USUAL_FPS
        self.shot: SharedShot | None = None
        self.sessions: dict[bytes, Session] = {}  # by ticket
        self.lanes: list[Lane] = []
        self.merges: list[Merge] = []
        self._camera = Status(), 0.0  # and its cap
        self._unseated: list[Session] = []
        self._parking = Parking()
        self._opened_at = self._checked_at = -math.inf
        self._count, self._spacing_s = 0, 0.0  # of the shots

    @property
    def idle(self) -> bool:
        return not self.sessions and not self._parking

    @property
    def shot_rate(self) -> float:
        """Less than `fps` while the source leaves pictures out: key frames only, or a paused recording."""
        return 1 / self._spacing_s if self._spacing_s * self.fps > THINNED else self.fps

    @property
    def need(self) -> tuple[int, int, float] | None:
        """The largest size and frame rate that are coded. Zeros until that is known; None if all pause."""
        if all(session.preferences.paused for session in self.sessions.values()):
            return None
        if not self.shot or not self.lanes or any(not s.preferences.paused for s in self._unseated):
            return 0, 0, 0.0
        shapes = [lane.shape(self.shot.full) for lane in self.lanes]
        fps = max(lane.wishes.max_fps or self.fps for lane in self.lanes)
        return max(shape[0] for shape in shapes), max(shape[1] for shape in shapes), fps

    def describe(self, camera: Status, max_bitrate: float = 0.0) -> None:
        """Pictures are coded only while the camera is live."""
        if camera.state is not SourceState.LIVE:
            self.shot = None
        if (camera, max_bitrate) != self._camera:
            self._camera = camera, max_bitrate
            for session in self.sessions.values():
                session.describe(*self._camera)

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
        if self.shot:
            spacing_s = min((captured - self.shot.captured) / (1 + missed), LONGEST_SPACING_S)
            self._spacing_s += SPACING_WEIGHT * (min(spacing_s, 3 * self._spacing_s + 0.05) - self._spacing_s)
        self._count += 1 + missed
        full = full or picture.format
        self.shot = SharedShot(self.name, picture, full, captured, self._count, caption or Caption())
        if checking := now - self._checked_at >= CHECK_EVERY_S:
            self._checked_at = now
        for lane in self.lanes:
            self._unseat(lane, [member for member in lane.members if member.viewer.preferences.paused])
            if checking and len(lane.members) > 1:
                self._unseat(lane, lane.strays(now, full))
        self.seat(now)

    def join(self, now: float, session: Session, broken: bool = False) -> None:
        """A viewer that was here a moment ago continues where it was."""
        if earlier := self.sessions.get(session.ticket):
            self.leave(now, earlier)
        self._parking.resume(now, session, broken)
        self.sessions[session.ticket] = session
        self._unseated.append(session)
        session.describe(*self._camera)
        self.seat(now)

    def leave(self, now: float, session: Session, park: bool = True) -> None:
        """Without `park`, the session must join another feed at once."""
        if self.sessions.get(session.ticket) is not session:
            return
        del self.sessions[session.ticket]
        for lane in self.lanes:
            if session in lane.members:
                self._unseat(lane, [session])
        self._unseated.remove(session)
        session.outbox.drop_anchor()
        if park:
            self._parking.park(now, session)
        self.lanes = [lane for lane in self.lanes if lane.members]

    def seat(self, now: float) -> None:
        """Give encoders to the viewers that have none: one each while the CPU allows."""
        if not self._unseated:
            return
        self.lanes = [lane for lane in self.lanes if lane.members]
        wait = SHORT_GATHER_S if self.governor.short else GATHER_S
        if not self.shot or (self.lanes and now - self._opened_at < wait):
            return
        waiting = [session for session in self._unseated if not session.preferences.paused]
        self._unseated = [session for session in self._unseated if session.preferences.paused]
        own = len(waiting) <= self.governor.workers and not self.governor.short
        groups = defaultdict(list)
        for session in waiting:
            wishes = Wishes.of(session.preferences, self.shot.full)
            alone = session if own or not session.reliable else None
            groups[wishes, session.outbox.reference, session.route.cap, alone].append(session)
        for (wishes, *_), members in groups.items():
            self._open(now, members, wishes, members[0].bearings or Bearings())
            self._opened_at = now

    def review(self, now: float) -> None:
        """After each of the governor's reviews: share encoders, or stop sharing."""
        self._parking.expire(now)
        self.merges = [merge for merge in self.merges if self.sessions]
        merging = {lane for merge in self.merges for lane in merge.lanes}
        free = [lane for lane in self.lanes if lane not in merging]
        if self.governor.short or any(lane.usage.step for lane in self.lanes):
            together = mergeable(now, free, self.fps)
        else:
            together = []
            for lane in free:
                self._split_if_room(now, lane)
        growing = [[lane] for lane in free if lane.sizing.growing and lane not in together]
        self.merges += [Merge(lanes, self._new_coder(), self.fps) for lanes in (together, *growing) if lanes]
        for lane in self.lanes:
            lane.usage.viewers = len(lane.members)

    def conclude(self, now: float, merge: Merge, form: PictureFormat) -> None:
        self.merges.remove(merge)
        self._unseat(merge.main, merge.conclude(now, form))
        self.lanes = [lane for lane in self.lanes if lane.members]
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
        for session in sessions:
            session.bearings = lane.bearings
        if leaving := set(sessions):
            self._unseated += sessions
            lane.members = [member for member in lane.members if member not in leaving]
