"""The server's end of a connection that carries many streams."""

from __future__ import annotations

import asyncio
import contextlib
import math
import time
from collections.abc import Mapping
from typing import Protocol

from radixcam.protocol.listing import pack_listing
from radixcam.protocol.messages import Goodbye, ProtocolError, Reason
from radixcam.protocol.records import LISTING, MOST_STREAMS, Kind, Record
from radixcam.server.access.tokens import Grant
from radixcam.server.process.background import start_task
from radixcam.server.viewers.connection import part, unknown_camera
from radixcam.transport.channel import Channel
from radixcam.transport.sharing import SharedChannel, SharedConnection

IDLE_S = 30.0  # with no stream, or with not a word from the viewer
LISTING_CHECK_S = 1.0
# Sessions limit the messages of their own streams. These limit the rest: opens, pings and strays.
RECORDS_PER_SECOND = 100  # every stream of a full connection may try again each 2 s
MOST_RECORDS_AT_ONCE = 5000  # acknowledgements that were on their way when their streams ended


class Host(Protocol):
    """A server's audience, or a gateway's stand-in for it."""

    async def serve(self, name: str, channel: Channel, transport: str, /) -> None: ...

    def titles(self) -> Mapping[str, str]: ...


class SharedViewer(SharedConnection):
    def __init__(self, carrier: Channel, host: Host, grant: Grant, transport: str) -> None:
        super().__init__(carrier)
        self._host, self._grant, self._transport = host, grant, transport
        self._tasks: set[asyncio.Task[None]] = set()
        self._credit, self._credited_at = 0.0, -math.inf
        self._is_in_use = False

    async def serve(self) -> None:
        """Until the viewer leaves. Cancelling ends every stream."""
        reading = asyncio.create_task(self.run())
        try:
            while not (await asyncio.wait([reading], timeout=IDLE_S))[0] and self._is_in_use:
                self._is_in_use = False
            if reading.done() and self._tasks:  # they tell the viewer why, if it is still there
                await asyncio.wait(self._tasks)
        finally:
            for task in (reading, *self._tasks):
                task.cancel()
            await asyncio.wait([reading, *self._tasks])
            self.flush()
            await part(self.carrier, None)

    def _read(self, bundle: bytes) -> None:
        super()._read(bundle)
        self._is_in_use |= bool(self.streams)

    def _outside_streams(self, record: Record) -> None:
        now = time.monotonic()
        earned, self._credited_at = RECORDS_PER_SECOND * (now - self._credited_at), now
        self._credit = min(self._credit + earned, MOST_RECORDS_AT_ONCE) - 1
        if self._credit < 0:
            raise ProtocolError(f"the viewer sent more than {RECORDS_PER_SECOND} needless records a second")
        if record.kind is Kind.PING:
            self.post([Record(0, Kind.PING).pack()])
        elif record.kind is Kind.OPEN:
            self._is_in_use, is_full = True, len(self.streams) >= MOST_STREAMS
            channel = SharedChannel(self, record.stream)
            channel.arrive(record.data)
            task = start_task("a viewer's stream", self._attend(record.name, channel, is_full), vital=False)
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        else:
            super()._outside_streams(record)

    async def _attend(self, name: str, channel: Channel, is_full: bool) -> None:
        if is_full:
            text = f"a connection is limited to {MOST_STREAMS} streams"
            await part(channel, Goodbye(Reason.TOO_MANY_VIEWERS, True, text))
        elif name == LISTING and channel.reliable:
            await self._list_cameras(channel)
        elif name != LISTING and self._grant.allows(name):
            await self._host.serve(name, channel, self._transport)
        else:
            await part(channel, unknown_camera(name))

    async def _list_cameras(self, channel: Channel) -> None:
        await channel.recv()
        told = None
        while not channel.error:
            titles = {name: title for name, title in self._host.titles().items() if self._grant.allows(name)}
            if titles != told:
                channel.post(pack_listing(told := titles))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(LISTING_CHECK_S):
                    await channel.listen(_refuse)
        await channel.close()


def _refuse(_: bytes) -> None:
    raise ProtocolError("the list of cameras takes no messages")
