"""The bottlenecks that one stream passes, and what they allow it."""

from __future__ import annotations

import math
from typing import NamedTuple

from radixcam.protocol.messages import Limit
from radixcam.protocol.preferences import Preferences, Priority
from radixcam.ratecontrol import budget
from radixcam.ratecontrol.bottleneck import Bottleneck, Share
from radixcam.ratecontrol.flight import Sent
from radixcam.server.live.links import Capped, ViewerLink

FIRST_FRAME_BYTES = 1300  # one packet, which measures the link and holds up little on any


class Allowance(NamedTuple):
    size: float  # bytes; 0 if the frame must wait
    limit: Limit  # what sets it


class Route:
    """Rates are bytes a second, and sizes include packet headers."""

    def __init__(self, link: ViewerLink) -> None:
        self.link, self.share = link, link.add()
        self._own_cap, self._camera_cap = Capped(), 0.0
        self._caps: dict[Capped, Share] = {}  # those that are set
        self._is_closed = False

    @property
    def cap(self) -> float:
        """Of this stream alone."""
        return self._own_cap.cap.rate

    @property
    def steady_rate(self) -> float:
        return min(neck.part(share) * neck.queue.steady_rate for neck, share in self._passed())

    @property
    def even_rate(self) -> float:
        """What it would have if all streams were alike, and busy."""
        return min(neck.queue.steady_rate / max(1, len(neck.shares)) for neck, _ in self._passed())

    @property
    def least_interval(self) -> float:
        rates = [(neck.part(share), neck.queue.steady_rate) for neck, share in self._passed()]
        return max(budget.least_interval(part * rate, rate) for part, rate in rates)

    def follow(self, preferences: Preferences, camera_cap: float | None = None) -> None:
        self._camera_cap = self._camera_cap if camera_cap is None else camera_cap
        self._own_cap.set(preferences.max_bitrate, self._camera_cap)
        if not preferences.paused:
            self.link.viewer_cap.set(preferences.total_bitrate)
        self.share.enlarged = preferences.priority is Priority.ENLARGED

    def allowance(self, now: float, interval: float, lead_s: float) -> Allowance:
        """For a frame that is one of every `interval` seconds, and will be ready in `lead_s`."""
        link, estimator = self.link, self.link.estimator
        if estimator.pausing(now) or estimator.flight.is_full:
            size = 0.0
        elif estimator.throughput.measured:
            size = link.offer(now, self.share, interval, lead_s)
            if not size and not link.is_coding:
                size = estimator.frame_in_stall(now)
        else:
            size = 0.0 if link.is_coding or estimator.flight.holds_frame else FIRST_FRAME_BYTES
        allowance = Allowance(size and max(size, estimator.least_frame(now)), Limit.LINK)
        for cap, share in self._set_caps().items():
            share.need = self.share.weight * link.need_per_weight
            if allowance.size:
                limit = Limit.LINK if cap is link.uplink else Limit.CAP
                allowance = min(allowance, Allowance(cap.offer(now, share, interval, lead_s), limit))
        if not allowance.size:
            for _, share in self._passed():
                share.asked_at = now
        return allowance

    def lag(self, now: float) -> float:
        """How long a frame sent now would wait, on the link or for a cap."""
        return max(neck.queue.backlog(now) for neck, _ in self._passed())

    def grant(self, now: float, size: float) -> None:
        for neck, share in self._passed():
            neck.grant(now, share, size)

    def settle(self, used: float) -> None:
        """The frame that was granted is coded, and has used this share of its allowance."""
        for neck, share in ((self.link, self.share), *self._caps.items()):
            neck.settle(share, used)

    def sent(self, now: float, size: int) -> Sent:
        self.link.charge(now, self.share, size)
        for cap, share in self._set_caps().items():
            cap.cap.sent(now, size)
            cap.charge(now, share, size)
        return self.link.estimator.sent(now, size)

    def close(self) -> None:
        for neck, share in ((self.link, self.share), *self._caps.items()):
            neck.remove(share)
        self._caps, self._is_closed = {}, True

    def _passed(self) -> list[tuple[Bottleneck, Share]]:
        return [(self.link, self.share), *self._set_caps().items()]

    def _set_caps(self) -> dict[Capped, Share]:
        """Caps are set and lifted, and uplinks found, at any time."""
        link = self.link
        caps = [
            cap
            for cap in (self._own_cap, link.viewer_cap, link.uplink, link.server_cap)
            if cap and cap.cap.rate < math.inf
        ]
        if caps != list(self._caps) and not self._is_closed:
            for cap in self._caps.keys() - caps:
                cap.remove(self._caps[cap])
            self._caps = {cap: self._caps.get(cap) or cap.add() for cap in caps}
        return self._caps
