"""A camera: a thread that keeps the newest picture of a source, and says why when there is none."""

from __future__ import annotations

import asyncio
import logging
import random
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Protocol

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.server.cameras.framing import framed, upright_format
from radixcam.server.cameras.listeners import Listeners
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.cameras.pictures import CameraState, Need, Outlet, Shot, Status
from radixcam.server.config.model import CameraSettings, SourceConfig

__all__ = ["Camera", "CameraState", "Shot", "Source", "Status", "Watch"]

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0
STEADY_AFTER_S = 10.0  # a connection that lasted this long resets the back-off
LEAST_STALL_S = 15.0
FPS_WINDOW = 32

log = logging.getLogger(__name__)


class Source(Protocol):
    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        """Connect, and yield pictures as they come, each with its capture time on `time.monotonic()`.

        End soon after `stop` is set. On failure raise RadixcamError with a cause that viewers may read.
        """


class Watch(Outlet):
    """One consumer's handle on a camera."""

    def __init__(self, camera: Camera, need: Need | None) -> None:
        super().__init__()
        self.need, self._camera = need, camera

    def __enter__(self) -> Watch:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def status(self) -> Status:
        return self._camera.status

    @property
    def fps(self) -> float:
        return self._camera.fps

    def change(self, need: Need | None) -> None:
        before, self.need = self.need, need
        if need and (not before or before.region != need.region):
            self._camera.show_again([self])

    def close(self) -> None:
        self._camera.forget(self)
        self.end("the camera is no longer watched")


class Camera:
    """Any thread may read its attributes."""

    def __init__(self, name: str, source: Source, config: CameraSettings | None = None) -> None:
        self.name = name
        self.config = config or CameraSettings()
        self.decoding_s = 0.0
        self._held: tuple[Picture, float] | None = None
        self._watches: tuple[Watch, ...] = ()
        self._status, self._heard_at = Status(CameraState.CONNECTING), 0.0
        self.fps = 0.0
        self.failures = 0
        self.removed = False
        self._source = source
        self._listeners = Listeners()
        self._stop = threading.Event()
        self._lock = threading.RLock()  # orders a picture against a change of zones or source

    @property
    def status(self) -> Status:
        """A driver or a dead network disk can hold the thread for ever, so the clock is asked too."""
        timeout = self.config.timeout if isinstance(self.config, SourceConfig) else 0
        is_stalled = time.monotonic() - self._heard_at > max(LEAST_STALL_S, 2 * timeout)
        if is_stalled and self._status.state is CameraState.LIVE:
            return Status(CameraState.OFFLINE, "the camera has stopped sending pictures")
        return self._status

    def start(self) -> None:
        self._stop = threading.Event()
        arguments = (self._source, self._stop)
        threading.Thread(target=self._run, args=arguments, name=f"camera {self.name}", daemon=True).start()

    def stop(self) -> None:
        """Returns at once. The thread publishes nothing more, and ends when its source next lets it."""
        with self._lock:
            self._stop.set()

    def remove(self) -> None:
        self.stop()
        self.removed = True
        self._set_status(Status(CameraState.OFFLINE, "the camera was removed"))
        for watch in self._watches:
            watch.end("the camera was removed")

    def change_source(self, source: Source, config: CameraSettings) -> None:
        self.stop()
        self._source, self.config, self._held = source, config, None
        self._set_status(Status(CameraState.CONNECTING))
        self.start()

    def configure(self, config: CameraSettings) -> None:
        """A new private zone covers the picture that is already held, too."""
        with self._lock:
            self.config = config
            self.show_again(self._watches)
        self._listeners.notify()

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Call back, on any thread, after a change of status or settings. Returns what unsubscribes."""
        return self._listeners.add(callback)

    @property
    def format(self) -> PictureFormat | None:
        return upright_format(held[0].format, self.config) if (held := self._held) else None

    @property
    def age(self) -> float | None:
        return time.monotonic() - held[1] if (held := self._held) else None

    def watch(self, need: Need | None) -> Watch:
        watch = Watch(self, need)
        with self._lock:
            self._watches += (watch,)
            self.show_again([watch])
        if self.removed:
            watch.end("the camera was removed")
        return watch

    async def still(self, need: Need) -> Shot:
        with self.watch(need) as watch:
            await asyncio.sleep(0)
            if watch.newest and self.is_current(watch.newest):
                return watch.newest
        raise RadixcamError(self.status.cause or "no picture has arrived")

    def is_current(self, shot: Shot) -> bool:
        age = time.monotonic() - shot.captured
        return self.status.state is CameraState.LIVE and age < max(3.0, 2 / (self.fps or 1))

    def forget(self, watch: Watch) -> None:
        with self._lock:
            self._watches = tuple(other for other in self._watches if other is not watch)

    def show_again(self, watches: Iterable[Watch]) -> None:
        with self._lock:
            for watch in watches:
                if self._held and watch.need:
                    shot = framed(*self._held, self.config, watch.need.region)
                    watch.publish(replace(shot, number=watch.newest.number + 1 if watch.newest else 0))

    def _run(self, source: Source, stop: threading.Event) -> None:
        pause = FIRST_RETRY_S
        while not stop.is_set():
            began, cause = time.monotonic(), self._follow(source, stop)
            if stop.is_set():
                return
            if self._status.state is CameraState.LIVE and time.monotonic() - began > STEADY_AFTER_S:
                pause = FIRST_RETRY_S
            self.failures += 1
            self._set_status(Status(CameraState.OFFLINE, cause))
            # Counted from the attempt's start, so a slow failure is not followed by a long pause.
            stop.wait(max(FIRST_RETRY_S, began + pause * random.uniform(0.8, 1) - time.monotonic()))
            pause = min(2 * pause, LONGEST_RETRY_S)

    def _follow(self, source: Source, stop: threading.Event) -> str:
        """Publish one connection's pictures, and return why it ended."""
        thinner, times = Thinner(), deque[float](maxlen=FPS_WINDOW)
        try:
            for picture, captured in source.shots(stop):
                if stop.is_set():
                    break
                self._heard_at = time.monotonic()
                if thinner.admits(captured, self.config.max_fps):
                    times.append(captured)
                    if captured > times[0]:
                        self.fps = (len(times) - 1) / (captured - times[0])
                    self._publish(picture, captured, stop)
        except RadixcamError as error:
            return str(error)
        except Exception as error:
            # The camera must outlive even our own faults. The message is left out: it may hold a password.
            where = "".join(traceback.format_tb(error.__traceback__))
            log.error("camera %r: %s at\n%s", self.name, type(error).__name__, where)
            return f"an internal error ({type(error).__name__})"
        return "the stream ended"

    def _publish(self, picture: Picture, captured: float, stop: threading.Event) -> None:
        with self._lock:
            if stop.is_set():
                return
            self._held = picture, captured
            was, self._status = self._status, Status(CameraState.LIVE)
            self.show_again(self._watches)
        if was.state is not CameraState.LIVE:
            log.info("camera %r is live at %dx%d", self.name, picture.format.width, picture.format.height)
            self._listeners.notify()

    def _set_status(self, status: Status) -> None:
        if status != self._status:
            self._status, self.fps = status, 0.0
            if status.cause and not self.removed:
                log.warning("camera %r is offline: %s", self.name, status.cause)
            self._listeners.notify()
            for watch in self._watches:
                watch.notify()
