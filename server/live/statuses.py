"""When a viewer is told of the camera and the stream. A status is also the probe of the path's own delay."""

from __future__ import annotations

import math

from radixcam.protocol.messages import Lateness, Limit, Status
from radixcam.protocol.receiver import ACK_GAP_S, AMPLE
from radixcam.server.live.figures import Figures
from radixcam.server.live.route import Route

EVERY_S = 0.5  # for a page's running figures
THIN_EVERY_S = 1.0  # of a stream that sends little, which may be paid for by the byte
THIN_RATE = 12_000  # bytes a second
SMALL_MESSAGE_BYTES = 85  # with packet headers
MOST_SHARE = 0.02  # of a stream's part of the link
LONGEST_S = 4.2  # even after waiting for an empty link, well within the 8 s after which a viewer reconnects
MOST_WAIT = 0.3  # of the period, for an empty link
PAUSED_EVERY_S = 20.0  # in version 2, whose connection has its own keep-alive
HELD_ACK_S = 2 * ACK_GAP_S  # with its timer's coarseness
ASKING_EVERY_S = 0.2  # while nothing is heard, so that the end of an outage is noticed

_LATENESS = {
    Limit.NONE: Lateness.NONE,
    Limit.LINK: Lateness.LINK,
    Limit.CAP: Lateness.CAP,
    Limit.CPU: Lateness.CPU,
    Limit.VIEWER: Lateness.VIEWER,
}


class Statuses:
    def __init__(self, route: Route, figures: Figures) -> None:
        self.camera = Status()  # the fields that describe the camera
        self.next_at = -math.inf
        self._route, self._figures = route, figures
        self._told: Status | None = None
        self._sent_at, self._resting = -math.inf, False

    @property
    def has_news(self) -> bool:
        return self.camera is not self._told

    def due(self, now: float, asking: bool) -> bool:
        if asking and now - self._sent_at >= ASKING_EVERY_S:
            return True
        if now < self.next_at:
            return False
        overdue = now - self.next_at > MOST_WAIT * min(self.next_at - self._sent_at, LONGEST_S)
        return overdue or self._resting or not self._route.link.estimator.backlog(now)

    def take(self, now: float, sequence: int, reliable: bool, resting: bool) -> Status:
        figures, link, brief = self._figures, self._route.link.estimator, reliable and not self.has_news
        rate = figures.bytes.per_second(now)
        affordable = SMALL_MESSAGE_BYTES / (MOST_SHARE * self._route.even_rate)
        period = min(max(THIN_EVERY_S if rate < THIN_RATE else EVERY_S, affordable), LONGEST_S)
        # On a common beat, the statuses of a relay's idle cameras share a packet.
        self.next_at = now + (PAUSED_EVERY_S - now % PAUSED_EVERY_S if resting else period)
        self._sent_at, self._told, self._resting = now, self.camera, resting
        if self._route.even_rate > AMPLE * rate:  # the viewer will hold its acknowledgements back
            link.path.expect_lateness(now, HELD_ACK_S)
        lateness = Lateness.OTHER_TRAFFIC if link.contest.queue else _LATENESS[figures.limit]
        return self.camera._replace(
            sequence=sequence,
            brief=brief,
            limit=figures.limit,
            lateness=self.camera.lateness or lateness,
            estimate=round(8 * link.steady_rate),
            bitrate=round(8 * rate),
            delay_s=figures.delay_s,
            loss=figures.loss(now),
            psnr=figures.psnr,
        )
