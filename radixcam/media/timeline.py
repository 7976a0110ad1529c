"""Steady times from the timestamps that files and cameras really have."""

from __future__ import annotations

LONGEST_GAP_S = 10.0  # a longer step between stamps is a jump of the clock


class Timeline:
    """Follows a variable rate. A stamp that is missing, repeats, wraps or jumps counts as one interval."""

    def __init__(self, interval_s: float) -> None:
        self._interval = interval_s
        self._time: float | None = None
        self._offset: float | None = None  # of the stamps from our times

    def place(self, stamp: float | None, interval_s: float | None = None) -> float:
        """Seconds from the first picture; always more than the answer before.

        `interval_s` is the time since the picture before, where that is known without stamps.
        """
        if self._time is None:
            self._time, self._offset = 0.0, stamp
            return 0.0
        interval = interval_s or self._interval
        previous, self._time = self._time, self._time + interval
        if stamp is None:
            return self._time
        step = None if self._offset is None else stamp - self._offset - previous
        if step is None or not -1 < step < max(LONGEST_GAP_S, 2 * interval):
            self._offset = stamp - self._time
        elif step > 1e-4:
            self._time = previous + step
        return self._time
