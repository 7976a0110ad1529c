"""Making the running cameras match a list, while touching only those that differ."""

from __future__ import annotations

from collections.abc import Mapping

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera, Source
from radixcam.server.cameras.registry import Cameras
from radixcam.server.cameras.sources import source_for
from radixcam.server.config.model import CameraConfig


class ConfiguredCameras:
    def __init__(self, cameras: Cameras) -> None:
        self._cameras = cameras
        self._running: dict[str, CameraConfig] = {}

    def apply(self, wanted: Mapping[str, CameraConfig]) -> None:
        """All of it, or on an error nothing."""
        sources = {
            name: named_source(name, config)
            for name, config in wanted.items()
            if name not in self._running or not config.has_source_of(self._running[name])
        }
        for name in self._running.keys() - wanted.keys():
            self._cameras.remove(name)
        for name, config in wanted.items():
            if name not in self._running:
                self._cameras.add(Camera(name, sources[name], config))
            elif name in sources:
                self._cameras[name].change_source(sources[name], config)
            elif config != self._running[name]:
                self._cameras[name].configure(config)
        self._running = dict(wanted)


def named_source(name: str, config: CameraConfig) -> Source:
    try:
        return source_for(config)
    except RadixcamError as error:
        raise RadixcamError(f"camera {name!r}: {error}") from None
