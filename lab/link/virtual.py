"""The real sessions, scheduler and receivers, driven in virtual time over simulated links."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from radixcam.client.playout import Playout
from radixcam.codec.picture import Picture
from radixcam.errors import DamagedFrameError
from radixcam.lab.link.model import Link
from radixcam.protocol import messages
from radixcam.protocol.messages import Hello, Preferences, ProtocolError, SourceState, Status
from radixcam.protocol.receiver import ANCHOR, Frame, Receiver
from radixcam.ratecontrol.governor import PERIOD_S
from radixcam.ratecontrol.search import FrameCoder
from radixcam.server.live.feed import Feed
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.meter import Meter
from radixcam.server.live.scheduler import Scheduler
from radixcam.server.live.session import TICK_S, Session

ANSWER_EVERY_S = 0.1  # when nothing arrives, as a real viewer's timer does

PictureAt = Callable[[int], Picture]
OnShown = Callable[[float, float, Picture], object]  # when shown, when captured, and what


@dataclass
class Habits:
    """How a viewer behaves. They may be changed during a run."""

    decode_s: float = 0.003
    ack_every_s: float = 0.0  # 0 acknowledges at once
    reading: bool = True
    clock_offset_s: float = 1000.0
    clock_speed: float = 1.0


class VirtualRun:
    """A server with one camera or more. `run_until` runs its link, and any others that viewers are on."""

    def __init__(
        self,
        link: Link,
        picture_at: PictureAt,
        fps: float,
        new_coder: NewCoder = FrameCoder,
        workers: int = 2,
        coding_s: Callable[[Job], float] = lambda job: 0.006,
    ) -> None:
        self.link, self.viewers = link, list[VirtualViewer]()
        self.scheduler = Scheduler(workers, new_coder)
        self._coding_s = coding_s
        self._by_session: dict[Session, VirtualViewer] = {}
        self.feed = self.add_camera(picture_at, fps)
        link.at(TICK_S / 2, self._tick)
        link.at(PERIOD_S, self._review)

    def add_camera(self, picture_at: PictureAt, fps: float, at: float = 0.0) -> Feed:
        feed = self.scheduler.add_feed(f"camera{len(self.scheduler.feeds)}")
        feed.fps = fps

        def shoot(index: int, now: float) -> None:
            picture = picture_at(index)
            feed.show(now, picture, now)
            if not index:
                form = picture.format
                feed.describe(Status(state=SourceState.LIVE, width=form.width, height=form.height))
            self._start_jobs(now)
            self.link.at(at + (index + 1) / fps, partial(shoot, index + 1))

        self.link.at(at, partial(shoot, 0))
        return feed

    def add_viewer(
        self,
        preferences: Preferences | None = None,
        reliable: bool = True,
        on_shown: OnShown | None = None,
        at: float = 0.0,
        link: Link | None = None,
        feed: Feed | None = None,
        viewer_id: bytes | None = None,
        last_mile: Link | None = None,
    ) -> VirtualViewer:
        """One stream. Without an id it speaks version 1. `last_mile` lies between `link` and the viewer."""
        route = [link or self.link, *([last_mile] if last_mile else [])]
        receiver = Receiver(preferences, viewer=viewer_id)
        viewer = VirtualViewer(self, feed or self.feed, route, receiver, reliable, on_shown)
        self.viewers.append(viewer)
        viewer.link.at(at, viewer.connect)
        return viewer

    def run_until(self, end: float) -> None:
        run_together([self], end)

    def admit(self, now: float, viewer: VirtualViewer, session: Session, hello: Hello) -> None:
        self._by_session[session] = viewer
        viewer.feed.join(now, session, hello.broken)
        self._start_jobs(now)

    def dismiss(self, now: float, session: Session) -> None:
        self._by_session.pop(session).feed.leave(now, session)
        session.close()

    def _start_jobs(self, now: float) -> None:
        for job in self.scheduler.start(now):
            job.run()
            seconds = self._coding_s(job)
            self.link.at(now + seconds, partial(self._finish, job, seconds))

    def _finish(self, job: Job, seconds: float, now: float) -> None:
        for session in self.scheduler.finish(now, job, seconds):
            self._by_session[session].note_capture(job)
            self._by_session[session].serve(now)
        self._start_jobs(now)

    def _tick(self, now: float) -> None:
        for viewer in self.viewers:
            if viewer.session and now >= viewer.session.due_at:
                viewer.serve(now)
            if now >= viewer.due_at:
                viewer.answer(now)
        self._start_jobs(now)
        self.link.at(now + TICK_S, self._tick)

    def _review(self, now: float) -> None:
        self.scheduler.review(now, PERIOD_S)
        self.link.at(now + PERIOD_S, self._review)


def run_together(runs: Sequence[VirtualRun], end: float) -> None:
    """Run several servers, which may have links in common."""
    routes = (link for run in runs for viewer in run.viewers for link in viewer.route)
    first, *others = links = list(dict.fromkeys([*(run.link for run in runs), *routes]))
    if not others:
        return first.run_until(end)
    while (link := min(links, key=Link.next_time)).next_time() <= end:
        link.run_until(link.next_time())


class VirtualViewer:
    """Both ends of one stream. `session` is the server's, once the first message has arrived."""

    def __init__(
        self,
        run: VirtualRun,
        feed: Feed,
        route: list[Link],
        receiver: Receiver,
        reliable: bool,
        on_shown: OnShown | None,
    ) -> None:
        self.feed, self.route, self.link, self.reliable = feed, route, route[0], reliable
        self.receiver, self.habits, self.meter = receiver, Habits(), Meter()
        self.decode: Callable[[Frame], Picture] = Playout().decode
        self.session: Session | None = None
        self.connected = False
        self.due_at = 0.0  # before this, a tick needs no `answer`
        self._run, self._on_shown = run, on_shown
        self._unread: list[bytes] = []
        self._captured: dict[int, float] = {}  # the truth, by frame id
        self._decoder_free_at = self._answered_at = 0.0
        self._lay_pipes()

    def connect(self, now: float) -> None:
        if self.down.closed:
            self._lay_pipes()
        self.connected = True
        self.receiver.open(self.reliable)
        self.answer(now)

    def disconnect(self, now: float) -> None:
        for pipe in self._pipes:
            pipe.close()
        if self.session:
            self._run.dismiss(now, self.session)
        self.session, self.connected, self._unread = None, False, []

    def note_capture(self, job: Job) -> None:
        if self.session and job.frame and self.session.outbox.reference is job.frame.decoded:
            self._captured[self.session.outbox.last_id & 0xFFFF] = job.shot.captured

    def serve(self, now: float) -> None:
        try:
            for data in self.session.outgoing(now) if self.session else ():
                self.down.send(now, data)
        except ProtocolError:  # silent for too long: it comes back, as the real client does
            self.disconnect(now)
            self.connect(now)

    def answer(self, now: float) -> None:
        if not self.connected or not self.habits.reading:
            return
        while self._unread:
            self._read(now, self._unread.pop(0))
        if now - self._answered_at >= self.habits.ack_every_s:
            self._answered_at, self.due_at = now, now + (self.habits.ack_every_s or ANSWER_EVERY_S)
            for data in self.receiver.outgoing(self._clock(now)):
                self.up.send(now, data)

    def _lay_pipes(self) -> None:
        downs = [self.route[-1].down(self._at_viewer, self.reliable)]
        ups = [self.route[0].up(self._at_server, self.reliable)]
        for nearer, farther in zip(reversed(self.route[:-1]), self.route[1:], strict=True):
            downs.append(nearer.down(downs[-1].send, self.reliable))
            ups.append(farther.up(ups[-1].send, self.reliable))
        self.down, self.up, self._pipes = downs[-1], ups[-1], downs + ups

    def _clock(self, now: float) -> float:
        return self.habits.clock_offset_s + self.habits.clock_speed * now

    def _at_server(self, now: float, data: bytes) -> None:
        if self.session:
            self.session.receive(now, data)
        elif isinstance(hello := messages.read_viewer_message(data), Hello):
            self.session = self._run.scheduler.open(now, hello, self.reliable, "simulated", self.meter)
            self._run.admit(now, self, self.session, hello)
        self.serve(now)

    def _at_viewer(self, now: float, data: bytes) -> None:
        self._unread.append(data)
        self.answer(now)

    def _read(self, now: float, data: bytes) -> None:
        for frame in self.receiver.receive(self._clock(now), data):
            self._decoder_free_at = max(now, self._decoder_free_at) + self.habits.decode_s
            self.link.at(self._decoder_free_at, partial(self._decoded, frame))

    def _decoded(self, frame: Frame, now: float) -> None:
        try:
            picture = self.decode(frame)
        except DamagedFrameError:
            self.receiver.failed(frame)
        else:
            self.receiver.decoded(self._clock(now), frame)
            if frame.id != ANCHOR and self._on_shown:
                self._on_shown(now, self._captured[frame.id & 0xFFFF], picture)
        self.answer(now)
