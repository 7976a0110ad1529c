"""Decoding one stream's kept packets, on a thread that runs only while somebody wants pictures."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from radixcam.errors import RadixcamError
from radixcam.server.cameras.budget import Claim, budget
from radixcam.server.cameras.codec import Codec
from radixcam.server.cameras.cursor import Cursor
from radixcam.server.cameras.kept import Kept
from radixcam.server.cameras.packets import Coded
from radixcam.server.cameras.pictures import Shot
from radixcam.server.process.background import start_thread

FIRST_SIGHT_S = 0.6  # catching up shows nothing for this long, in the hope that it is soon done
PASSING_INTERVAL_S = 0.1  # between the pictures that it shows after that
LONGEST_NAP_S = 0.25  # a key frame can fall due with no packet arriving
REVIEW_S = 1.0  # between looks at the budget


class Wish(NamedTuple):
    urgency: float | None  # of its watches, against other streams'; None if it has none
    for_still: bool = False  # which is soon done, so it is met whatever the budget and displaces nobody


class _Turn(NamedTuple):
    coded: Coded
    follows: bool
    is_alone: bool
    is_level: bool


class Decoder:
    """`changed` guards all but the codec, which is the thread's while that runs.

    `on_picture` gets each picture, and whether it is to be shown or is only passed while catching up.
    """

    def __init__(self, name: str, hardware: str | None, on_picture: Callable[[Shot, bool], None]) -> None:
        self.kept, self.changed = Kept(), threading.Condition()
        self.codec, self.claim = Codec(name, hardware), Claim()
        self.seconds = 0.0  # of CPU time
        self.is_running = False
        self.barren_since: float | None = None  # set while it waits in vain for a picture
        self._name, self._on_picture = name, on_picture
        self._cursor = Cursor(self.kept)
        self._wish: Wish | None = None
        self._reviewed_at = -math.inf

    @property
    def is_sparing(self) -> bool:
        """Only key frames are decoded."""
        return self.is_running and not (self.claim.is_met or (self._wish and self._wish.for_still))

    @property
    def lacks_cpu(self) -> bool:
        is_short = not self.claim.is_met or self._cursor.is_strained(time.monotonic())
        return self._is_watched and self.is_running and is_short

    def want(self, wish: Wish | None) -> None:
        with self.changed:
            if wish != self._wish:
                self._wish, self.claim.urgency = wish, (wish and wish.urgency) or 0.0
                self._review()

    def add(self, coded: Coded, fps: float) -> None:
        now = time.monotonic()
        with self.changed:
            is_following = self.is_running and not self.is_sparing
            self.kept.add(coded, now, self._cursor.next if is_following else None)
            if coded.track.kind != "video":
                return
            if coded.is_key and not self.is_running:
                self._forget()  # it would start from here anyway
            if coded.begins or now - self._reviewed_at > REVIEW_S:
                self.claim.cores, self._reviewed_at = self.codec.cost.cores(coded.track, fps), now
                self._review()
            self.changed.notify()

    def clear(self) -> None:
        """At the end of a connection."""
        with self.changed:
            self.kept.clear()
            self.barren_since = None
            self._review()

    @property
    def _is_watched(self) -> bool:
        return (wish := self._wish) is not None and wish.urgency is not None

    @property
    def _is_needed(self) -> bool:
        is_kept_going = self.kept.is_overflowing and self._cursor.can_go_on
        return self.kept.end > self.kept.first and bool(self._wish or is_kept_going)

    def _review(self) -> None:
        if self._is_needed:
            budget.review(self.claim, is_made=self._is_watched or not self._wish)
            if not self.is_running:
                self.is_running, self._cursor.was_level = True, False
                start_thread(f"{self._name} decoding", self._run, vital=False)
        self.changed.notify()

    def _forget(self) -> None:
        self.codec.close()
        self._cursor.is_primed, self.barren_since = False, None

    def _rest(self) -> None:
        self.is_running = False
        budget.review(self.claim, is_made=False)

    def _run(self) -> None:
        shown_at = time.monotonic() + FIRST_SIGHT_S - PASSING_INTERVAL_S
        try:
            while turn := self._next_turn():
                began = time.thread_time()
                for shot in self._decode(turn):
                    is_shown = turn.is_level or time.monotonic() - shown_at >= PASSING_INTERVAL_S
                    shown_at = time.monotonic() if is_shown else shown_at
                    self._on_picture(shot, is_shown)
                self.seconds += time.thread_time() - began
        except BaseException:
            with self.changed:  # the next review starts afresh
                self._forget()
                self._rest()
            raise

    def _next_turn(self) -> _Turn | None:
        """None ends the thread."""
        with self.changed:
            cursor = self._cursor
            while self._is_needed:
                now, is_sparing = time.monotonic(), self.is_sparing
                if not cursor.can_go_on and not is_sparing:
                    self.barren_since = self.barren_since or now
                number = cursor.choose(now, is_sparing)
                if number is None or self.kept[number].due > now:
                    self.changed.wait(LONGEST_NAP_S if number is None else self.kept[number].due - now)
                    continue
                coded, follows = self.kept[number], cursor.take(number, now, is_sparing)
                if coded.track.kind == "video":
                    return _Turn(coded, follows, is_sparing, is_sparing or cursor.is_level(now))
            self._rest()
            return None

    def _decode(self, turn: _Turn) -> list[Shot]:
        try:
            shots = self.codec.decode(turn.coded, turn.follows, turn.is_alone)
        except RadixcamError:  # a size outside the limits, which the reader reports
            shots = []
        with self.changed:
            self._cursor.is_primed &= self.codec.is_open
            if shots:
                self.barren_since = None
            elif self.codec.is_barren:
                self.barren_since = self.barren_since or time.monotonic()
        return shots
