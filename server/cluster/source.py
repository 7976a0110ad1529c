"""A camera that another server offers through NATS, as a source."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator
from functools import partial

from radixcam.client.stream import Dial
from radixcam.errors import RadixcamError
from radixcam.server.cameras.upstream import UpstreamSource
from radixcam.server.cluster.broker import Broker
from radixcam.server.config.model import SourceConfig
from radixcam.server.config.nats import NatsServer, nats_servers


def servers_of(config: SourceConfig) -> list[NatsServer]:
    password = config.password and config.password.get_secret_value()
    return nats_servers(config.source.get_secret_value(), config.username, password or None)


def nats_source(config: SourceConfig) -> UpstreamSource:
    servers = servers_of(config)
    if not (name := servers[0].path):
        raise RadixcamError("a camera on NATS is named as nats://HOST:4222/NAME")
    broker = Broker(servers, config.nats)

    @contextlib.asynccontextmanager
    async def route() -> AsyncIterator[Dial]:
        async with broker.connection() as switchboard:
            yield partial(switchboard.dial, name)

    return UpstreamSource(route, config.timeout)
