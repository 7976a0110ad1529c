"""When a live source's packets were taken, from their stamps and their arrival. It has no clock of its own.

Stamps alone cannot tell, since many are false, and arrival alone cannot, since links and servers buffer.
"""

from __future__ import annotations

import math
from collections import deque

IDLE_S = 0.02  # a read that waited this long found nothing unread
DRIFT = 0.005  # seconds a second by which a camera's clock may run slow unnoticed
TRUST_AFTER_S = 2.0  # stamps that kept to our clock for this long are believed
TRUST_SLIP_S = 0.1  # how closely they must have kept to it
LATE_S = 1.0  # a source that stays later than this is worth a new connection
PATIENCE_S = 3.0  # for a burst to make up for a stall
BATCH_GAP_S = 0.15  # a longer silence before a burst is seen as a jerk
FLOW_S = 0.5  # packets that come for this long without such a silence are no batch
MOST_BATCHES = 6  # that are remembered


class Lateness:
    """Each packet is as late as it is later, for its stamp, than the promptest so far."""

    def __init__(
        self, interval_s: float, is_playlist: bool = False, trust_after_s: float = TRUST_AFTER_S
    ) -> None:
        self._idle_s = min(IDLE_S, interval_s / 2)
        self._batches = Batches(is_playlist)
        self._trust = _Trust(trust_after_s, is_playlist)
        self._origin = math.inf  # when the stream's first packet was taken
        self._arrived, self._late_since = -math.inf, math.inf
        self._late, self._had_waited = 0.0, False

    @property
    def delay(self) -> float:
        """How long to hold pictures so that they play evenly."""
        return self._batches.delay

    @property
    def stays_late(self) -> bool:
        return self._arrived - self._late_since > PATIENCE_S + 3 * self.delay

    def foresee(self, place: float, arrived: float) -> None:
        """Of a packet that has come already, but whose turn has not."""
        self._origin = min(self._origin, arrived - place)

    def captured(self, place: float, waited: float, arrived: float) -> float:
        has_waited = waited >= self._idle_s
        if self._arrived == -math.inf:
            self._arrived, has_waited = arrived, True
        origin = self._origin + DRIFT * (arrived - self._arrived)
        if has_waited and not self._trust.is_earned:
            # Whatever lateness outlasts a burst is the stamps' fault; without a burst, all of it is.
            origin = math.inf if self._had_waited else origin + self._late
        self._origin = min(origin, arrived - place)
        self._late, self._had_waited, self._arrived = arrived - place - self._origin, has_waited, arrived
        if self._late < TRUST_SLIP_S:
            self._trust.note(self._origin, arrived)
        self._batches.note(waited, self._late, arrived)
        is_late = self._late > LATE_S + self.delay / 2
        self._late_since = min(self._late_since, arrived) if is_late else math.inf
        return self._origin + place


class _Trust:
    def __init__(self, after_s: float, is_earned: bool) -> None:
        self.is_earned, self._after_s = is_earned, after_s
        self._origin = self._since = math.inf

    def note(self, origin: float, now: float) -> None:
        if abs(origin - self._origin) > TRUST_SLIP_S:
            self._origin, self._since = origin, now
        self.is_earned |= now - self._since >= self._after_s


class Batches:
    """Playlists and fragmented MP4 bring seconds of pictures at once. One stall is no batch."""

    def __init__(self, is_playlist: bool) -> None:
        self.delay, self._is_playlist = 0.0, is_playlist
        self._lengths: deque[float] = deque(maxlen=MOST_BATCHES)
        self._began = -math.inf

    def note(self, waited: float, late: float, now: float) -> None:
        if min(waited, late) > BATCH_GAP_S:
            self._lengths.append(late)
            self._began = now
            *shorter, longest = sorted(self._lengths)
            self.delay = shorter[-1] if shorter else longest * self._is_playlist
        elif now - self._began > FLOW_S and not self._is_playlist:
            self._lengths.clear()
            self.delay = 0.0
