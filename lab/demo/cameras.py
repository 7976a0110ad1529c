"""The demo's cameras: generated views, as sources of pictures."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from radixcam.codec.picture import Picture
from radixcam.lab.scene import CarPark, NightStreet, Scene, Street, Yard
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings, RecordConfig

MOST_PICTURES_A_SECOND = 80  # of all cameras: drawing them takes about a third of a core
LEAST_FPS = 3.0  # for 32 cameras; any slower would read as late
RECORD = RecordConfig.model_validate({"max_fps": 5, "key_interval": 4, "max_bytes": "100MB"})


@dataclass(frozen=True)
class View:
    name: str
    title: str
    scene: type[Scene]
    fps: float


VIEWS = (
    View("street", "High Street", Street, 25),
    View("car-park", "Car park", CarPark, 10),
    View("yard", "Loading yard", Yard, 10),
    View("lane", "Back lane", NightStreet, 10),
)


class SceneSource:
    """Its clock shows the local time, so anyone can check the picture's age against their own."""

    def __init__(self, view: View, size: tuple[int, int], fps: float, seed: int) -> None:
        now, self._start = datetime.now(), time.monotonic()
        self.started_at = now.timestamp()
        clock_s = (now - now.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        self.scene = view.scene(*size, fps, seed, clock_s=clock_s)

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        while True:
            index = int((time.monotonic() - self._start) * self.scene.fps) + 1
            picture, due = self.scene.picture(index), self._start + index / self.scene.fps
            if stop.wait(due - time.monotonic()):
                return
            yield picture, due


def demo_cameras(count: int, size: tuple[int, int]) -> dict[Camera, SceneSource]:
    """The first of each view records. Those that follow are painted differently."""
    views = [VIEWS[number % len(VIEWS)] for number in range(count)]
    pace = min(1.0, MOST_PICTURES_A_SECOND / sum(view.fps for view in views))
    cameras = {}
    for number, view in enumerate(views):
        again = f" {number // len(VIEWS) + 1}" if number >= len(VIEWS) else ""
        source = SceneSource(view, size, max(LEAST_FPS, round(pace * view.fps)), seed=number)
        settings = CameraSettings.model_validate({"title": view.title + again})
        settings = settings if again else settings.model_copy(update={"record": RECORD})
        cameras[Camera(view.name + again.replace(" ", "-"), source, settings)] = source
    return cameras
