"""The bottlenecks that one stream passes, and what they allow it."""

from __future__ import annotations

import math
from typing import NamedTuple

from radixcam.protocol.messages import Limit
from radixcam.protocol.preferences import Preferences, Priority
from radixcam.ratecontrol import budget
from radixcam.ratecontrol.bottleneck import Bottleneck, Share, need_at
from radixcam.ratecontrol.flight import Sent
from radixcam.server.live.links import Capped, ViewerLink

FIRST_FRAME_BYTES = 1300  # one packet, which measures the link and holds up little on any


class Allowance(NamedTuple):
    size: float  # bytes; 0 if the frame must wait
    limit: Limit  # what sets it


class Route:
    """Rates are bytes a second, and sizes include packet headers."""

    def __init__(self, link: ViewerLink) -> None:
        self.link, self._own_cap = link, Capped()
        self._camera_cap = 0.0  # bit/s
        self._caps = {cap: Share() for cap in (self._own_cap, link.viewer_cap, link.server_cap)}
        self._shares: dict[Bottleneck, Share] = {link: Share()}
        self._shares.update(self._caps.items())
        for bottleneck, share in self._shares.items():
            bottleneck.add(share)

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
        # Under the server's cap, one viewer's priorities must not cost the others.
        for neck in (self.link, self.link.viewer_cap):
            self._shares[neck].enlarged = preferences.priority is Priority.ENLARGED

    def allowance(self, now: float, interval: float, lead_s: float) -> Allowance:
        """For a frame that is one of every `interval` seconds, and will be ready in `lead_s`."""
        link, estimator = self.link, self.link.estimator
        if estimator.pausing(now):
            size = 0.0
        elif estimator.throughput.measured:
            size = link.offer(now, self._shares[link], interval, lead_s)
            size = size and max(size, estimator.least_frame(now))
        else:
            size = 0.0 if link.is_coding or estimator.flight.holds_frame else FIRST_FRAME_BYTES
        allowance = Allowance(size, Limit.LINK)
        if not size:
            self._shares[link].asked_at = now
        for cap, share in self._caps.items():
            if allowance.size and cap.cap.rate < math.inf:
                allowance = min(allowance, Allowance(cap.offer(now, share, interval, lead_s), Limit.CAP))
        return allowance

    def lag(self, now: float) -> float:
        """How long a frame sent now would wait, on the link or for a cap."""
        return max(neck.queue.backlog(now) for neck, _ in self._passed())

    def grant(self, now: float, size: float) -> None:
        for neck, share in self._passed():
            neck.grant(now, share, size)

    def settle(self, used: float, level: float) -> None:
        """The frame that was granted is coded, at this level, and has used this share of its allowance."""
        for neck, share in self._shares.items():
            neck.settle(share, used)
            share.need = need_at(level)

    def sent(self, now: float, size: int) -> Sent:
        self.link.charge(now, self._shares[self.link], size)
        for cap, share in self._caps.items():
            if cap.cap.rate < math.inf:
                cap.cap.sent(now, size)
                cap.charge(now, share, size)
        return self.link.estimator.sent(now, size)

    def close(self) -> None:
        for bottleneck, share in self._shares.items():
            bottleneck.remove(share)

    def _passed(self) -> list[tuple[Bottleneck, Share]]:
        return [(neck, share) for neck, share in self._shares.items() if neck.queue.rate < math.inf]
