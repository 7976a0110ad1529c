"""The clock of a playback: when each frame is due, and whether only key frames can be afforded."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator

from radixcam.media.video import MOST_FPS, USUAL_FPS
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.recording.archive import LONGEST_GAP_S
from radixcam.server.recording.reading import Frame

SKIM_FROM = 16.0  # times as fast as it was taken: from here on, only key frames are decoded
WEIGH_FROM = 3.0  # and from here on, if all the frames would cost more than the next number
MOST_CORES = 0.4  # so that live viewers do not notice
WEIGH_OVER_S = 0.25  # of CPU time
LATEST_S = 0.5  # a player that falls further behind carries on from there, and skims if it is fast
MOST_FAST_FPS = 30.0
FPS_WEIGHT = 0.2  # of the newest interval in the mean
MOST_SKIM_FPS = 8.0  # more cannot be taken in, and would blur each on a thin link
LONGEST_HOLD_S = 1.0  # a gap in the footage that would take longer to play is leapt
LEAP_S = 0.1


class Pace:
    def __init__(self) -> None:
        self.fps = float(USUAL_FPS)  # that it can give, whatever its consumer needs
        self.is_skimming = False
        self.next_showing = 0.0  # on time.monotonic(), as is all but recorded time
        self._speed, self._least_interval_s = 0.0, 0.0
        self._anchor = 0.0, 0.0  # a moment, and the recorded time that is due then
        self._work_s = self._covered_s = 0.0  # CPU time, and the recorded time that it decoded
        self._is_late, self._thinner = False, Thinner()

    @property
    def position(self) -> float:
        """The recorded time that is due now."""
        return self._anchor[1] + (time.monotonic() - self._anchor[0]) * self._speed

    @property
    def _ceiling(self) -> float:
        """Frames a second. At the recording's own speed, every frame is shown."""
        return MOST_SKIM_FPS if self.is_skimming else MOST_FAST_FPS if self._speed > 1 else MOST_FPS

    def start(self, frame: Frame, speed: float, most_fps: float | None) -> None:
        """It goes on undisturbed if the speed is the same."""
        if speed != self._speed:
            self._speed, self._anchor = speed, (time.monotonic(), frame.taken)
            self.is_skimming, self.next_showing = speed >= SKIM_FROM, 0.0
            self._work_s, self._covered_s, self._is_late = 0.0, 0.0, False
        elif speed > 1 and self._is_late:
            self.is_skimming = True
        elif speed >= WEIGH_FROM and self._work_s > WEIGH_OVER_S:
            self.is_skimming |= self._work_s * speed > MOST_CORES * self._covered_s
        self._least_interval_s = 1 / min(most_fps or self._ceiling, self._ceiling)

    def stop(self) -> None:
        self._speed = 0.0

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        began, moment = time.thread_time(), time.monotonic()
        yield
        work_s = time.thread_time() - began
        self._work_s += work_s
        if self.is_skimming:
            self.next_showing = moment + max(self._least_interval_s, work_s / MOST_CORES)

    def due(self, before: Frame, frame: Frame) -> float:
        now, step_s = time.monotonic(), frame.taken - before.taken
        due = self._anchor[0] + (frame.taken - self._anchor[1]) / self._speed
        if self.is_skimming:
            is_gap = (
                frame.segment.start - before.segment.end > LONGEST_GAP_S and frame.segment != before.segment
            )
        else:
            is_gap = step_s > LONGEST_GAP_S or frame.segment.path != before.segment.path
        if step_s < 0 or (is_gap and due - now > LONGEST_HOLD_S):
            self._anchor = now + LEAP_S, frame.taken
        elif now - due > LATEST_S and not self.is_skimming:
            self._anchor = now, frame.taken
            self._is_late = True
        else:
            return due
        return self._anchor[0]

    def passed(self, before: Frame, frame: Frame) -> bool:
        """Whether it is to be shown."""
        now, step_s = time.monotonic(), frame.taken - before.taken
        if 0 < step_s < LONGEST_GAP_S * (self._speed if self.is_skimming else 1):
            self._covered_s += step_s
            interval_s = max(step_s / self._speed, 1 / self._ceiling)
            self.fps = 1 / (1 / self.fps + FPS_WEIGHT * (interval_s - 1 / self.fps))
        return self.is_skimming or self._thinner.admits(now, 1 / self._least_interval_s)
