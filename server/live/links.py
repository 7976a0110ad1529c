"""The bottlenecks of a server: each viewer's link, and the caps."""

from __future__ import annotations

import math
from collections.abc import Hashable

from radixcam.ratecontrol.bottleneck import Bottleneck
from radixcam.ratecontrol.budget import Cap
from radixcam.ratecontrol.estimator import LinkEstimator
from radixcam.ratecontrol.neighbours import regroup
from radixcam.ratecontrol.rate import LEAST_RATE

HUNGRY = 0.5  # of one camera's part: a viewer that uses less has no wish for more


class Capped(Bottleneck):
    def __init__(self) -> None:
        self.cap = Cap()
        super().__init__(self.cap)

    def set(self, *bitrates: float) -> None:
        """To the least of those that are not 0."""
        self.cap.rate = max(min(bitrate or math.inf for bitrate in bitrates) / 8, LEAST_RATE)


class ViewerLink(Bottleneck):
    """What all streams of one viewer have in common."""

    def __init__(self, server_cap: Capped) -> None:
        self.estimator = LinkEstimator()
        super().__init__(self.estimator)
        self.viewer_cap, self.server_cap = Capped(), server_cap


class Links:
    def __init__(self, wall_offset: float = 0.0) -> None:
        self.wall_offset = wall_offset  # Unix time minus ours
        self.cap = Capped()  # for all viewers together
        self._by_viewer: dict[Hashable, ViewerLink] = {}

    def of(self, viewer: Hashable) -> ViewerLink:
        """A link whose last stream has left is not used again: the viewer may be back by another route."""
        link = self._by_viewer.get(viewer)
        if not link or not link.shares:
            link = self._by_viewer[viewer] = ViewerLink(self.cap)
            link.estimator.neighbours.wall_offset = self.wall_offset
        return link

    def review(self, now: float) -> None:
        self._by_viewer = {viewer: link for viewer, link in self._by_viewer.items() if link.shares}
        rates = {}
        for link in self._by_viewer.values():
            link.refresh(now)
            neighbours, cameras = link.estimator.neighbours, link.appetite
            neighbours.wall_offset = self.wall_offset
            rates[neighbours] = link.estimator.steady_rate / max(cameras, 1) if cameras > HUNGRY else None
        regroup(rates)
