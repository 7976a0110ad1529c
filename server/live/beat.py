"""Which of the camera's pictures an encoder codes."""

from __future__ import annotations

import math

from radixcam.protocol.messages import Limit
from radixcam.ratecontrol.budget import LONGEST_INTERVAL_S
from radixcam.server.live import company
from radixcam.server.live.job import SharedShot
from radixcam.server.live.session import Session

STILL_TICK_S = 0.3  # a picture that does not change is still sent this often, so that it reads as live
STILL_TICK_BYTES = 80  # with packet headers
STILL_SHARE = 0.1  # of a stream's part of the link, that such frames may take
CODING_WEIGHT = 0.2  # of each frame in the mean time that coding takes


class Beat:
    def __init__(self) -> None:
        self.seen = -1  # the number of the last shot that was coded or passed over
        self.due_at = -math.inf
        self.held_by = Limit.NONE  # what keeps the newest shot waiting
        self.coding_s = 0.0
        self._began_at = self._sent_at = -math.inf

    def waited(self, now: float) -> float:
        return now - self.due_at

    def begin(self, now: float, shot: SharedShot, interval: float, fps: float) -> None:
        self.due_at = max(self.due_at, shot.captured - 0.5 / fps) + interval
        self._began_at, self.held_by = now, Limit.NONE

    def end(self, now: float) -> None:
        # One slow frame, such as the first, is not yet a slow encoder.
        self.coding_s += CODING_WEIGHT * (min(now - self._began_at, 2 * self.coding_s + 0.01) - self.coding_s)

    def worth_sending(self, now: float, changed: bool, member: Session) -> bool:
        if not changed:
            affordable = STILL_TICK_BYTES / (STILL_SHARE * member.route.even_rate)
            if now - self._sent_at < min(max(STILL_TICK_S, affordable), LONGEST_INTERVAL_S):
                return False
        self._sent_at = now
        return True


def interval(
    members: list[Session], fps: float, ladder_fps: float, cpu_share: float, max_fps: float
) -> tuple[float, Limit]:
    """The time between frames, and what sets it."""
    by_link = max(1 / ladder_fps, company.link_interval(members))
    return max(
        (1 / fps, Limit.NONE),
        # Whole numbers of the camera's pictures, for an even beat.
        (math.ceil(by_link * fps - 0.51) / fps - 1e-9, Limit.LINK),
        (1 / (fps * cpu_share) - 1e-9, Limit.CPU),
        (1 / (max_fps or math.inf) - 1e-9, Limit.CAP),
        (company.decoder_interval(members), Limit.VIEWER),
    )
