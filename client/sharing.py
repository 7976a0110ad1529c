"""The viewer's end of a connection that all of a process's streams to one server share."""

from __future__ import annotations

import asyncio
import hashlib
import itertools
import math
import os
import time
from collections.abc import Awaitable
from typing import ClassVar

from radixcam.client.address import Address
from radixcam.client.caller import Caller
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import VIEWER_ID_BYTES, Reason
from radixcam.protocol.receiver import RefusedError
from radixcam.protocol.records import MOST_STREAMS, Kind, Record
from radixcam.transport.channel import Channel
from radixcam.transport.sharing import SharedChannel, SharedConnection

QUIET_S = 4.0  # before the server is asked whether it is still there
ANSWER_S = 4.0  # a round trip on the worst link that still carries pictures
CHECK_S = 1.0

_SECRET = os.urandom(16)


class NotSharedError(ChannelClosedError):
    """The server is of a release that has a connection for each camera."""


def viewer_id(server: str) -> bytes:
    """One for this process and that server, as there is one link between them."""
    return hashlib.sha256(_SECRET + f"{os.getpid()} {server}".encode()).digest()[:VIEWER_ID_BYTES]


async def open_stream(caller: Caller, address: Address) -> Channel:
    """On the shared connection, or on one of its own if the server has no such route."""
    try:
        return await open_shared(caller, address)
    except NotSharedError:
        channel = await caller.dial(address.url)
        channel.may_be_old = True
        return channel


async def open_shared(caller: Caller, address: Address) -> Channel:
    if not address.shared_url:
        raise NotSharedError("the address does not end in /ws/NAME")
    return await _Line.to(caller, address.shared_url).open(address.name)


class _Line:
    """A connection, from its first stream to its last. Each token has its own."""

    _open: ClassVar[dict[object, _Line]] = {}

    def __init__(self, key: object, dialling: Awaitable[Channel]) -> None:
        self._key, self._users = key, 0
        self._numbers = itertools.count(1)
        self._dialled = asyncio.ensure_future(self._dial(dialling))
        self._running: asyncio.Task[None] | None = None

    @classmethod
    def to(cls, caller: Caller, url: str) -> _Line:
        for spare in itertools.count():
            key = (asyncio.get_running_loop(), caller, url, spare)
            if key not in cls._open:
                cls._open[key] = cls(key, caller.dial(url))
            if cls._open[key]._users < MOST_STREAMS // 2:  # the server may still count some that we closed
                break
        return cls._open[key]

    async def open(self, name: str) -> Channel:
        self._users += 1
        try:
            connection = await asyncio.shield(self._dialled)
            if connection.carrier.error:
                raise connection.carrier.error
        except BaseException:
            await self.leave()
            raise
        return _Stream(self, connection, next(self._numbers), name)

    async def leave(self) -> None:
        self._users -= 1
        if not self._users:
            self._retire()
            self._dialled.cancel()
            if self._running:
                self._dialled.result().carrier.end(ChannelClosedError("the connection was closed"))
            await asyncio.wait([self._running or self._dialled])

    async def _dial(self, dialling: Awaitable[Channel]) -> _Connection:
        try:
            connection = _Connection(await dialling)
        except BaseException as error:
            self._retire()
            if isinstance(error, RefusedError) and error.reason is Reason.UNKNOWN_CAMERA:
                raise NotSharedError(str(error)) from None
            raise
        self._running = asyncio.create_task(self._run(connection))
        return connection

    async def _run(self, connection: _Connection) -> None:
        checking = asyncio.create_task(connection.keep_checking())
        try:
            await connection.run()
        finally:
            self._retire()
            checking.cancel()
            await connection.carrier.close()

    def _retire(self) -> None:
        if self._open.get(self._key) is self:
            del self._open[self._key]


class _Connection(SharedConnection):
    def __init__(self, carrier: Channel) -> None:
        super().__init__(carrier)
        self._heard_at = time.monotonic()

    async def keep_checking(self) -> None:
        """One question for all streams, so that paused ones cost next to nothing."""
        asked_at = -math.inf
        while True:
            await asyncio.sleep(CHECK_S)
            now = time.monotonic()
            if now - self._heard_at < QUIET_S:
                continue
            is_waiting = asked_at > self._heard_at
            if is_waiting and now - asked_at >= ANSWER_S:
                silence = f"the server has been silent for {now - self._heard_at:.0f} s"
                return self.carrier.end(ChannelClosedError(silence))
            if not is_waiting or not self.carrier.reliable:
                self.post([Record(0, Kind.PING).pack()])
                asked_at = asked_at if is_waiting else now

    def _read(self, bundle: bytes) -> None:
        self._heard_at = time.monotonic()
        super()._read(bundle)


class _Stream(SharedChannel):
    def __init__(self, line: _Line, connection: _Connection, number: int, name: str) -> None:
        super().__init__(connection, number, name)
        self._line: _Line | None = line

    async def _release(self) -> None:
        await super()._release()
        if line := self._line:
            self._line = None
            await line.leave()
