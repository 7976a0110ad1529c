"""The bottlenecks of a server: each viewer's link, those that viewers are found to share, and the caps."""

from __future__ import annotations

import math
from collections.abc import Hashable

from radixcam.ratecontrol.bottleneck import Bottleneck
from radixcam.ratecontrol.budget import Cap
from radixcam.ratecontrol.estimator import LinkEstimator
from radixcam.ratecontrol.neighbours import find_groups
from radixcam.ratecontrol.rate import LEAST_RATE
from radixcam.ratecontrol.uplink import Uplink

FAST_RATE = 1.25e6  # bytes a second; on such a link, waits that are alike come from a busy processor


class Capped(Bottleneck):
    def __init__(self, cap: Cap | None = None) -> None:
        self.cap = cap or Cap()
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
        self.uplink: Capped | None = None  # which it shares with other viewers

    def share(self, uplink: Capped | None) -> None:
        if uplink is not self.uplink:
            self.uplink = self.estimator.neighbour.group = uplink
            self.estimator.uplink = uplink.cap if uplink and isinstance(uplink.cap, Uplink) else Uplink()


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
            link.estimator.drain.wall_offset = self.wall_offset
        return link

    def review(self, elapsed: float) -> None:
        self._by_viewer = {viewer: link for viewer, link in self._by_viewer.items() if link.shares}
        links = {link.estimator.neighbour: link for link in self._by_viewer.values()}
        for neighbour, link in links.items():
            link.estimator.drain.wall_offset = self.wall_offset
            neighbour.blur_s = link.estimator.uplink.frames_s
            is_fast = link.estimator.steady_rate > FAST_RATE
            neighbour.close_period(0.0 if is_fast else link.estimator.path.crowding)
        uplinks: list[Capped] = []
        for group in find_groups(links):
            members = [links.pop(neighbour) for neighbour in group]
            earlier = members[0].uplink
            uplinks.append(earlier if earlier and earlier not in uplinks else Capped(Uplink()))
            for link in members:
                link.share(uplinks[-1])
            contested = 2 * sum(bool(link.estimator.contest.queue) for link in members) >= len(members)
            members[0].estimator.uplink.review(elapsed, group, contested)
        for link in links.values():
            link.share(None)
