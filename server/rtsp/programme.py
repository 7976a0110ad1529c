"""One unbroken stream of H.264 from a camera: its own packets while they will do, and else our coding."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Generator, Iterator

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.packets import Coded, Tap
from radixcam.server.cameras.pictures import CameraState, Need, PictureSource, Shot
from radixcam.server.players.standard_picture import NO_PICTURE, struck_out
from radixcam.server.rtsp.encoder import Encoder
from radixcam.server.rtsp.h264 import CLOCK_HZ, AccessUnit, self_contained
from radixcam.server.rtsp.shape import Shape, may_pass

CHECK_S = 0.2  # how soon a stop or an outage is noticed while packets are awaited
STALL_S = 3.0  # without a packet, the picture is stale
FIRST_PICTURE_S = 3.0  # the wait for one from a live camera, so that a recording does not begin with bars
FRESH_KEY_S = 1.0  # an older key frame would take the picture back in time
HURRIED_PICTURE_S = 0.2  # while coding is behind, it repeats pictures this long, which costs less
MOST_BEHIND_S = 10.0  # further behind, the stream's clock gives up the lost time


class Programme:
    """`units` runs on a thread of its own until `stop`, or until the camera is removed."""

    def __init__(self, camera: Camera, shape: Shape) -> None:
        self._camera, self._shape = camera, shape
        self._interval = float(CLOCK_HZ / shape.fps)  # ticks
        self._next = 0.0  # the ticks of the next frame
        self._origin: float | None = None  # when tick 0 was, on time.monotonic()
        self._is_stopped, self._changed = False, threading.Event()

    def stop(self) -> None:
        self._is_stopped = True
        self._changed.set()

    def units(self) -> Generator[AccessUnit, None, None]:
        if self._shape.substream is None:
            yield from self._coded(None)
            return
        with contextlib.closing(self._camera.packets(self._shape.substream)) as tap:
            key = tap.get(CHECK_S) if self._is_live else None
            while self._is_running:
                if key and self._fits(key):
                    yield from self._passed(key, tap)
                key = yield from self._coded(tap)

    @property
    def _is_running(self) -> bool:
        return not (self._is_stopped or self._camera.removed)

    @property
    def _is_live(self) -> bool:
        return self._camera.status.state is CameraState.LIVE

    def _fits(self, coded: Coded) -> bool:
        size = coded.track.width, coded.track.height
        return may_pass(self._camera, coded.track) and size == (self._shape.width, self._shape.height)

    def _passed(self, key: Coded, tap: Tap) -> Iterator[AccessUnit]:
        """Until the camera stalls, or its packets no longer fit."""
        coded: Coded | None = key
        offset, stale_at = 0, 0.0
        while self._is_running and (coded or (self._is_live and time.monotonic() < stale_at)):
            if coded and not self._fits(coded):
                return
            if coded:
                ticks = round(coded.pts * coded.track.time_base * CLOCK_HZ)
                if coded is key or coded.begins or ticks + offset - self._next > STALL_S * CLOCK_HZ:
                    offset = round(self._next) - ticks
                data = self_contained(coded.data, coded.track.extradata, coded.is_key)
                yield AccessUnit(data, ticks + offset, coded.is_key, coded.captured)
                self._next = max(self._next, ticks + offset + self._interval)
                shown = max(coded.captured, coded.due)
                self._origin = shown - (self._next - self._interval) / CLOCK_HZ
                stale_at = max(shown, time.monotonic()) + max(STALL_S, 2 * self._interval / CLOCK_HZ)
            coded = tap.get(CHECK_S)

    def _coded(self, tap: Tap | None) -> Generator[AccessUnit, None, Coded | None]:
        """A frame for every interval, those that a stall left out too, until a key frame can be passed."""
        if not self._is_running:
            return None
        shape, encoder = self._shape, Encoder(self._shape)
        with self._camera.watch(Need((shape.width, shape.height), fps=float(shape.fps))) as watch:
            watch.subscribe(self._changed.set)
            self._await_first(watch)
            shown: tuple[Shot | None, bool] | None = None
            shown_at = 0.0
            while self._is_running:
                is_behind = self._await_turn(watch, shown[0] if shown else None)
                if tap and not is_behind and (key := self._fresh_key(tap)):
                    return key
                shot, now = watch.newest, time.monotonic()
                wanted = shot, bool(shot and self._camera.is_current(shot))
                is_new = wanted != shown and not (is_behind and now < shown_at + HURRIED_PICTURE_S)
                if is_new or not shown:
                    picture = shot.picture if shot else NO_PICTURE
                    encoder.show(picture if wanted[1] else struck_out(picture))
                    shown, shown_at = wanted, now
                data, is_key = encoder.code()
                captured = shown[0].captured if shown[0] else now
                yield AccessUnit(data, round(self._next), is_key, captured, not (is_new and shown[1]))
                self._next += self._interval
        return None

    def _await_first(self, watch: PictureSource) -> None:
        deadline = time.monotonic() + FIRST_PICTURE_S
        while self._is_running and self._is_live and time.monotonic() < deadline:
            self._changed.clear()
            if (shot := watch.newest) and (self._origin is not None or self._camera.is_current(shot)):
                return
            self._changed.wait(CHECK_S)

    def _await_turn(self, watch: PictureSource, shown: Shot | None) -> bool:
        """A frame goes as its picture arrives, up to an interval early or late. True if we are behind."""
        now, interval_s = time.monotonic(), self._interval / CLOCK_HZ
        if self._origin is None or now - self._origin - self._next / CLOCK_HZ > MOST_BEHIND_S:
            self._origin = now - self._next / CLOCK_HZ
            return False
        due = self._origin + self._next / CLOCK_HZ
        while self._is_running and (left_s := due - interval_s - time.monotonic()) > 0:
            time.sleep(min(left_s, CHECK_S))
        passed_over = watch.newest if now < due - interval_s else shown
        while (
            self._is_running
            and watch.newest is passed_over
            and (left_s := due + interval_s - time.monotonic()) > 0
        ):
            self._changed.wait(left_s)
            self._changed.clear()
        return now > due + 2 * interval_s

    def _fresh_key(self, tap: Tap) -> Coded | None:
        while coded := tap.get(0):
            if (
                coded.is_key
                and self._fits(coded)
                and time.monotonic() - max(coded.captured, coded.due) < FRESH_KEY_S
            ):
                return coded
        return None
