"""Keeping pictures to the clock: slowing a file, and thinning a rate."""

from __future__ import annotations

import math
import threading
import time

LATEST_S = 0.25  # a file that falls further behind carries on from there, and does not race


class Pacer:
    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._start = -math.inf

    def wait_until(self, seconds: float) -> float:
        """Sleep until a picture that is so far into its file is due, and return the time."""
        now = time.monotonic()
        if now - (self._start + seconds) > LATEST_S:
            self._start = now - seconds
        self._stop.wait(self._start + seconds - now)
        return time.monotonic()


class Thinner:
    def __init__(self) -> None:
        self._due = -math.inf

    def admits(self, now: float, max_fps: float | None) -> bool:
        if not max_fps:
            return True
        interval = 1 / max_fps
        if now < self._due - interval / 4:  # the slack keeps a jittery camera at the limit whole
            return False
        self._due = max(self._due, now - interval / 2) + interval
        return True
