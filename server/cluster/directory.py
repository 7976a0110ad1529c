"""Which cameras are on offer. Servers say so again and again, so a gateway need keep nothing."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel

from radixcam.server.cameras.camera import CameraState
from radixcam.server.routes.cameras import CameraReport

OFFER_EVERY_S = 5.0
SILENT_AFTER_S = 12.0
KEEP_WITHDRAWN_S = 30.0  # a camera that moves between workers stays in the list
KEEP_SILENT_S = 86_400.0  # a site that has gone stays in view

WITHDRAWN = "no server offers this camera at the moment"
SILENT = "the camera's server does not answer"
CONTESTED = "two servers offer a camera of this name; rename one"


class Offer(BaseModel):
    """All the cameras of one server."""

    version: Literal[1] = 1
    server: str
    cameras: list[CameraReport]


def offline(report: CameraReport, cause: str) -> CameraReport:
    changes = {"state": CameraState.OFFLINE, "cause": cause, "fps": 0.0, "picture_age_s": None, "viewers": []}
    return report.model_copy(update=changes)


@dataclass
class _Entry:
    report: CameraReport
    first_heard: float
    heard: float
    withdrawn: bool = False


class Directory(Collector):
    def __init__(self) -> None:
        self._entries: dict[str, dict[str, _Entry]] = {}  # by camera, then by server

    def hear(self, now: float, offer: Offer) -> None:
        offered = {report.name for report in offer.cameras}
        for name, entries in list(self._entries.items()):
            if name not in offered and (entry := entries.get(offer.server)):
                entry.withdrawn = True
            if not self._prune(now, entries):
                del self._entries[name]
        for report in offer.cameras:
            entries = self._entries.setdefault(report.name, {})
            old = entries.get(offer.server)
            entries[offer.server] = _Entry(report, old.first_heard if old and not old.withdrawn else now, now)

    def find(self, now: float, name: str) -> CameraReport | None:
        entries = self._entries.get(name, {})
        if not self._prune(now, entries):
            return None
        newest, *others = sorted(entries.values(), key=lambda entry: (entry.withdrawn, -entry.heard))
        if newest.withdrawn:
            return offline(newest.report, WITHDRAWN)
        if now - newest.heard > SILENT_AFTER_S:
            return offline(newest.report, SILENT)
        # After a move or a restart, the old server is not heard again once the new one has begun.
        rivals = (other for other in others if not other.withdrawn and other.heard > newest.first_heard)
        return offline(newest.report, CONTESTED) if any(rivals) else newest.report

    def all(self, now: float) -> list[CameraReport]:
        return [report for name in sorted(self._entries) if (report := self.find(now, name))]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Prometheus cannot reach a site behind a router, so this is all that it learns of one."""
        about = "1 while the camera is on offer and live."
        live = GaugeMetricFamily("radixcam_gateway_camera_live", about, labels=("camera",))
        for report in self.all(time.monotonic()):
            live.add_metric((report.name,), report.state is CameraState.LIVE)
        yield live

    def _prune(self, now: float, entries: dict[str, _Entry]) -> bool:
        """Return whether any is left."""
        last_heard = max((entry.heard for entry in entries.values()), default=0.0)
        for server, entry in list(entries.items()):
            kept_s = KEEP_WITHDRAWN_S if entry.withdrawn else KEEP_SILENT_S
            if now - entry.heard > kept_s or last_heard - entry.heard > SILENT_AFTER_S:
                del entries[server]
        return bool(entries)
