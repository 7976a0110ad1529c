"""Which kept packet a decoder takes next. It has no lock and no clock."""

from __future__ import annotations

import math
from collections import deque

from radixcam.server.cameras.kept import Kept

BEHIND_S = 0.3  # a decoder that is later than this jumps to a newer key frame
SPARING_INTERVAL_S = 0.5  # between pictures, when only key frames are decoded
STRAIN_S = 0.5  # packets that lie this long before a decoder that had caught up show a lack of CPU
STRAINS = 10  # so many of them are no hiccup
STRAIN_MEMORY_S = 10.0


class Cursor:
    def __init__(self, kept: Kept) -> None:
        self._kept = kept
        self.next = 0  # the number after that of the last packet taken
        self.is_primed = False  # the codec holds what that packet refers to
        self.was_level = False  # it has caught up since it was started
        self._spared_at = -math.inf
        self._strains: deque[float] = deque(maxlen=STRAINS)

    @property
    def can_go_on(self) -> bool:
        return self._can_follow or self._kept.last_key(math.inf) is not None

    @property
    def _can_follow(self) -> bool:
        return self.next >= self._kept.first and (self.is_primed or self._kept.is_key(self.next))

    def is_strained(self, now: float) -> bool:
        return len(self._strains) == STRAINS and now - self._strains[0] < STRAIN_MEMORY_S

    def choose(self, now: float, is_sparing: bool) -> int | None:
        """It may not be due yet."""
        kept, key = self._kept, self._kept.last_key(now)
        if is_sparing:
            is_new = key is not None and key >= self.next
            return key if is_new and now - self._spared_at >= SPARING_INTERVAL_S else None
        if not self._can_follow:
            return key
        if self.next == kept.end:
            return None
        is_behind = now - kept[self.next].due > BEHIND_S
        return key if is_behind and key is not None and key > self.next else self.next

    def take(self, number: int, now: float, is_sparing: bool) -> bool:
        """Returns whether the packet follows the last that the codec got."""
        follows = self.is_primed and number == self.next
        self.next, self.is_primed = number + 1, not is_sparing
        if is_sparing:
            self._spared_at, self.was_level = now, False
        elif self.was_level and now - self._kept.ready_at(number) > STRAIN_S:
            self._strains.append(now)
        else:
            self.was_level |= self.is_level(now)
        return follows

    def is_level(self, now: float) -> bool:
        """The packet just taken is the last one, or is recent."""
        kept = self._kept
        return not kept.first < self.next < kept.end or now - kept[self.next - 1].due < BEHIND_S
