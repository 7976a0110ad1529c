"""The viewer's decoder, as one more bottleneck."""

from __future__ import annotations

import math

HEADROOM = 1.2  # the decoder is kept busy for five sixths of the time, so that it can catch up
MOST_WAIT_S = 0.08  # for the decoder: two frames of a camera
MOST_WAITING = 8  # frames, while the time that each takes is not yet known
LONGEST_DECODE_S = 2.0  # a viewer that claims more has been asleep
WEIGHT = 0.2  # of each frame in the mean
MOST_UNDECODED = 256  # bounds the memory for a viewer that never says so


class DecoderPace:
    def __init__(self) -> None:
        self.waiting = 0  # frames that are at the viewer and not yet decoded
        self._undecoded: dict[int, list[float]] = {}  # by id: when captured, and when whole at the viewer
        self._seconds = 0.0  # a frame
        self._free_at = -math.inf

    @property
    def least_interval(self) -> float:
        return HEADROOM * self._seconds

    @property
    def behind(self) -> bool:
        return self.waiting >= MOST_WAITING or (self.waiting - 1) * self._seconds > MOST_WAIT_S

    def sent(self, frame: int, captured: float) -> None:
        self._undecoded[frame] = [captured, 0.0]
        if len(self._undecoded) > MOST_UNDECODED:
            del self._undecoded[next(iter(self._undecoded))]

    def chunk_arrived(self, frame: int, arrival: float) -> None:
        if (times := self._undecoded.get(frame)) and arrival > times[1]:
            times[1] = arrival

    def decoded(self, frame: int, at: float, newest: int) -> float | None:
        """The viewer has decoded up to `frame`, and has up to `newest`. Return its capture time, once."""
        captured = None
        if frame in self._undecoded:
            done = [self._undecoded.pop(id_) for id_ in list(self._undecoded) if id_ <= frame]
            each = (at - max(self._free_at, *(whole_at for _, whole_at in done))) / len(done)
            # One slow frame, such as the first, is not yet a slow decoder.
            each = min(max(0.0, each), 3 * self._seconds + 0.05, LONGEST_DECODE_S)
            self._seconds += WEIGHT * (each - self._seconds)
            self._free_at, captured = at, done[-1][0]
        self.waiting = sum(id_ <= newest for id_ in self._undecoded) if self._undecoded else 0
        return captured

    def start_over(self) -> None:
        """What was sent will not be decoded."""
        self._undecoded.clear()
        self.waiting = 0
