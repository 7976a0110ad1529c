"""The packets since a stream's last key frame, from which a decoder can start at any time."""

from __future__ import annotations

import itertools
from collections import deque

from radixcam.server.cameras.packets import Coded

MOST_BYTES = 48 << 20  # 30 s at 13 Mbit/s
MOST_PACKETS = 8000  # a minute at 60 fps, with sound
NEARLY = 0.75  # of either limit: time for a decoder to take the oldest before they go


class Kept:
    """Packets are numbered as they come. It has no lock and no clock."""

    def __init__(self) -> None:
        self.first = 0  # the number of the oldest
        self._packets: deque[tuple[Coded, float]] = deque()  # each with when it came
        self._keys: deque[int] = deque()
        self.bytes = 0

    @property
    def end(self) -> int:
        return self.first + len(self._packets)

    @property
    def is_overflowing(self) -> bool:
        """Key frames are so far apart that only a decoder that runs can give the next picture."""
        is_large = self.bytes > NEARLY * MOST_BYTES or len(self._packets) > NEARLY * MOST_PACKETS
        return is_large and len(self._keys) < 2 and len(self._packets) > 1

    def __getitem__(self, number: int) -> Coded:
        return self._packets[number - self.first][0]

    def is_key(self, number: int) -> bool:
        return number in self._keys

    def ready_at(self, number: int) -> float:
        coded, came = self._packets[number - self.first]
        return max(came, coded.due)

    def add(self, coded: Coded, now: float, needed_from: int | None = None) -> None:
        """What a decoder has not yet taken stays, from `needed_from` on, as far as the limits allow."""
        if coded.is_key and coded.track.kind == "video":
            self._keys.append(self.end)
        self._packets.append((coded, now))
        self.bytes += coded.size
        key = self.last_key(now)
        start = self.first if key is None else key if needed_from is None else min(key, needed_from)
        while (
            self.first < start
            or (self.bytes > MOST_BYTES and self.end > self.first + 1)
            or len(self._packets) > MOST_PACKETS
        ):
            self._drop_oldest()

    def last_key(self, now: float) -> int | None:
        """The newest key frame that is due."""
        return next((number for number in reversed(self._keys) if self[number].due <= now), None)

    def since_key(self) -> list[Coded]:
        start = self._keys[-1] if self._keys else self.end
        return [coded for coded, _ in itertools.islice(self._packets, start - self.first, None)]

    def clear(self) -> None:
        while self._packets:
            self._drop_oldest()

    def _drop_oldest(self) -> None:
        if self._keys and self._keys[0] == self.first:
            self._keys.popleft()
        self.bytes -= self._packets.popleft()[0].size
        self.first += 1
