"""The demo's cameras: generated views, as sources of pictures."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator

from radixcam.codec.picture import Picture
from radixcam.lab.demo.views import VIEWS, scene_of
from radixcam.lab.scene import Scene
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings, RecordConfig

MOST_PICTURES_A_SECOND = 80  # of all cameras: drawing them takes about a third of a core
LEAST_FPS = 2.0  # for 32 cameras; much slower would read as late
RECORD = RecordConfig.model_validate({"max_fps": 5, "key_interval": 4, "max_bytes": "100MB"})


class SceneSource:
    def __init__(self, scene: Scene, started_at: float) -> None:
        self.scene, self._start = scene, time.monotonic() - (time.time() - started_at)

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        while True:
            index = int((time.monotonic() - self._start) * self.scene.fps) + 1
            picture, due = self.scene.picture(index), self._start + index / self.scene.fps
            if stop.wait(due - time.monotonic()):
                return
            yield picture, due


def demo_cameras(count: int, size: tuple[int, int], started_at: float) -> list[Camera]:
    """The first of each view records. Those that follow are painted differently."""
    views = [VIEWS[number % len(VIEWS)] for number in range(count)]
    pace = min(1.0, MOST_PICTURES_A_SECOND / sum(view.fps for view in views))
    cameras = []
    for number, view in enumerate(views):
        again = f" {number // len(VIEWS) + 1}" if number >= len(VIEWS) else ""
        scene = scene_of(number, size, max(LEAST_FPS, round(pace * view.fps)), started_at)
        settings = CameraSettings(title=view.title + again)
        settings = settings if again else settings.model_copy(update={"record": RECORD})
        cameras.append(Camera(view.name + again.replace(" ", "-"), SceneSource(scene, started_at), settings))
    return cameras
