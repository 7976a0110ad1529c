"""A camera that another server offers through NATS, as a source."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import ClassVar

from radixcam.client.sharing import viewer_id
from radixcam.client.stream import Dial
from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cameras.upstream import UpstreamSource
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.config.model import SourceConfig
from radixcam.server.config.nats import NatsServer, nats_servers
from radixcam.transport.channel import Channel


def servers_of(config: SourceConfig) -> list[NatsServer]:
    password = config.password and config.password.get_secret_value()
    return nats_servers(config.source.get_secret_value(), config.username, password or None)


def nats_source(config: SourceConfig) -> UpstreamSource:
    return UpstreamSource(_NatsRoute(config), config.timeout)


class _Trunk:
    """One connection to NATS, for as long as any camera uses it."""

    def __init__(self, broker: Broker) -> None:
        self.users = 0
        self._broker, self._stack, self._connecting = broker, contextlib.AsyncExitStack(), asyncio.Lock()

    async def switchboard(self) -> Switchboard:
        async with self._connecting:
            if (switchboard := self._broker.switchboard) and switchboard.client.is_connected:
                return switchboard
            await self._stack.aclose()
            return await self._stack.enter_async_context(self._broker.connection())

    async def close(self) -> None:
        with contextlib.suppress(ChannelClosedError):
            await self._stack.aclose()


class _NatsRoute:
    _trunks: ClassVar[dict[object, _Trunk]] = {}  # used on the relaying loop only

    def __init__(self, config: SourceConfig) -> None:
        servers = servers_of(config)
        if not servers[0].path:
            raise RadixcamError("a camera on NATS is named as nats://HOST:4222/NAME")
        self._name, self._broker = servers[0].path, Broker(servers, config.nats)
        self._key = tuple((server.place, server.user, server.password) for server in servers), config.nats
        self.viewer = viewer_id(servers[0].place)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[Dial]:
        trunk = self._trunks.setdefault(self._key, _Trunk(self._broker))

        async def dial() -> Channel:
            return await (await trunk.switchboard()).dial(self._name)

        trunk.users += 1
        try:
            yield dial
        finally:
            trunk.users -= 1
            if not trunk.users:
                await self._trunks.pop(self._key).close()
