"""The cameras of one server, by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.listeners import Listeners


class Cameras(Mapping[str, Camera]):
    """Starts the cameras that it is given. One thread changes it; any may read it."""

    def __init__(self, cameras: Iterable[Camera] = ()) -> None:
        self._cameras: dict[str, Camera] = {}
        self._listeners = Listeners()
        for camera in cameras:
            self.add(camera)

    def __getitem__(self, name: str) -> Camera:
        return self._cameras[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cameras.copy())

    def __len__(self) -> int:
        return len(self._cameras)

    def all(self) -> list[Camera]:
        return list(self._cameras.copy().values())

    def add(self, camera: Camera) -> None:
        if camera.name in self:
            self.remove(camera.name)
        self._cameras[camera.name] = camera
        camera.start()
        self._listeners.notify()

    def remove(self, name: str) -> None:
        self._cameras.pop(name).remove()
        self._listeners.notify()

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Call back after a camera is added or removed. Returns what unsubscribes."""
        return self._listeners.add(callback)

    def close(self) -> None:
        for camera in self.all():
            camera.stop()
