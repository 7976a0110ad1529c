"""One whole server: cameras, recorders and the guarded application, following a configuration."""

from __future__ import annotations

import socket

from radixcam.server.cameras.configured import ConfiguredCameras
from radixcam.server.cameras.registry import Cameras
from radixcam.server.config.model import Config
from radixcam.server.process.server import Server
from radixcam.server.recording import routes
from radixcam.server.recording.recorders import Recorders
from radixcam.server.routes.app import create_app


class Service(Server):
    """Its cameras start at once, so that they connect while the kernels load."""

    def __init__(self, config: Config, listener: socket.socket) -> None:
        self.cameras = Cameras()
        self._configured = ConfiguredCameras(self.cameras)
        self._configured.apply(config.cameras)
        self.recorders = Recorders(self.cameras, config.recordings)
        super().__init__(create_app(self.cameras, max_viewers=config.max_viewers), config, listener)
        self.app.include_router(routes.router)
        self.app.state.recorders = self.recorders
        self.app.state.audience.scheduler.max_bitrate = config.max_bitrate or 0.0
        self.app.state.registry.register(self.recorders)

    def _change(self, config: Config) -> None:
        self._configured.apply(config.cameras)
        self.app.state.roster.max_viewers = config.max_viewers
        self.app.state.audience.scheduler.max_bitrate = config.max_bitrate or 0.0
        self.recorders.folder = config.recordings
        self.recorders.update()

    async def _stop(self) -> None:
        self.cameras.close()
        self.recorders.close()
