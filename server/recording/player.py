"""Playing a camera's recording: a source of pictures like the camera itself, that can be steered."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.framing import framed
from radixcam.server.cameras.pictures import CameraState, Need, Outlet, Shot, Status
from radixcam.server.config.model import CameraSettings
from radixcam.server.process.background import describe, start_thread
from radixcam.server.recording.errors import NothingRecordedError
from radixcam.server.recording.pace import Pace
from radixcam.server.recording.reading import Frame
from radixcam.server.recording.reel import Reel
from radixcam.server.recording.shelves import Shelves
from radixcam.server.recording.view import View

SLOWEST, FASTEST = 0.25, 64.0
MOST_STEPS = 100  # that may wait to be taken
# A seek that takes long shows a frame on its way: soon if that is near the goal, and else later.
NEAR_S = 2.5  # of recorded time; the usual distance of a camera's key frames
SOON_S = 0.04  # less than a large key frame takes to decode
LATER_S = 0.6

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, init=False)
class RecordedShot(Shot):
    """`captured` is when it was read from the recording."""

    taken: float  # Unix time
    serial: int  # of the seek that it answers

    def __init__(self, shot: Shot, number: int, taken: float, serial: int) -> None:
        vars(self).update(vars(shot), number=number, taken=taken, serial=serial)


def recorded_shot(
    frame: Frame, config: CameraSettings, view: View, need: Need, number: int = 0, serial: int = 0
) -> RecordedShot:
    """Turned and blanked as the camera is now."""
    picture = view.as_the_source_gave(frame.picture, frame.rotate)
    return RecordedShot(framed(picture, time.monotonic(), config, need.region), number, frame.taken, serial)


@dataclass
class Wishes:
    """What the viewer wants, of which the player's thread takes the newest."""

    need: Need | None
    speed: float = 0.0
    seek: float | None = None
    serial: int = 0
    steps: int = 0
    is_stale: bool = False  # the frame shown must be framed again
    is_closed: bool = False


class Player(Outlet):
    """Its methods return at once, on any thread."""

    def __init__(
        self, camera: Camera, shelves: Shelves, at: float, need: Need | None, speed: float, serial: int
    ) -> None:
        super().__init__()
        self.at_present, self.failure = False, ""
        self._camera, self._shelves = camera, shelves
        self._wishes, self._wished = Wishes(need, _allowed(speed), at, serial), threading.Condition()
        self._pace = Pace()
        self._shown: tuple[Frame, int] | None = None  # with its serial
        self._serial = 0  # of the seek last begun
        self._unsubscribe = camera.subscribe(self._reframe)
        start_thread("a playback", self._run, vital=False)

    @property
    def status(self) -> Status:
        return Status(CameraState.OFFLINE, self.failure) if self.failure else Status(CameraState.LIVE)

    @property
    def fps(self) -> float:
        return self._pace.fps

    @property
    def speed(self) -> float:
        return self._wishes.speed

    @property
    def has_ended(self) -> bool:
        return self._wishes.is_closed or bool(self.failure)

    def seek(self, at: float, serial: int = 0) -> None:
        with self._wished:
            self.at_present = False
            self._wish(seek=at, serial=serial, steps=0)

    def set_speed(self, speed: float) -> None:
        """0 pauses."""
        self._wish(speed=_allowed(speed))

    def step(self, frames: int, serial: int | None = None) -> None:
        """It pauses. After a seek that is still under way, the steps count from its goal."""
        with self._wished:
            steps = max(-MOST_STEPS, min(self._wishes.steps + frames, MOST_STEPS))
            self._wish(speed=0.0, steps=steps, serial=self._wishes.serial if serial is None else serial)

    def change(self, need: Need | None) -> None:
        """With no need, it waits where it is."""
        with self._wished:
            if need != (old := self._wishes.need):
                is_elsewhere = need is not None and (old is None or need.region != old.region)
                self._wish(need=need, is_stale=self._wishes.is_stale or is_elsewhere)

    def close(self) -> None:
        self._wish(is_closed=True)

    def _reframe(self) -> None:
        self._wish(is_stale=True)

    def _wish(self, **wishes: object) -> None:
        with self._wished:
            vars(self._wishes).update(wishes)
            self._wished.notify()

    def _run(self) -> None:
        shelf = self._shelves.of(self._camera.name)
        reel = Reel(shelf)
        try:
            if shelf.extent() is None:
                raise NothingRecordedError(None)
            while not self._wishes.is_closed:
                if self._camera.removed:
                    raise RadixcamError(self._camera.status.cause)
                self._act(reel)
        except RadixcamError as error:
            self.failure = str(error)
        except OSError as error:
            self.failure = f"cannot read the recording: {error.strerror}"
        except Exception as error:
            log.error("playing %r: %s", self._camera.name, describe(error))
            self.failure = f"an internal error ({type(error).__name__})"
        finally:
            reel.close()
            self._unsubscribe()
            self.end(self.failure or "the playback was closed")

    def _act(self, reel: Reel) -> None:
        """Do the most pressing thing, or wait for one."""
        wishes = self._wishes
        with self._wished:
            at, wishes.seek, self._serial = wishes.seek, None, wishes.serial
            step = 0 if at is not None else (wishes.steps > 0) - (wishes.steps < 0)
            wishes.steps -= step
            is_stale, wishes.is_stale = wishes.is_stale, False
            speed = wishes.speed if wishes.need and not self.at_present else 0.0
            is_behind = reel.frame and self._shown != (reel.frame, self._serial)
            if at is None and not (step or is_stale or speed or is_behind or wishes.is_closed):
                self._pace.stop()
                self._wished.wait()
                return
        if is_stale and self._shown:
            self._show(*self._shown)
        if at is not None:
            self._move(reel, reel.seek(at), at)
        elif step < 0:
            self._move(reel, reel.step_back(), None)
        elif step > 0:
            if reel.upcoming():
                reel.advance()
        elif speed:
            self._play(reel, speed)
        elif reel.frame and is_behind:
            self._show(reel.frame, self._serial)

    def _move(self, reel: Reel, frames: Iterator[Frame], goal: float | None) -> None:
        began, is_first = time.monotonic(), True
        self._pace.stop()
        for frame in frames:
            if self._wishes.seek is not None or self._wishes.is_closed:
                return
            patience_s = SOON_S if is_first and goal is not None and goal - frame.taken < NEAR_S else LATER_S
            if goal is not None and not self._wishes.steps and time.monotonic() - began > patience_s:
                self._show(frame, self._serial)
                began, is_first = time.monotonic(), False
        if not reel.frame:
            self._reach_present()
        elif not self._wishes.steps:
            self._show(reel.frame, self._serial)

    def _play(self, reel: Reel, speed: float) -> None:
        need, pace, standing = self._wishes.need, self._pace, reel.frame
        if not (need and standing):
            return self._reach_present() if need else None
        pace.start(standing, speed, need.fps)
        if pace.is_skimming:
            if not self._wait_until(pace.next_showing, speed):
                return None
            with pace.working():
                frame = reel.key_frame(pace.position)
        else:
            with pace.working():
                frame = reel.upcoming()
        if not frame:
            return self._reach_present()
        if self._wait_until(pace.due(standing, frame), speed):
            reel.jump(frame) if pace.is_skimming else reel.advance()
            if pace.passed(standing, frame):
                self._show(frame, self._serial)
        return None

    def _wait_until(self, moment: float, speed: float) -> bool:
        """False if a wish came first."""
        wishes = self._wishes

        def is_interrupted() -> bool:
            is_steered = wishes.seek is not None or wishes.speed != speed or not wishes.need
            return is_steered or wishes.is_stale or wishes.is_closed

        with self._wished:
            return not self._wished.wait_for(is_interrupted, moment - time.monotonic())

    def _show(self, frame: Frame, serial: int) -> None:
        self._shown, need = (frame, serial), self._wishes.need or Need()
        view, number = self._shelves.view(self._camera), self.newest.number + 1 if self.newest else 0
        shot = recorded_shot(frame, self._camera.config, view, need, number, serial)
        if self._wishes.seek is None:
            self.publish(shot)

    def _reach_present(self) -> None:
        with self._wished:
            self.at_present = self._wishes.seek is None
        self.notify()


def _allowed(speed: float) -> float:
    return min(max(speed, SLOWEST), FASTEST) if speed > 0 else 0.0
