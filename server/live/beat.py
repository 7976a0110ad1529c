"""Which of the camera's pictures an encoder codes."""

from __future__ import annotations

import math
from typing import NamedTuple

from radixcam.protocol.messages import Limit
from radixcam.ratecontrol.budget import LONGEST_INTERVAL_S
from radixcam.server.live import company, rest
from radixcam.server.live.job import SharedShot
from radixcam.server.live.meter import SKIPPED, Outcome
from radixcam.server.live.session import Session

STILL_TICK_S = 0.3  # a picture that does not change is still sent this often, so that it reads as live
STILL_TICK_BYTES = 80  # with packet headers
STILL_SHARE = 0.1  # of a stream's part of the link, that such frames may take
CODING_WEIGHT = 0.2  # of each frame in the mean time that coding takes
ASK_AGAIN_S = 0.01  # less than a tick, but not after each of many cameras' pictures
SMALL_SHARE = 0.5  # of its allowance: a frame that takes less has no use for it


class Interval(NamedTuple):
    """The time between frames."""

    seconds: float
    set_by: Limit
    thrift_s: float  # how much of it only saves up bytes for a frame that is worth its headers


class Beat:
    def __init__(self) -> None:
        self.seen = -1  # the number of the last shot that was coded or passed over
        self.due_at = -math.inf
        self.held_by = Limit.NONE  # what keeps the newest shot waiting
        self.ask_at = -math.inf  # when it is worth asking the link again
        self.interval = Interval(0.0, Limit.NONE, 0.0)  # after the last frame
        self.coding_s = 0.0
        self._rest = rest.Rest()
        self._began_at = self._sent_at = -math.inf

    @property
    def passed_over_as(self) -> Outcome:
        """Of a shot that is early."""
        return Outcome.UNCHANGED if self._rest.is_resting else SKIPPED[self.interval.set_by]

    def waited(self, now: float) -> float:
        return now - self.due_at

    def is_early(self, shot: SharedShot, fps: float) -> bool:
        return shot.captured + 0.5 / fps < self.due_at

    def hold(self, now: float, limit: Limit) -> None:
        self.held_by, self.ask_at = limit, now + ASK_AGAIN_S

    def begin(self, now: float, shot: SharedShot, interval: Interval, fps: float) -> None:
        self.due_at = max(self.due_at, shot.captured - 0.5 / fps) + interval.seconds
        self._began_at, self.interval, self.held_by = now, interval, Limit.NONE

    def end(self, now: float, used: float, is_faint: bool) -> None:
        """The frame has used this share of its allowance."""
        if used < SMALL_SHARE:  # so a still camera with a thin part shows at once what starts to move
            self.due_at -= (1 - used) * self.interval.thrift_s
        self._rest.note(now, is_faint and used < SMALL_SHARE)
        if self._rest.is_resting:
            self.due_at = max(self.due_at, self._began_at + rest.INTERVAL_S - self.interval.seconds / 2)
        # One slow frame, such as the first, is not yet a slow encoder.
        self.coding_s += CODING_WEIGHT * (min(now - self._began_at, 2 * self.coding_s + 0.01) - self.coding_s)

    def worth_sending(self, now: float, changed: bool, is_cut: bool, member: Session) -> bool:
        if (self._rest.is_resting or not changed) and not is_cut:
            affordable = STILL_TICK_BYTES / (STILL_SHARE * member.route.even_rate)
            next_chance = now + rest.INTERVAL_S / 2 * self._rest.is_resting
            if next_chance - self._sent_at < min(max(STILL_TICK_S, affordable), LONGEST_INTERVAL_S):
                return False
        self._sent_at = now
        return True


def interval(
    members: list[Session], fps: float, ladder_fps: float, cpu_share: float, max_fps: float
) -> Interval:
    def in_whole_pictures(seconds: float) -> float:
        return math.ceil(seconds * fps - 0.51) / fps - 1e-9  # for an even beat; a tie goes to the camera

    least = max(
        (1 / fps, Limit.NONE),
        (in_whole_pictures(1 / ladder_fps), Limit.LINK),
        (1 / (fps * cpu_share) - 1e-9, Limit.CPU),
        (1 / (max_fps or math.inf) - 1e-9, Limit.CAP),
        (company.decoder_interval(members), Limit.VIEWER),
    )
    seconds, set_by = max(least, (in_whole_pictures(company.link_interval(members)), Limit.LINK))
    return Interval(seconds, set_by, seconds - least[0])
