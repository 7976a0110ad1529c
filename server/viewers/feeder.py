"""Keeping a feed in pictures, and its source down to what the encoders use."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from radixcam.codec.settings import Zone
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Lateness, SourceState, Status
from radixcam.protocol.preferences import Preferences
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import CameraState, Need, PictureSource, Shot
from radixcam.server.live.feed import USUAL_FPS, Feed

FIRST_BOX = (640, 360)  # a first frame is coarse anyway, and a substream gives this at once
HOLD_S = 3.0  # before a need falls: going back up costs a wait for a key frame
NEARLY_ALL = 0.9  # of the source's rate, which wavers: such a need takes every picture
REVIEW_S = 0.2  # between looks at what is needed, and at the camera's rate and size, while pictures flow
LATE_S = 1.0  # a picture this old when it comes is late, until one comes in half the time


class Feeder:
    """The live picture, whole or of one region. `wake` is called, on any thread, when there is news."""

    def __init__(self, camera: Camera, feed: Feed, wake: Callable[[Feeder], None]) -> None:
        self.camera, self.feed = camera, feed
        self._wake = lambda: wake(self)
        self._watch = camera.watch(None)
        self._watch.subscribe(self._wake)
        self._demand = _Demand()
        self._shot: Shot | None = None
        self._told = Status()
        self._followed_at = self._told_at = -math.inf

    def serve(self, now: float, preferences: Preferences) -> None:
        """Call it when a viewer joins, or changes its mind. Raises RadixcamError for what cannot be had."""
        self._demand.region, self._followed_at = preferences.region, -math.inf
        self.tick(now)

    def release(self) -> None:
        """The last viewer has left, though it may return."""

    def tick(self, now: float) -> None:
        if now - self._followed_at < REVIEW_S:
            return
        self._followed_at = now
        if self._demand.follow(now, self.feed):
            self._source.change(self._demand.need)
            if not self._demand.need:
                self.feed.shot = None  # it would be old when somebody looks again

    def take_news(self, now: float) -> None:
        source, shot, last = self._source, self._source.newest, self._shot if self.feed.shot else None
        is_live = source.status.state is CameraState.LIVE
        if not (shot and shot is not self._shot and self._demand.need and is_live):
            return self._describe(now, self._told.lateness)
        is_late = now - shot.captured > (LATE_S / 2 if self._told.lateness else LATE_S)
        if not last or shot.full != last.full or now - self._told_at > REVIEW_S:
            self._describe(now, Lateness.SOURCE if is_late else Lateness.NONE)
        self._show(now, shot, max(0, shot.number - last.number - 1) if last else 0)
        if not last:  # an encoder has started, and may need more than a first picture
            self._followed_at = -math.inf

    def close(self) -> None:
        self.release()
        self._watch.close()

    @property
    def _source(self) -> PictureSource:
        return self._watch

    def _describe(self, now: float, lateness: Lateness) -> None:
        config = self.camera.config
        self.feed.fps, self.feed.settings = self._source.fps or USUAL_FPS, config.settings
        self._told, self._told_at = self._status(lateness), now
        self.feed.describe(self._told, config.max_bitrate or 0.0)

    def _show(self, now: float, shot: Shot, missed: int) -> None:
        self._shot = shot
        self.feed.show(now, shot.picture, shot.captured, missed, self._caption(shot), shot.full)

    def _caption(self, shot: Shot) -> Caption:
        return Caption(shot.captured + time.time() - time.monotonic(), shot.region)

    def _status(self, lateness: Lateness) -> Status:
        """Each change is sent at once, so a rate that only wavers is left as it was."""
        status, form, fps = self._source.status, self.camera.format, self.camera.fps
        is_steady = NEARLY_ALL * self._told.fps <= fps <= self._told.fps / NEARLY_ALL
        return Status(
            state=SourceState[status.state.name],
            cause=status.cause or status.advice,
            width=form.width if form else 0,
            height=form.height if form else 0,
            lateness=Lateness.SOURCE if status.advice else lateness,
            fps=self._told.fps if is_steady else fps,
        )


class _Demand:
    """What a feed needs of its source. It rises at once, and falls when the lower need has lasted."""

    def __init__(self) -> None:
        self.region: Zone | None = None
        self.need: Need | None = None
        self._used_at = -math.inf

    def follow(self, now: float, feed: Feed) -> bool:
        """Returns whether the need has changed."""
        wanted, held = self._wanted(feed), self.need
        is_lower = held and wanted != held and (not wanted or _within(wanted, held))
        if is_lower and now - self._used_at < HOLD_S:
            return False
        self.need, self._used_at = wanted, now
        return wanted != held

    def _wanted(self, feed: Feed) -> Need | None:
        if not (coded := feed.need):
            return None
        width, height, fps = coded
        if width:
            return Need((width, height), self.region, fps if 0 < fps < NEARLY_ALL * feed.fps else None)
        if self.need:
            return Need(self.need.size, self.region, self.need.fps)
        wishes = [session.preferences for session in feed.sessions.values()]
        width = max(min(wish.width or FIRST_BOX[0], FIRST_BOX[0]) for wish in wishes)
        height = max(min(wish.height or FIRST_BOX[1], FIRST_BOX[1]) for wish in wishes)
        return Need((width, height), self.region)


def _within(small: Need, large: Need) -> bool:
    amounts = [(*(need.size or (math.inf, math.inf)), need.fps or math.inf) for need in (small, large)]
    return small.region == large.region and all(a <= b for a, b in zip(*amounts, strict=True))
