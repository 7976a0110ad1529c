"""Pictures on demand: what a consumer asks for, what it gets, and the handle between the two."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from radixcam.codec.picture import LARGEST_SIDE, Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.zones import WHOLE
from radixcam.server.cameras.listeners import Listeners


class CameraState(StrEnum):
    CONNECTING = "connecting"
    LIVE = "live"
    OFFLINE = "offline"


@dataclass(frozen=True)
class Status:
    state: CameraState
    cause: str = ""  # why it is offline
    advice: str = ""  # what would make a live camera better


@dataclass(frozen=True)
class Need:
    """The most that a consumer can use. None sets no limit."""

    size: tuple[int, int] | None = None  # the box that the region must fit
    region: Zone | None = None  # of the upright picture
    fps: float | None = None


@dataclass(frozen=True, eq=False, init=False)
class Shot:
    """A picture as consumers get it: upright, blanked, and cut to a region."""

    picture: Picture  # in the format `full`, or that scaled down
    captured: float  # on time.monotonic()
    number: int
    region: Zone | None
    full: PictureFormat  # of the region, at the camera's full resolution
    source_key: bool  # it was a key frame of the camera's own codec

    def __init__(
        self,
        picture: Picture,
        captured: float,
        number: int = 0,
        region: Zone | None = None,
        full: PictureFormat | None = None,
        source_key: bool = False,
    ) -> None:
        vars(self).update(picture=picture, captured=captured, number=number, region=region)
        vars(self).update(full=full or picture.format, source_key=source_key)


@dataclass(frozen=True)
class Alive:
    """From a source that works on demand, while it gives no pictures."""

    format: PictureFormat | None  # of the whole picture at full size
    fps: float


class PictureSource(Protocol):
    @property
    def newest(self) -> Shot | None:
        """It outlasts an outage: check its age."""

    @property
    def status(self) -> Status: ...

    @property
    def fps(self) -> float: ...

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]: ...

    async def next_shot(self, after: Shot | None = None) -> Shot: ...

    def change(self, need: Need | None) -> None:
        """None is a pause."""

    def close(self) -> None: ...


class Outlet:
    """The part of a picture source that hands shots from any thread to its consumer."""

    def __init__(self) -> None:
        self.newest: Shot | None = None
        self._listeners = Listeners()
        self._ended: str | None = None

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Call back, on any thread, after each new shot or status. Returns what unsubscribes."""
        return self._listeners.add(callback)

    async def next_shot(self, after: Shot | None = None) -> Shot:
        """The newest shot, once it is not `after`. Waits through an outage; raises at the end."""
        changed = asyncio.Event()
        unsubscribe = self.subscribe(waker(changed))
        try:
            while self._ended is None:
                if (shot := self.newest) and shot is not after:
                    return shot
                await changed.wait()
                changed.clear()
        finally:
            unsubscribe()
        raise RadixcamError(self._ended)

    def publish(self, shot: Shot) -> None:
        self.newest = shot
        self.notify()

    def notify(self) -> None:
        self._listeners.notify()

    def end(self, cause: str) -> None:
        self._ended = cause
        self.notify()


def waker(event: asyncio.Event) -> Callable[[], None]:
    """What sets an event of the running loop from any thread."""
    loop = asyncio.get_running_loop()

    def wake() -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(event.set)

    return wake


def union(needs: Iterable[Need]) -> Need | None:
    """One need that serves them all: the region around theirs, as sharp and as often as any asks."""
    distinct = set(needs)
    if len(distinct) < 2:
        return next(iter(distinct), None)
    zones = [need.region or WHOLE for need in distinct]
    around = Zone(
        min(zone.left for zone in zones),
        min(zone.top for zone in zones),
        max(zone.right for zone in zones),
        max(zone.bottom for zone in zones),
    )
    boxes = [_box_around(need.size, need.region or WHOLE, around) for need in distinct if need.size]
    rates = [need.fps for need in distinct if need.fps]
    size = None
    if len(boxes) == len(distinct):
        size = max(width for width, _ in boxes), max(height for _, height in boxes)
    fps = max(rates) if len(rates) == len(distinct) else None
    return Need(size, None if around == WHOLE else around, fps)


def _box_around(box: tuple[int, int], inner: Zone, outer: Zone) -> tuple[int, int]:
    """The box for `outer` in which `inner` keeps its box."""
    width = box[0] * (outer.right - outer.left) / (inner.right - inner.left)
    height = box[1] * (outer.bottom - outer.top) / (inner.bottom - inner.top)
    return min(LARGEST_SIDE, round(width)), min(LARGEST_SIDE, round(height))
