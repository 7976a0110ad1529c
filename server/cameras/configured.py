"""Making the running cameras match a list, while touching only those that differ."""

from __future__ import annotations

from collections.abc import Mapping

from pydantic import SecretStr

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import has_login, scheme_of, with_login_of
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.registry import Cameras
from radixcam.server.cameras.source import PacketSource, Source
from radixcam.server.cameras.sources import TLS_SCHEMES, source_for
from radixcam.server.config.model import CameraConfig


class ConfiguredCameras:
    def __init__(self, cameras: Cameras) -> None:
        self._cameras = cameras
        self._running: dict[str, CameraConfig] = {}

    def apply(self, wanted: Mapping[str, CameraConfig]) -> None:
        """All of it, or on an error nothing."""
        sources = {
            name: (named_source(name, config), named_substream(name, config))
            for name, config in wanted.items()
            if name not in self._running or not config.has_source_of(self._running[name])
        }
        for name in self._running.keys() - wanted.keys():
            self._cameras.remove(name)
        for name, config in wanted.items():
            if name not in self._running:
                self._cameras.add(Camera(name, sources[name][0], config, sources[name][1]))
            elif name in sources:
                self._cameras[name].change_source(sources[name][0], config, sources[name][1])
            elif config != self._running[name]:
                self._cameras[name].configure(config)
        self._running = dict(wanted)


def named_source(name: str, config: CameraConfig) -> Source:
    try:
        return source_for(config)
    except RadixcamError as error:
        raise RadixcamError(f"camera {name!r}: {error}") from None


def named_substream(name: str, config: CameraConfig) -> Source | None:
    """It shares the camera's login, unless its address has one of its own."""
    if not config.substream:
        return None
    address = config.substream.get_secret_value()
    keys: dict[str, object] = {"username": None, "password": None} if has_login(address) else {}
    keys["source"] = SecretStr(with_login_of(address, config.source.get_secret_value()))
    if scheme_of(address) not in TLS_SCHEMES:
        keys["certificate"] = None
    try:
        substream = source_for(config.model_copy(update=keys))
        if not isinstance(substream, PacketSource) or not isinstance(source_for(config), PacketSource):
            raise RadixcamError("a relayed camera needs none; its site sends the size that is asked for")
    except RadixcamError as error:
        raise RadixcamError(f"camera {name!r}, substream: {error}") from None
    return substream
