import pytest

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need
from radixcam.server.cameras.sources import source_for
from radixcam.server.config.model import CameraConfig
from support.numbered import number_in
from support.waiting import until


class Watched(Camera):
    """A running camera that keeps every shot and every cause."""

    def __init__(self, config, source=None):
        super().__init__("gate", source or source_for(config), config)
        self.shots, self.causes = [], []
        self.all = self.watch(Need())
        self.all.subscribe(self._note)
        self.start()

    @property
    def newest(self):
        return self.all.newest

    def _note(self):
        if self.status.cause:
            self.causes.append(self.status.cause)
        elif self.newest and self.newest not in self.shots[-1:]:
            self.shots.append(self.newest)

    @property
    def numbers(self):
        return [number_in(shot.picture) for shot in self.shots]

    def more(self, count=3):
        """Wait for so many new shots, and return them."""
        start = len(self.shots)
        until(lambda: len(self.shots) >= start + count)
        return self.shots[start : start + count]

    def fails_with(self, words):
        until(lambda: any(words in cause for cause in self.causes))


@pytest.fixture
def watch():
    cameras = []

    def start(source, **keys):
        if hasattr(source, "shots"):
            cameras.append(Watched(CameraConfig(source="unused", **keys), source))
        else:
            cameras.append(Watched(CameraConfig(source=str(source), **keys)))
        return cameras[-1]

    yield start
    for camera in cameras:
        camera.stop()
