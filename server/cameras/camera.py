"""A camera: a thread that keeps the newest picture of a source, and says why when there is none."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import random
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Protocol

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.scale import convert, fit, turn
from radixcam.media.zones import blank
from radixcam.server.cameras.listeners import Listeners
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.config.model import CameraSettings, SourceConfig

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


class CameraState(StrEnum):
    CONNECTING = "connecting"
    LIVE = "live"
    OFFLINE = "offline"


@dataclass(frozen=True)
class Status:
    state: CameraState
    cause: str = ""


@dataclass(frozen=True, eq=False)
class Shot:
    picture: Picture
    captured: float  # on time.monotonic()
    number: int


class Camera:
    """Any thread may read its attributes. `newest` outlasts a failure: check its age."""

    def __init__(self, name: str, source: Source, config: CameraSettings | None = None) -> None:
        self.name = name
        self.config = config or CameraSettings()
        self.newest: Shot | None = None
        self._status, self._heard_at = Status(CameraState.CONNECTING), 0.0
        self.fps = 0.0
        self.failures = 0
        self.removed = False
        self._source = source
        self._listeners = Listeners()
        self._stop = threading.Event()
        self._lock = threading.Lock()  # orders a picture against a change of zones or source
        self._count = 0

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

    def change_source(self, source: Source, config: CameraSettings) -> None:
        self.stop()
        self._source, self.config, self.newest = source, config, None
        self._set_status(Status(CameraState.CONNECTING))
        self.start()

    def configure(self, config: CameraSettings) -> None:
        """A new private zone covers the picture that is already held, too."""
        with self._lock:
            old, self.config = self.config, config
            if self.newest and (old.private, old.rotate) != (config.private, config.rotate):
                upright = turn(self.newest.picture, (old.rotate - config.rotate) // 90)
                self.newest = replace(self.newest, picture=blank(upright, config.private), number=self._count)
                self._count += 1
        self._listeners.notify()

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Call back, on the camera's thread, after each new shot or status. Returns what unsubscribes."""
        return self._listeners.add(callback)

    async def next_shot(self, after: Shot | None = None) -> Shot:
        """The newest shot, once it is not `after`. Waits through an outage; raises on removal."""
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(changed.set)

        unsubscribe = self.subscribe(wake)
        try:
            while not self.removed:
                if (shot := self.newest) and shot is not after:
                    return shot
                await changed.wait()
                changed.clear()
        finally:
            unsubscribe()
        raise RadixcamError(self.status.cause)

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
            config = self.config
            # Blank before scaling, which would smear a zone's content past its edge.
            picture = blank(turn(picture, -config.rotate // 90), config.private)
            if config.max_size:
                picture = convert(picture, *fit(picture.format, *config.max_size))
            self.newest = Shot(picture, captured, self._count)
            self._count += 1
            was, self._status = self._status, Status(CameraState.LIVE)
        if was.state is not CameraState.LIVE:
            log.info("camera %r is live at %dx%d", self.name, picture.format.width, picture.format.height)
        self._listeners.notify()

    def _set_status(self, status: Status) -> None:
        if status != self._status:
            self._status, self.fps = status, 0.0
            if status.cause and not self.removed:
                log.warning("camera %r is offline: %s", self.name, status.cause)
            self._listeners.notify()
