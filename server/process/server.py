"""What `serve` and `gateway` share: a guarded application on a socket, following a configuration."""

from __future__ import annotations

import abc
import asyncio
import logging
import socket
from collections.abc import Coroutine
from typing import Any

from fastapi import FastAPI

from radixcam.server.access.door import Door, check_edit
from radixcam.server.access.guard import Guard
from radixcam.server.config.model import Config
from radixcam.server.config.overrides import Overrides
from radixcam.server.config.watching import ConfigFile
from radixcam.server.monitoring.health import keep_telling_systemd
from radixcam.server.process.background import start_task
from radixcam.server.process.listener import serve_app
from radixcam.server.process.memory import keep_trimming

NEED_A_RESTART = ("host", "port", "rtsp_port", "tls", "trusted_proxies", "max_connections", "nats")
WIND_UP_S = 0.5  # for cancelled jobs to close what they hold

Jobs = dict[str, Coroutine[Any, Any, None]]

log = logging.getLogger(__name__)


class Server(abc.ABC):
    """`app.state` must hold `registry`, for the metrics. It is given `config`."""

    def __init__(self, app: FastAPI, config: Config, listener: socket.socket) -> None:
        self.app, self.config, self._listener = app, config, listener
        self.door = Door(config)
        self._guard = Guard(app, self.door, config)
        app.state.config = config

    def apply(self, config: Config) -> None:
        """Change what differs and leave the rest running. On an error nothing changes."""
        check_edit(self._listener.getsockname()[0], self.config, config)
        self._change(config)
        self.door.configure(config)
        self._guard.configure(config)
        for key in NEED_A_RESTART:
            if getattr(config, key) != getattr(self.config, key):
                log.warning("the change to %s takes effect at the next start", key)
        self.config = self.app.state.config = config

    async def run(self, file: ConfigFile | None = None, overrides: Overrides | None = None) -> None:
        """Until SIGINT, SIGTERM or cancellation."""

        def apply_edit(config: Config) -> None:
            self.apply(overrides.over(config) if overrides else config)

        jobs = self._jobs()
        if file:
            self.app.state.registry.register(file)
            jobs["following the configuration"] = file.follow(apply_edit)
        tasks = [start_task(name, job) for name, job in jobs.items()]
        try:
            await serve_app(self._guard, self._listener, self.config)
        finally:
            try:
                await self._stop()
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks, timeout=WIND_UP_S)

    @abc.abstractmethod
    def _change(self, config: Config) -> None:
        """Take up an edit, or raise RadixcamError and change nothing."""

    def _jobs(self) -> Jobs:
        """What runs in the background for as long as the server does, by name."""
        return {"trimming memory": keep_trimming(), "telling systemd": keep_telling_systemd()}

    async def _stop(self) -> None:  # noqa: B027
        """After the last connection has closed, while the jobs still run."""
