"""Viewer sessions carried over NATS, message for message.

NATS delivers in order, and at most once. Each message is counted, and a gap closes the channel: the viewer
then reconnects and continues from its last frame, as after any dropped connection.
"""

from __future__ import annotations

import asyncio
import contextlib
import secrets
import struct
from collections import deque

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg

from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import MOST_FRAME_BYTES
from radixcam.server.cluster import subjects

VERSION = 1
ANSWER_TIMEOUT_S = 3.0  # all of it passes when the server has hung, so it adds to a failover
MOST_UNREAD_BYTES = 2 * MOST_FRAME_BYTES

_HEAD = struct.Struct("<6sB")  # channel and count; a head with nothing after it closes the channel
_CALL = struct.Struct("<B6s8s")  # version, channel and the caller's node; the answer has the same layout


class NobodyOffersError(ChannelClosedError):
    """No connected server has this camera at the moment."""


class NatsChannel:
    reliable = True

    def __init__(self, switchboard: Switchboard, key: bytes, peer: str = "") -> None:
        self.key, self.peer = key, peer
        self._switchboard = switchboard
        self._sent = self._received = self._unread_bytes = 0
        self._unread: deque[bytes] = deque()
        self._changed = asyncio.Event()
        self._ended = ""
        self._peer_knows = False
        self._answering = bool(peer)

    async def recv(self) -> bytes:
        while not self._unread:
            if self._ended:
                raise ChannelClosedError(self._ended)
            self._changed.clear()
            await self._changed.wait()
        self._unread_bytes -= len(self._unread[0])
        return self._unread.popleft()

    async def send(self, data: bytes) -> None:
        if self._ended:
            raise ChannelClosedError(self._ended)
        await self._publish(data)

    async def close(self) -> None:
        self.end("the connection was closed")
        if self.peer and not self._peer_knows:
            self._peer_knows = True
            with contextlib.suppress(ChannelClosedError):
                await self._publish(b"")

    def end(self, cause: str) -> None:
        """What has arrived can still be read."""
        self._ended = self._ended or cause
        self._switchboard.channels.pop(self.key, None)
        self._changed.set()

    def arrive(self, count: int, data: bytes) -> None:
        if not data:
            self._peer_knows = True
            self.end("the other end closed the connection")
        elif count != self._received % 256:
            self.end("NATS lost a message")
        elif self._unread_bytes > MOST_UNREAD_BYTES:
            self.end("the reader is too slow")
        else:
            self._received += 1
            self._unread_bytes += len(data)
            self._unread.append(data)
            self._changed.set()

    async def _publish(self, data: bytes) -> None:
        if self._answering and not self._received:
            raise ChannelClosedError("the caller chose another server's answer")
        head = _HEAD.pack(self.key, self._sent % 256)
        self._sent += 1
        try:
            await self._switchboard.client.publish(self.peer, head + data)
        except nats.errors.Error:
            raise ChannelClosedError("the connection to NATS was lost") from None


class Switchboard:
    """All the channels of one NATS connection, on one subscription."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.channels: dict[bytes, NatsChannel] = {}
        self._node = secrets.token_urlsafe(6)

    async def start(self) -> None:
        await self.client.subscribe(subjects.node(self._node), cb=self._arrive)

    def end_all(self) -> None:
        for channel in list(self.channels.values()):
            channel.end("the connection to NATS was lost")

    async def ask(self, name: str, request: str, body: bytes, timeout_s: float = ANSWER_TIMEOUT_S) -> Msg:
        """The first answer wins. In a queue group, a server that died unnoticed would swallow requests."""
        try:
            return await self.client.request(subjects.camera(name, request), body, timeout_s)
        except nats.errors.NoRespondersError:
            raise NobodyOffersError(f"no connected server offers a camera named {name!r}") from None
        except TimeoutError:
            raise ChannelClosedError(f"the server of camera {name!r} does not answer") from None
        except nats.errors.Error:
            raise ChannelClosedError("the connection to NATS was lost") from None

    async def dial(self, name: str) -> NatsChannel:
        channel = self._open(secrets.token_bytes(6))
        try:
            answer = await self.ask(name, subjects.WATCH, self._call(channel.key))
            _, channel.peer = _read_call(answer.data)
        except BaseException:
            await channel.close()
            raise
        return channel

    async def answer(self, request: Msg) -> NatsChannel:
        """Accept another node's `dial`. One of another version is answered too, so that it can say so."""
        try:
            channel = self._open(*_read_call(request.data))
        except ChannelClosedError:
            await request.respond(bytes([VERSION]))
            raise
        await request.respond(self._call(channel.key))
        return channel

    def _open(self, key: bytes, peer: str = "") -> NatsChannel:
        self.channels[key] = NatsChannel(self, key, peer)
        return self.channels[key]

    def _call(self, key: bytes) -> bytes:
        return _CALL.pack(VERSION, key, self._node.encode())

    async def _arrive(self, message: Msg) -> None:
        if len(message.data) >= _HEAD.size:
            key, count = _HEAD.unpack_from(message.data)
            if channel := self.channels.get(key):
                channel.arrive(count, message.data[_HEAD.size :])


def _read_call(data: bytes) -> tuple[bytes, str]:
    """The channel's key and the subject of the other end."""
    if len(data) != _CALL.size or data[0] != VERSION:
        raise ChannelClosedError(f"the other end does not speak version {VERSION} of radixcam over NATS")
    _, key, node = _CALL.unpack(data)
    return key, subjects.node(subjects.token(node.decode("latin-1")))
