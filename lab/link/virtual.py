"""The real sessions, scheduler and receivers, driven in virtual time over simulated links."""

from __future__ import annotations

from collections.abc import Callable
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
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.meter import Meter
from radixcam.server.live.scheduler import Scheduler
from radixcam.server.live.session import TICK_S, Session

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
    """One camera and its server. `run_until` runs its link, and any others that viewers are on."""

    def __init__(
        self,
        link: Link,
        picture_at: Callable[[int], Picture],
        fps: float,
        new_coder: NewCoder = FrameCoder,
        workers: int = 2,
        coding_s: Callable[[Job], float] = lambda job: 0.006,
    ) -> None:
        self.link, self.viewers = link, list[VirtualViewer]()
        self.scheduler = Scheduler(workers, new_coder)
        self.feed = self.scheduler.add_feed("simulated")
        self.feed.fps = fps
        self._picture_at, self._coding_s = picture_at, coding_s
        self._by_session: dict[Session, VirtualViewer] = {}
        link.at(0.0, partial(self._shoot, 0))
        link.at(TICK_S / 2, self._tick)
        link.at(PERIOD_S, self._review)

    def add_viewer(
        self,
        preferences: Preferences | None = None,
        reliable: bool = True,
        on_shown: OnShown | None = None,
        at: float = 0.0,
        link: Link | None = None,
    ) -> VirtualViewer:
        viewer = VirtualViewer(self, link or self.link, preferences, reliable, on_shown)
        self.viewers.append(viewer)
        viewer.link.at(at, viewer.connect)
        return viewer

    def run_until(self, end: float) -> None:
        links = list(dict.fromkeys([self.link, *(viewer.link for viewer in self.viewers)]))
        while (link := min(links, key=Link.next_time)).next_time() <= end:
            link.run_until(link.next_time())

    def admit(self, now: float, viewer: VirtualViewer, session: Session, hello: Hello) -> None:
        self._by_session[session] = viewer
        self.feed.join(now, session, hello.broken)
        self._start_jobs(now)

    def dismiss(self, now: float, session: Session) -> None:
        self._by_session.pop(session, None)
        self.feed.leave(now, session)

    def _shoot(self, index: int, now: float) -> None:
        picture = self._picture_at(index)
        self.feed.show(now, picture, now)
        form = picture.format
        self.feed.describe(Status(state=SourceState.LIVE, width=form.width, height=form.height))
        self._start_jobs(now)
        self.link.at((index + 1) / self.feed.fps, partial(self._shoot, index + 1))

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
            viewer.serve(now)
            viewer.answer(now)
        self.link.at(now + TICK_S, self._tick)

    def _review(self, now: float) -> None:
        self.scheduler.review(now, PERIOD_S)
        self.link.at(now + PERIOD_S, self._review)


class VirtualViewer:
    """Both ends of one viewer's connection. `session` is the server's, once the first message has arrived."""

    def __init__(
        self, run: VirtualRun, link: Link, wish: Preferences | None, reliable: bool, on_shown: OnShown | None
    ) -> None:
        self.link, self.reliable, self.habits, self.meter = link, reliable, Habits(), Meter()
        self.receiver = Receiver(wish)
        self.decode: Callable[[Frame], Picture] = Playout().decode
        self.session: Session | None = None
        self.down, self.up = link.down(self._at_viewer, reliable), link.up(self._at_server, reliable)
        self.connected = False
        self._run, self._on_shown = run, on_shown
        self._unread: list[bytes] = []
        self._captured: dict[int, float] = {}  # the truth, by frame id
        self._decoder_free_at = self._answered_at = 0.0

    def connect(self, now: float) -> None:
        if self.down.closed:
            self.down = self.link.down(self._at_viewer, self.reliable)
            self.up = self.link.up(self._at_server, self.reliable)
        self.connected = True
        self.receiver.open(self.reliable)
        self.answer(now)

    def disconnect(self, now: float) -> None:
        self.down.close()
        self.up.close()
        if self.session:
            self._run.dismiss(now, self.session)
        self.session, self.connected, self._unread = None, False, []

    def note_capture(self, job: Job) -> None:
        if self.session and job.frame and self.session.outbox.reference is job.frame.decoded:
            self._captured[self.session.outbox.last_id & 0xFFFF] = job.take.captured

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
            self._answered_at = now
            for data in self.receiver.outgoing(self._clock(now)):
                self.up.send(now, data)

    def _clock(self, now: float) -> float:
        return self.habits.clock_offset_s + self.habits.clock_speed * now

    def _at_server(self, now: float, data: bytes) -> None:
        if self.session:
            self.session.receive(now, data)
        elif isinstance(hello := messages.read_viewer_message(data), Hello):
            self.session = Session(now, hello, self.reliable, "simulated", self.meter)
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
