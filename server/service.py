"""One whole server: cameras, recorders and the guarded application, following a configuration."""

from __future__ import annotations

import socket

from radixcam.server.cameras.configured import ConfiguredCameras
from radixcam.server.cameras.costs import CameraCosts
from radixcam.server.cameras.registry import Cameras
from radixcam.server.cameras.sites import RelayedCameras
from radixcam.server.config.model import Config
from radixcam.server.process.listener import listen
from radixcam.server.process.server import Jobs, Server
from radixcam.server.recording import routes
from radixcam.server.recording.playbacks import Playbacks
from radixcam.server.recording.recorders import Recorders
from radixcam.server.recording.shelves import Shelves
from radixcam.server.routes.app import create_app
from radixcam.server.rtsp.connection import Offer
from radixcam.server.rtsp.logins import Logins
from radixcam.server.rtsp.server import RtspServer


class Service(Server):
    """Its cameras start at once, so that they connect while the kernels load."""

    def __init__(self, config: Config, listener: socket.socket) -> None:
        rtsp_listener = None if config.rtsp_port is None else listen(config, config.rtsp_port)
        self.cameras = Cameras()
        self._configured = ConfiguredCameras(self.cameras)
        self._relayed = RelayedCameras(self._configured)
        self._relayed.apply(config)
        self.shelves = Shelves(config.recordings)
        self.recorders = Recorders(self.cameras, self.shelves)
        self.playbacks = Playbacks(self.shelves, config.max_playbacks)
        super().__init__(create_app(self.cameras, max_viewers=config.max_viewers), config, listener)
        self.app.include_router(routes.router)
        self.app.state.shelves, self.app.state.recorders = self.shelves, self.recorders
        self.app.state.playbacks = self.app.state.audience.playbacks = self.playbacks
        self.app.state.audience.scheduler.max_bitrate = config.max_bitrate or 0.0
        self.app.state.registry.register(self.recorders)
        self.app.state.registry.register(self.playbacks)
        self.app.state.registry.register(CameraCosts(self.cameras))
        offer = Offer(self.cameras, Logins(self.door), self.app.state.players)
        self.rtsp = RtspServer(rtsp_listener, offer, config.max_connections) if rtsp_listener else None

    def _jobs(self) -> Jobs:
        jobs = super()._jobs() | {"following the sites": self._relayed.follow()}
        return jobs | ({"the RTSP port": self.rtsp.serve()} if self.rtsp else {})

    def _change(self, config: Config) -> None:
        self._relayed.apply(config)
        self.app.state.roster.max_viewers = config.max_viewers
        self.app.state.audience.scheduler.max_bitrate = config.max_bitrate or 0.0
        self.shelves.folder, self.playbacks.most = config.recordings, config.max_playbacks
        self.recorders.update()

    async def _stop(self) -> None:
        if self.rtsp:
            await self.rtsp.hang_up()
        self.playbacks.close()
        self.cameras.close()
        self.recorders.close()
