"""Where cameras, coding threads and viewers' channels meet the session logic."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import Goodbye, Hello, ProtocolError, Reason, SourceState, Status
from radixcam.ratecontrol.governor import PERIOD_S
from radixcam.ratecontrol.search import FrameCoder
from radixcam.server.access.roster import Roster, TooManyViewersError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import CameraState, Need, PictureSource, Shot
from radixcam.server.cameras.registry import Cameras
from radixcam.server.live.feed import USUAL_FPS, Feed
from radixcam.server.live.figures import ViewerReport
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.lane import Lane
from radixcam.server.live.scheduler import Scheduler
from radixcam.server.live.session import TICK_S, Session
from radixcam.server.monitoring.metrics import AudienceGauges, Metrics
from radixcam.server.process.background import start_task
from radixcam.server.process.cores import usable_cores
from radixcam.server.viewers.connection import Connection, DismissedError, part, read_hello, unknown_camera
from radixcam.transport.channel import Channel

MOST_VIEWERS = 500
FAULT_LOG_EVERY_S = 60.0
_STOPPING = Goodbye(Reason.STOPPING, True, "the server is stopping")

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Tap:
    """A camera that somebody watches."""

    camera: Camera
    feed: Feed
    watch: PictureSource
    shot: Shot | None = None


class Audience:
    """Use it on one event loop only. Nothing is coded until `ready` is set."""

    def __init__(
        self,
        cameras: Cameras,
        metrics: Metrics,
        max_viewers: int = MOST_VIEWERS,
        workers: int | None = None,
        new_coder: NewCoder = FrameCoder,
    ) -> None:
        self.cameras, self.metrics, self.roster = cameras, metrics, Roster(max_viewers)
        self.ready = False
        self.scheduler = Scheduler(workers or usable_cores(), new_coder)
        self._threads = ThreadPoolExecutor(self.scheduler.governor.workers, "encoder")
        self._taps: dict[Camera, _Tap] = {}
        self._connections: dict[Session, Connection] = {}
        self._decoding_s: dict[Camera, float] = {}  # at the last review
        self._ticker: asyncio.Task[None] | None = None
        self._closed = False
        self._fault_logged_at = -math.inf
        metrics.registry.register(AudienceGauges(self))

    async def serve(self, name: str, channel: Channel, transport: str) -> None:
        """Serve one viewer until it leaves or is refused, and close its channel."""
        goodbye: Goodbye | None = _STOPPING
        try:
            hello = await read_hello(channel)
            goodbye = self._refusal(name, hello) or await self._attend(name, hello, channel, transport)
        except DismissedError as error:
            goodbye = error.goodbye
        except ProtocolError as error:
            goodbye = Goodbye(Reason.BAD_MESSAGE, False, str(error))
        except ChannelClosedError:
            goodbye = None
        finally:
            if goodbye and goodbye.reason not in (Reason.STOPPING, Reason.UNAVAILABLE):
                self.metrics.refused.labels(goodbye.reason.name.lower()).inc()
            await part(channel, goodbye)

    def titles(self) -> dict[str, str]:
        return {camera.name: camera.config.title or camera.name for camera in self.cameras.all()}

    def viewers(self, name: str) -> list[ViewerReport]:
        return self.roster.viewers(name)

    def lanes(self, name: str) -> list[Lane]:
        return feed.lanes if (feed := self._feed(name)) else []

    def close(self) -> None:
        self._closed, self.ready = True, False
        for connection in self._connections.values():
            connection.end(_STOPPING)
        for tap in self._taps.values():
            tap.watch.close()
        if self._ticker:
            self._ticker.cancel()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _feed(self, name: str) -> Feed | None:
        camera = self.cameras.get(name)
        return tap.feed if camera and (tap := self._taps.get(camera)) else None

    def _refusal(self, name: str, hello: Hello) -> Goodbye | None:
        if self._closed:
            return _STOPPING
        if name not in self.cameras:
            return unknown_camera(name)
        sessions = feed.sessions if (feed := self._feed(name)) else {}
        if hello.ticket in sessions:
            return None  # it takes its own place
        try:
            self.roster.check_room(self.cameras[name])
        except TooManyViewersError as error:
            return Goodbye(Reason.TOO_MANY_VIEWERS, True, str(error))
        return None

    async def _attend(self, name: str, hello: Hello, channel: Channel, transport: str) -> Goodbye | None:
        now, tap = time.monotonic(), self._tap(self.cameras[name])
        session = Session(now, hello, channel.reliable, transport, self.metrics.meter(name, transport))
        if earlier := tap.feed.sessions.get(hello.ticket):
            self._connections[earlier].end(None)
        connection = self._connections[session] = Connection(session, channel)
        leave_roster = self.roster.add(name, session.report)
        try:
            tap.feed.join(now, session, hello.broken)
            connection.flush(now)
            self._start_jobs()
            raise await connection.run(lambda: None)
        finally:
            connection.count_retransmissions(time.monotonic())
            del self._connections[session]
            leave_roster()
            tap.feed.leave(time.monotonic(), session)

    def _tap(self, camera: Camera) -> _Tap:
        if camera not in self._taps:
            notify = partial(_call_from_thread, asyncio.get_running_loop(), self._camera_changed, camera)
            self._taps[camera] = _Tap(camera, self.scheduler.add_feed(camera.name), camera.watch(Need()))
            self._taps[camera].watch.subscribe(notify)
            self._camera_changed(camera)
        if not self._ticker or self._ticker.done():
            self._ticker = start_task("the viewers' clock", self._tick())
        return self._taps[camera]

    def _camera_changed(self, camera: Camera) -> None:
        if not (tap := self._taps.get(camera)):
            return
        feed, status, shot, config = tap.feed, camera.status, tap.watch.newest, camera.config
        feed.fps, feed.settings = camera.fps or USUAL_FPS, config.settings
        if shot and shot is not tap.shot and status.state is CameraState.LIVE:
            missed = shot.number - tap.shot.number - 1 if tap.shot else 0
            feed.show(time.monotonic(), shot.picture, shot.captured, missed, full=shot.full)
            tap.shot = shot
        width, height = (camera.format.width, camera.format.height) if camera.format else (0, 0)
        told = Status(state=SourceState[status.state.name], cause=status.cause, width=width, height=height)
        feed.describe(told, config.max_bitrate or 0.0)
        if camera.removed:
            for session in feed.sessions.values():
                self._connections[session].end(Goodbye(Reason.UNAVAILABLE, True, status.cause))
        self._start_jobs()

    def _start_jobs(self) -> None:
        for job in self.scheduler.start(time.monotonic()) if self.ready else ():
            self._threads.submit(self._code, asyncio.get_running_loop(), job)

    def _code(self, loop: asyncio.AbstractEventLoop, job: Job) -> None:
        began = time.monotonic()
        try:
            job.run()
        except Exception:
            if began - self._fault_logged_at > FAULT_LOG_EVERY_S:
                self._fault_logged_at = began
                log.exception("a frame of camera %r could not be coded, and was skipped", job.take.camera)
        _call_from_thread(loop, self._finish, job, time.monotonic() - began)

    def _finish(self, job: Job, seconds: float) -> None:
        now = time.monotonic()
        for session in self.scheduler.finish(now, job, seconds):
            self._connections[session].flush(time.monotonic())  # in a crowd, the last leaves much later
        if job.take.camera in self.cameras:
            self.metrics.encode.labels(job.take.camera).observe(seconds)
        self._start_jobs()

    async def _tick(self) -> None:
        reviewed_at, cpu_at, ticks = time.monotonic(), time.thread_time(), 0
        self._decoding_s = {}
        while self._taps:
            await asyncio.sleep(TICK_S)
            now, ticks = time.monotonic(), ticks + 1
            for connection in self._connections.values():
                if now >= connection.session.due_at:
                    connection.flush(now)
            self._start_jobs()
            if (elapsed := now - reviewed_at) >= PERIOD_S:
                # Late ticks show that the loop has less than a core to itself.
                lateness = elapsed / (ticks * TICK_S)
                self._review(now, elapsed, math.sqrt(lateness) * (time.thread_time() - cpu_at) / elapsed)
                reviewed_at, cpu_at, ticks = now, time.thread_time(), 0

    def _review(self, now: float, elapsed: float, sending: float) -> None:
        before, self._decoding_s = self._decoding_s, {c: c.decoding_s for c in self.cameras.all()}
        decoding_s = sum(total - before.get(camera, total) for camera, total in self._decoding_s.items())
        self.scheduler.wall_offset = time.time() - now
        self.scheduler.review(now, elapsed, sending, decoding_s / elapsed)
        for connection in self._connections.values():
            connection.count_retransmissions(now)
        for tap in [tap for tap in self._taps.values() if tap.feed.idle]:
            tap.watch.close()
            self.scheduler.feeds.remove(self._taps.pop(tap.camera).feed)


def _call_from_thread(
    loop: asyncio.AbstractEventLoop, callback: Callable[..., None], *arguments: object
) -> None:
    with contextlib.suppress(RuntimeError):  # the loop has closed
        loop.call_soon_threadsafe(callback, *arguments)
