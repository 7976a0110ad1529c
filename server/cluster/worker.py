"""`radixcam serve --nats`: a server that also offers its cameras through NATS, alone or in a pool."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import secrets
import socket

import nats.errors
from prometheus_client import Gauge

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import scheme_of
from radixcam.server.cameras.configured import named_source
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.cluster.leases import Leases
from radixcam.server.cluster.offering import CHECK_S, Offering
from radixcam.server.cluster.source import servers_of
from radixcam.server.config.model import Config
from radixcam.server.process.server import Jobs
from radixcam.server.service import Service

GOODBYE_S = 0.5

log = logging.getLogger(__name__)


class Worker(Service):
    def __init__(self, config: Config, listener: socket.socket) -> None:
        self._broker, self._whole = Broker(config.nats.addresses, config.nats), config
        self._name = secrets.token_hex(8)
        self._offering: Offering | None = None
        pool = config.nats.pool
        self._leases = Leases(pool, lambda: self._whole.cameras, self._leases_changed) if pool else None
        _check_sources(config)
        super().__init__(self._own_part(config), listener)
        registry = self.app.state.metrics.registry
        self._broker.report_to(registry)
        if leases := self._leases:
            about = "Cameras in the pool's list."
            Gauge("radixcam_pool_cameras", about, registry=registry).set_function(
                lambda: len(self._whole.cameras)
            )
            about = "Cameras whose lease this worker holds."
            Gauge("radixcam_leases_held", about, registry=registry).set_function(lambda: len(leases.held))
            about = "Cameras in the pool's list that, as far as this worker can tell, no worker holds."
            unheld = Gauge("radixcam_pool_cameras_unheld", about, ["pool"], registry=registry)
            unheld.labels(pool).set_function(leases.count_unheld)

    def _change(self, config: Config) -> None:
        _check_sources(config)
        super()._change(self._own_part(config))
        self._whole = config

    def _jobs(self) -> Jobs:
        return super()._jobs() | {"the connection to NATS": self._broker.keep_connected(self._take_part)}

    async def _stop(self) -> None:
        await super()._stop()
        with contextlib.suppress(TimeoutError, nats.errors.Error):
            await asyncio.wait_for(self._say_goodbye(), GOODBYE_S)

    def _own_part(self, config: Config) -> Config:
        if not self._leases:
            return config
        cameras = {name: camera for name, camera in config.cameras.items() if self._leases.keeps(name)}
        return config.model_copy(update={"cameras": cameras})

    def _leases_changed(self) -> None:
        try:
            self._configured.apply(self._own_part(self._whole).cameras)
        except RadixcamError as error:
            log.error("%s", error)

    async def _take_part(self, switchboard: Switchboard) -> None:
        self._offering = Offering(self.app, switchboard, self._name)
        parts = [self._offering.run(), *([self._lease(self._leases, switchboard)] if self._leases else [])]
        tasks = [asyncio.create_task(part) for part in parts]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    async def _lease(self, leases: Leases, switchboard: Switchboard) -> None:
        """A worker that is still compiling would take cameras that it cannot serve."""
        while not self.app.state.audience.ready:
            await asyncio.sleep(CHECK_S)
        await leases.run(switchboard.client)

    async def _say_goodbye(self) -> None:
        if self._offering and (switchboard := self._broker.switchboard):
            if self._leases:
                await self._leases.leave(switchboard.client)
            await self._offering.say_goodbye()


def check_settings(config: Config) -> None:
    """All that a worker would refuse at its start."""
    Broker(config.nats.addresses, config.nats)
    _check_sources(config)


def _check_sources(config: Config) -> None:
    """All of them, now: in a pool, a bad one would otherwise show only on the worker that leases it."""
    if config.sites and config.nats.pool:
        raise RadixcamError("a pool splits only the cameras that are listed; it cannot take sites")
    places = {server.place for server in config.nats.addresses}
    for name, camera in config.cameras.items():
        named_source(name, camera)
        if scheme_of(camera.source.get_secret_value()) in ("nats", "tls"):
            source = servers_of(camera)[0]
            if source.path == name and source.place in places:
                raise RadixcamError(f"camera {name!r} would be its own source on NATS; give it another name")
