"""Keeping pictures to the clock: slowing a file, thinning a rate, and noticing a backlog."""

from __future__ import annotations

import math
import threading
import time

from radixcam.media.timeline import Timeline

LATEST_S = 0.25  # a file that falls further behind carries on from there, and does not race
IDLE_S = 0.02
BEHIND_S = 0.5
PATIENCE_S = 1.0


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


class Backlog:
    """How long each packet of a live stream lay unread, and whether to give up decoding those behind it.

    Timestamps alone cannot tell, since many are false. A read that had to wait shows that nothing lay unread.
    """

    def __init__(self, interval_s: float) -> None:
        self.lag = 0.0
        self._timeline, self._idle_s = Timeline(interval_s), min(IDLE_S, interval_s / 2)
        self._last: tuple[float, float] | None = None  # a packet's place in the stream, and when it was read
        self._carried = 0.0
        self._level_at = self._decoded_at = -math.inf
        self._skipping = False

    def admits(self, stamp: float | None, is_key: bool, waited: float, now: float) -> bool:
        place = self._timeline.place(stamp)
        late = (now - self._last[1]) - (place - self._last[0]) if self._last else 0.0
        self._last = place, now
        if waited >= self._idle_s:
            self.lag, self._carried = 0.0, max(0.0, late)  # after a stall, a burst follows
        else:
            self.lag = self._carried = max(0.0, self._carried + late)
        if self.lag < BEHIND_S:
            self._level_at = now
        if now - self._level_at > PATIENCE_S:  # decoding faster than the camera did not catch up
            self._skipping = True
        if self._skipping and is_key and self.lag < BEHIND_S / 2:
            self._skipping = False
        if self._skipping and not (is_key and now - self._decoded_at > PATIENCE_S):
            return False
        self._decoded_at = now
        return True
