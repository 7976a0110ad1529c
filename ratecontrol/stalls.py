"""Mobile links stop for a few tenths of a second, again and again, and then go on as before.

What was sent into a stall must drain before anything new is shown, so a link that stalls is used less fully.
"""

from __future__ import annotations

import math

from radixcam.ratecontrol.rate import RateMeter

STALL_S = 0.08  # a message that is this much later than its size explains has met one
LEARNING_S = 0.5  # of busy time, before which the usual rate is a guess
NOTICED_S = 0.17  # a shorter stall leaves the picture young enough at any rate
OUTAGE_S = 1.2  # sending less does nothing for a stall this long
AFTER_OUTAGE = -0.3  # as a share: short stalls matter little on a link that has such ones
MEMORY_S = 8.0  # of busy time: stalls come in spells
MUCH_STALLING = 0.012  # of the time spent in stalls: from here on they set the age that people notice
MOST_STALLING = 0.025  # counts no more than this, so that caution ends within half a minute
CAUTION = 0.52  # of the usual rate, that is then used at most: about 1.5 dB, for a fifth of the p95 age
FED_EVERY_S = 0.15  # a stall is sent a frame this often, or the next would leave a round trip after its end
FED_BYTES = 500  # a third of a packet, so that those of a long stall pass at once


class Stalls:
    def __init__(self) -> None:
        self.most_rate = math.inf  # to send at
        self._usual: RateMeter | None = None  # the rate between stalls, from the first of them
        self._share = 0.0  # of the busy time that stalls took; below 0 after an outage
        self._stalled_s = 0.0  # of the stall that is going on
        self._learning_s = LEARNING_S
        self._is_links = False  # whether any has certainly been the link's own

    def feed(self, oldest_s: float, newest_s: float) -> float:
        """Bytes for a frame that need not wait for those in flight, which left this long ago."""
        is_due = self.most_rate < math.inf and oldest_s < OUTAGE_S and newest_s > FED_EVERY_S
        return FED_BYTES if is_due else 0.0

    def add(self, size: int, busy: float, steady_rate: float, in_train: bool) -> None:
        """A message has kept the link busy for this long.

        Only one that left together with the message before it cannot have waited for others' traffic.
        """
        if self._learning_s > 0:
            self._learning_s -= min(busy, STALL_S)
            return
        expected = size / (self._usual.rate if self._usual else steady_rate)
        if (late := busy - 2 * expected) > STALL_S:
            self._usual = self._usual or RateMeter(steady_rate, MEMORY_S)
            self._stalled_s, self._is_links = self._stalled_s + late, self._is_links or in_train
            if self._stalled_s > OUTAGE_S:  # or the link has become slower
                self.most_rate, self._usual, self._share, self._stalled_s = math.inf, None, AFTER_OUTAGE, 0.0
        elif self._stalled_s > 0 and busy < expected / 4:
            self._stalled_s -= expected  # the link went on: TCP held it back after a loss, or the viewer did
        elif self._usual:
            self._usual.add(size, busy)
            self._share *= math.exp(-busy / MEMORY_S)
            if self._is_links and self._stalled_s > NOTICED_S:
                self._share = min(self._share + self._stalled_s / MEMORY_S, MOST_STALLING)
            self._stalled_s = 0.0
            stalling = min(self._share / MUCH_STALLING, 1.0)
            usual = max(self._usual.rate, steady_rate)
            self.most_rate = CAUTION * usual / stalling if stalling > CAUTION else math.inf
