"""Finding movement in a coded stream, on a small allowance of CPU time.

Key frames are decoded as far as it pays, and first those that follow a surge in the size of the packets. What
is left goes to the other frames of a small stream. Between rare key frames the surge itself counts.
"""

from __future__ import annotations

import contextlib
import math
import statistics
import time
from collections import deque
from collections.abc import Callable, Sequence

import av

from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.decoding import StreamDecoder
from radixcam.server.cameras.packets import Coded, Track
from radixcam.server.recording.movement import EVERYWHERE, Detector, Mark

# In cores. With the first two, eight cameras are recorded with under 0.3.
ALLOWANCE = 0.015  # for a large stream
SMALL_ALLOWANCE = 0.011  # for a small one, whose key frames see most of what the frames between would
RARE_KEYS_ALLOWANCE = 0.027  # for a small one whose key frames do not
SAVINGS_S = 0.2  # of CPU time that may be put by
LOAN_S = 0.06  # that a surge may borrow: one large key frame
KEPT_FOR_KEYS_S = 0.03  # so that decoding a small stream whole never leaves its key frames unpaid
SMALL_STREAM = 800 * 600  # pixels
RARE_KEYS_S = 5.0  # a passage fits between them
SURGE = 1.3  # times the usual size of a frame
SURGE_SPREADS = 5.0  # times its usual deviation
SURGE_LASTS_S = 2  # a key frame's wake is over sooner
USUAL_OVER_S = 120
LEAST_KNOWN_S = 5


class Sampler:
    def __init__(self, cpu_clock: Callable[[], float] = time.thread_time) -> None:
        self._cpu_clock = cpu_clock
        self._detector, self._sizes, self._purse = Detector(), Sizes(), Purse()
        self._decoder: tuple[Track, StreamDecoder] | None = None
        self._is_whole = False  # every packet since the key frame has been decoded
        self._is_urgent = False

    def look(self, coded: Coded, turns: int, rotate: int, private: Sequence[Zone]) -> Mark | None:
        """The later arguments are `Detector.look`'s. Sizes cannot tell a private zone from the rest."""
        began, mark = self._cpu_clock(), None
        self._purse.earn(coded.captured, self._allowance(coded.track))
        surge = self._sizes.surge(coded)
        self._is_urgent |= surge is not None
        if self._is_worth_decoding(coded):
            decoder = self._decoder_for(coded)
            for frame in decoder.frames(coded.packet) if self._is_whole else [decoder.alone(coded.packet)]:
                if frame and not frame.is_corrupt and self._detector.wants(coded.captured):
                    with contextlib.suppress(RadixcamError, av.FFmpegError):
                        luma = decoder.picture(frame).planes[0]
                        mark = self._detector.look(luma, coded.captured, turns, rotate, private)
        self._purse.credit_s -= self._cpu_clock() - began
        return mark or (surge if self.is_half_blind and not private else None)

    @property
    def is_half_blind(self) -> bool:
        """Most passages fall between its pictures, and a camera's noise hides them in the sizes."""
        return self._sizes.are_keys_rare and not self._is_whole

    def _allowance(self, track: Track) -> float:
        if not _is_small(track):
            return ALLOWANCE
        return RARE_KEYS_ALLOWANCE if self._sizes.are_keys_rare else SMALL_ALLOWANCE

    def _decoder_for(self, coded: Coded) -> StreamDecoder:
        if not self._decoder or self._decoder[0] is not coded.track:
            self._decoder = coded.track, coded.track.decoder(live=True)
        return self._decoder[1]

    def _is_worth_decoding(self, coded: Coded) -> bool:
        credit_s, track = self._purse.credit_s, coded.track
        if not coded.is_key:
            self._is_whole &= credit_s > KEPT_FOR_KEYS_S
            return self._is_whole
        is_affordable = credit_s > (-LOAN_S if self._is_urgent else 0.0)
        self._is_whole = _is_small(track) and not track.is_intra_only and credit_s > 2 * KEPT_FOR_KEYS_S
        if self._is_whole or (is_affordable and self._detector.wants(coded.captured)):
            self._is_urgent = False
            return True
        return False


def _is_small(track: Track) -> bool:
    return track.width * track.height <= SMALL_STREAM


class Purse:
    """Seconds of CPU time, earned as the stream runs."""

    def __init__(self) -> None:
        self.credit_s = SAVINGS_S / 2
        self._until = math.inf

    def earn(self, now: float, cores: float) -> None:
        self.credit_s = min(SAVINGS_S, self.credit_s + cores * max(0.0, now - self._until))
        self._until = now


class Sizes:
    """The size of a second's predicted frames, against what is usual."""

    def __init__(self) -> None:
        self.are_keys_rare = False
        self._usual: deque[float] = deque(maxlen=USUAL_OVER_S)
        self._second: list[int] = []
        self._began = self._keyed_at = math.inf
        self._high_s = 0

    def surge(self, coded: Coded) -> Mark | None:
        now, is_overdue = coded.captured, coded.captured - self._keyed_at > RARE_KEYS_S
        self.are_keys_rare = is_overdue or (self.are_keys_rare and not coded.is_key)
        if coded.is_key:
            self._keyed_at = now
            return None
        self._began = self._began if self._second else now
        self._second.append(coded.size)
        if now - self._began < 1:
            return None
        size, self._second = statistics.median(self._second), []
        self._usual.append(size)
        usual = statistics.median(self._usual)
        spread = statistics.median(abs(other - usual) for other in self._usual)
        is_high = len(self._usual) > LEAST_KNOWN_S and size > max(
            SURGE * usual, usual + SURGE_SPREADS * spread
        )
        self._high_s = self._high_s + 1 if is_high else 0
        return Mark(now - SURGE_LASTS_S, now, EVERYWHERE) if self._high_s >= SURGE_LASTS_S else None
