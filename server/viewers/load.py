"""What the event loop and the cameras' decoders take of the CPU, for the governor."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

from radixcam.ratecontrol.governor import PERIOD_S
from radixcam.server.cameras.registry import Cameras
from radixcam.server.live.session import TICK_S


class Period(NamedTuple):
    seconds: float
    sending: float  # in cores
    decoding: float


class Load:
    def __init__(self, cameras: Cameras) -> None:
        self._cameras = cameras
        self._begin(time.monotonic())

    def tick(self, now: float) -> Period | None:
        """Call it on the loop, every TICK_S. Returns each of the governor's periods as it ends."""
        self._ticks += 1
        if (seconds := now - self._began) < PERIOD_S:
            return None
        lateness = seconds / (self._ticks * TICK_S)  # late ticks show that the loop has less than a core
        sending_s = math.sqrt(lateness) * (time.thread_time() - self._sending_s)
        decoding_s = sum(camera.decoding_s - before for camera, before in self._decoding_s.items())
        self._begin(now)
        return Period(seconds, sending_s / seconds, decoding_s / seconds)

    def _begin(self, now: float) -> None:
        self._began, self._ticks, self._sending_s = now, 0, time.thread_time()
        self._decoding_s = {camera: camera.decoding_s for camera in self._cameras.all()}
