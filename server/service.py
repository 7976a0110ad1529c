"""One whole server: cameras, recorders and the guarded application, following a configuration."""

from __future__ import annotations

import asyncio
import logging
import socket

from radixcam.errors import RadixcamError
from radixcam.server.access.guard import Guard
from radixcam.server.cameras.configured import ConfiguredCameras
from radixcam.server.cameras.registry import Cameras
from radixcam.server.config.model import Config
from radixcam.server.config.overrides import Overrides
from radixcam.server.config.watching import ConfigFile
from radixcam.server.process.listener import check_exposure, serve_app
from radixcam.server.process.memory import keep_trimming
from radixcam.server.recording import routes
from radixcam.server.recording.recorders import Recorders
from radixcam.server.routes.app import create_app

NEED_A_RESTART = ("host", "port", "tls", "trusted_proxies", "max_connections", "nats")

log = logging.getLogger(__name__)


class Service:
    """Its cameras start at once, so that they connect while the kernels load."""

    def __init__(self, config: Config, listener: socket.socket) -> None:
        self.config, self._listener = config, listener
        self.cameras = Cameras()
        self._configured = ConfiguredCameras(self.cameras)
        self._configured.apply(config.cameras)
        self.recorders = Recorders(self.cameras, config.recordings)
        self.app = create_app(self.cameras, max_viewers=config.max_viewers)
        self.app.include_router(routes.router)
        self.app.state.config, self.app.state.recorders = config, self.recorders
        self.app.state.metrics.registry.register(self.recorders)
        self._guard = Guard(self.app, config)

    def apply(self, config: Config) -> None:
        """Change what differs and leave the rest running. On an error nothing changes."""
        check_exposure(self._listener.getsockname()[0], config)
        if self.config.tokens and not (config.tokens or config.allow_anonymous):  # a proxy may expose us
            raise RadixcamError(
                "removing the last token would let anyone in; set allow_anonymous to mean that"
            )
        self._configured.apply(config.cameras)
        self._guard.configure(config)
        self.app.state.audience.max_viewers = config.max_viewers
        self.recorders.folder = config.recordings
        self.recorders.update()
        for key in NEED_A_RESTART:
            if getattr(config, key) != getattr(self.config, key):
                log.warning("the change to %s takes effect at the next start", key)
        self.config = self.app.state.config = config

    async def run(self, file: ConfigFile | None = None, overrides: Overrides | None = None) -> None:
        """Until SIGINT, SIGTERM or cancellation."""

        def apply_edit(config: Config) -> None:
            self.apply(overrides.over(config) if overrides else config)

        tasks = [asyncio.create_task(keep_trimming())]
        if file:
            self.app.state.metrics.registry.register(file)
            tasks.append(asyncio.create_task(file.follow(apply_edit)))
        try:
            await serve_app(self._guard, self._listener, self.config)
        finally:
            for task in tasks:
                task.cancel()
            self.cameras.close()
            self.recorders.close()
