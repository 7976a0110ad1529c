"""Everyone who watches by our own protocol: who is let in, and from which feed each is served."""

from __future__ import annotations

import asyncio
import time
from functools import partial

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import Goodbye, Hello, ProtocolError, Reason
from radixcam.ratecontrol.search import FrameCoder
from radixcam.server.access.roster import Roster, TooManyViewersError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.registry import Cameras
from radixcam.server.live.figures import ViewerReport
from radixcam.server.live.job import Job, NewCoder
from radixcam.server.live.lane import Lane
from radixcam.server.live.scheduler import Scheduler
from radixcam.server.live.session import TICK_S, Session
from radixcam.server.monitoring.metrics import AudienceGauges, Metrics
from radixcam.server.process.background import start_task
from radixcam.server.process.cores import usable_cores
from radixcam.server.recording.playbacks import Playbacks
from radixcam.server.viewers.coding import CodingThreads, call_from_thread
from radixcam.server.viewers.connection import Connection, DismissedError, part, read_hello, unknown_camera
from radixcam.server.viewers.feeder import Feeder
from radixcam.server.viewers.load import Load, Period
from radixcam.server.viewers.own_feeder import OwnFeeder
from radixcam.transport.channel import Channel

MOST_VIEWERS = 500
MOST_DESERTED = 64  # own feeders that wait for their viewers to return
_STOPPING = Goodbye(Reason.STOPPING, True, "the server is stopping")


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
        self.playbacks: Playbacks | None = None
        self.ready = False
        self.scheduler = Scheduler(workers or usable_cores(), new_coder, time.time() - time.monotonic())
        self._threads = CodingThreads(self.scheduler.governor.workers, self._finish)
        # All who watch a camera's whole live picture share a feeder. Any other has its own, by its ticket.
        self._feeders: dict[tuple[Camera, bytes | None], Feeder] = {}
        self._connections: dict[Session, Connection] = {}
        self._seats: dict[Session, Feeder] = {}
        self._ticker: asyncio.Task[None] | None = None
        self._closed = False
        metrics.registry.register(AudienceGauges(self))

    async def serve(self, name: str, channel: Channel, transport: str) -> None:
        """Serve one viewer until it leaves or is refused, and close its channel."""
        goodbye: Goodbye | None = _STOPPING
        try:
            await self._attend(name, await read_hello(channel), channel, transport)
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
        feeds = (feeder.feed for feeder in self._feeders.values() if feeder.camera.name == name)
        return [lane for feed in feeds for lane in feed.lanes]

    def close(self) -> None:
        self._closed, self.ready = True, False
        for connection in self._connections.values():
            connection.end(_STOPPING)
        for feeder in self._feeders.values():
            feeder.close()
        if self._ticker:
            self._ticker.cancel()
        self._threads.close()

    async def _attend(self, name: str, hello: Hello, channel: Channel, transport: str) -> None:
        """Ends, always by raising, when the stream does."""
        camera = self._admit(name, hello.ticket)
        meter = self.metrics.meter(name, transport)
        session = self.scheduler.open(time.monotonic(), hello, channel.reliable, transport, meter)
        connection = self._connections[session] = Connection(session, channel)
        leave_roster = self.roster.add(name, session.report)
        try:
            self._seat(camera, session, hello.broken)
            raise await connection.run(partial(self._seat, camera, session))
        finally:
            connection.count_retransmissions(time.monotonic())
            del self._connections[session]
            leave_roster()
            self._unseat(session, park=True)
            session.close()

    def _admit(self, name: str, ticket: bytes) -> Camera:
        if self._closed:
            raise DismissedError(_STOPPING)
        if not (camera := self.cameras.get(name)):
            raise DismissedError(unknown_camera(name))
        for key in (None, ticket):
            if (feeder := self._feeders.get((camera, key))) and (earlier := feeder.feed.sessions.get(ticket)):
                self._connections[earlier].end(None)
                self._unseat(earlier, park=True)
                return camera  # it takes its own place
        try:
            self.roster.check_room(camera)
        except TooManyViewersError as error:
            raise DismissedError(Goodbye(Reason.TOO_MANY_VIEWERS, True, str(error))) from None
        return camera

    def _seat(self, camera: Camera, session: Session, broken: bool = False) -> None:
        """Put a viewer on the feed that gives what it asks for."""
        now, wish = time.monotonic(), session.preferences
        feeder = self._feeder(camera, session.ticket if wish.region or wish.playback else None)
        if self._seats.get(session) is not feeder:
            self._unseat(session, park=False)
            self._seats[session] = feeder
            feeder.feed.join(now, session, broken)
        try:
            feeder.serve(now, wish)
        except RadixcamError as error:
            raise DismissedError(Goodbye(Reason.NO_PLAYBACK, False, str(error))) from None
        self._take_news(feeder)
        self._connections[session].flush(now)

    def _unseat(self, session: Session, park: bool) -> None:
        if feeder := self._seats.pop(session, None):
            feeder.feed.leave(time.monotonic(), session, park)
            if not feeder.feed.sessions:
                feeder.release()

    def _feeder(self, camera: Camera, ticket: bytes | None) -> Feeder:
        if (camera, ticket) not in self._feeders:
            feed = self.scheduler.add_feed(camera.name)
            wake = partial(call_from_thread, asyncio.get_running_loop(), self._take_news)
            feeder = OwnFeeder(camera, feed, wake, self.playbacks) if ticket else Feeder(camera, feed, wake)
            self._feeders[camera, ticket] = feeder
        if not self._ticker or self._ticker.done():
            self._ticker = start_task("the viewers' clock", self._tick())
        return self._feeders[camera, ticket]

    def _take_news(self, feeder: Feeder) -> None:
        goodbye = None
        try:
            feeder.take_news(time.monotonic())
        except RadixcamError as error:
            goodbye = Goodbye(Reason.NO_PLAYBACK, False, str(error))
        if feeder.camera.removed:
            goodbye = Goodbye(Reason.UNAVAILABLE, True, feeder.camera.status.cause)
        for session in feeder.feed.sessions.values() if goodbye else ():
            self._connections[session].end(goodbye)
        self._start_jobs()

    def _start_jobs(self) -> None:
        for job in self.scheduler.start(time.monotonic()) if self.ready else ():
            self._threads.start(job)

    def _finish(self, job: Job, seconds: float) -> None:
        for session in self.scheduler.finish(time.monotonic(), job, seconds):
            self._connections[session].flush(time.monotonic())  # in a crowd, the last leaves much later
        if job.shot.camera in self.cameras:
            self.metrics.encode.labels(job.shot.camera).observe(seconds)
        self._start_jobs()

    async def _tick(self) -> None:
        load = Load(self.cameras)
        while self._feeders:
            await asyncio.sleep(TICK_S)
            now = time.monotonic()
            for connection in self._connections.values():
                if now >= connection.session.due_at:
                    connection.flush(now)
            for feeder in self._feeders.values():
                feeder.tick(now)
            self._start_jobs()
            if period := load.tick(now):
                self._review(now, period)

    def _review(self, now: float, period: Period) -> None:
        self.scheduler.links.wall_offset = time.time() - time.monotonic()
        self.scheduler.review(now, *period)
        for connection in self._connections.values():
            connection.count_retransmissions(now)
        for feeder in self._feeders.values():
            self._take_news(feeder)  # nothing announces a new frame rate, or a camera that has stalled
        deserted = [key for key, feeder in self._feeders.items() if key[1] and not feeder.feed.sessions]
        idle = [key for key, feeder in self._feeders.items() if feeder.feed.idle]
        for key in {*idle, *deserted[:-MOST_DESERTED]}:
            self._feeders[key].close()
            self.scheduler.feeds.remove(self._feeders.pop(key).feed)
