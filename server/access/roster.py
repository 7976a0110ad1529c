"""Everyone who watches, by any protocol: what the limits count, and what the metrics and the list show."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.live.figures import ViewerReport

Report = Callable[[float], ViewerReport]  # from the time, on time.monotonic()


class TooManyViewersError(RadixcamError):
    """The server or the camera is at its `max_viewers`."""


class Roster:
    """Use it on the event loop."""

    def __init__(self, max_viewers: int) -> None:
        self.max_viewers = max_viewers
        self._reports: dict[str, dict[object, Report]] = {}  # by camera

    def check_room(self, camera: Camera) -> None:
        limits = (
            ("the server", sum(map(len, self._reports.values())), self.max_viewers),
            ("this camera", len(self._reports.get(camera.name, ())), camera.config.max_viewers or math.inf),
        )
        for what, count, most in limits:
            if count >= most:
                raise TooManyViewersError(f"{what} is at its limit of {most} viewers")

    def add(self, name: str, report: Report) -> Callable[[], None]:
        """Returns what takes the viewer off again, which may be called twice."""
        key, reports = object(), self._reports.setdefault(name, {})
        reports[key] = report

        def remove() -> None:
            if reports.pop(key, None) and not reports:
                del self._reports[name]

        return remove

    def viewers(self, name: str) -> list[ViewerReport]:
        now = time.monotonic()
        return [report(now) for report in list(self._reports.get(name, {}).values())]

    def count(self, transport: str) -> int:
        return sum(viewer.transport == transport for name in self._reports for viewer in self.viewers(name))
