"""Viewer sessions carried over NATS, message for message.

NATS delivers in order, and at most once. Each message is counted, and a gap closes the channel: the viewer
then reconnects and continues from its last frame, as after any dropped connection.
"""

from __future__ import annotations

import secrets
import struct
from collections import deque
from collections.abc import Sequence

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg

from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cluster import subjects
from radixcam.server.process.background import start_task
from radixcam.transport.channel import MOST_QUEUED_BYTES, Channel

VERSION = 1
ANSWER_TIMEOUT_S = 3.0  # all of it passes when the server has hung, so it adds to a failover

_HEAD = struct.Struct("<6sB")  # channel and count; a head with nothing after it closes the channel
_CALL = struct.Struct("<B6s8s")  # version, channel and the caller's node; the answer has the same layout


class NobodyOffersError(ChannelClosedError):
    """No connected server has this camera at the moment."""


class NatsChannel(Channel):
    def __init__(self, switchboard: Switchboard, key: bytes, peer: str = "") -> None:
        super().__init__()
        self.key, self.peer = key, peer
        self.unsent_bytes = 0
        self._switchboard = switchboard
        self._sent = self._received = 0
        self._is_closed = False
        self._answering = bool(peer)

    def post(self, messages: Sequence[bytes]) -> None:
        if self._answering and not self._received:  # the caller may have chosen another server's answer
            return
        for data in messages if self.peer and not self._is_closed else ():
            if self.unsent_bytes > MOST_QUEUED_BYTES and data:
                return self.end(ChannelClosedError("NATS is too slow"))
            self._switchboard.publish(self, _HEAD.pack(self.key, self._sent % 256) + data)
            self._sent += 1

    def receive(self, count: int, data: bytes) -> None:
        if not data:
            self._is_closed = True
            self.end(ChannelClosedError("the other end closed the connection"))
        elif count != self._received % 256:
            self.end(ChannelClosedError("NATS lost a message"))
        else:
            self._received += 1
            self.arrive(data)

    async def _release(self) -> None:
        self.post([b""])
        self._is_closed = True
        self._switchboard.channels.pop(self.key, None)


class Switchboard:
    """All the channels of one NATS connection, on one subscription."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.channels: dict[bytes, NatsChannel] = {}
        self._node = secrets.token_urlsafe(6)
        self._unsent: deque[tuple[NatsChannel, str, bytes]] = deque()

    async def start(self) -> None:
        await self.client.subscribe(subjects.node(self._node), cb=self._arrive)

    def end_all(self) -> None:
        for channel in list(self.channels.values()):
            channel.end(ChannelClosedError("the connection to NATS was lost"))

    def publish(self, channel: NatsChannel, data: bytes) -> None:
        """In order, and without waiting."""
        if not self._unsent:
            start_task("publishing on NATS", self._publish(), vital=False)
        self._unsent.append((channel, channel.peer, data))
        channel.unsent_bytes += len(data)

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

    async def dial(self, name: str, request: str = subjects.WATCH) -> NatsChannel:
        channel = self._open(secrets.token_bytes(6))
        try:
            answer = await self.ask(name, request, self._call(channel.key))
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

    async def _publish(self) -> None:
        while self._unsent:
            channel, subject, data = self._unsent[0]
            try:
                await self.client.publish(subject, data)
            except (nats.errors.Error, OSError):
                channel.end(ChannelClosedError("the connection to NATS was lost"))
            channel.unsent_bytes -= len(data)
            self._unsent.popleft()

    async def _arrive(self, message: Msg) -> None:
        if len(message.data) >= _HEAD.size:
            key, count = _HEAD.unpack_from(message.data)
            if channel := self.channels.get(key):
                channel.receive(count, message.data[_HEAD.size :])


def _read_call(data: bytes) -> tuple[bytes, str]:
    """The channel's key and the subject of the other end."""
    if len(data) != _CALL.size or data[0] != VERSION:
        raise ChannelClosedError(f"the other end does not speak version {VERSION} of radixcam over NATS")
    _, key, node = _CALL.unpack(data)
    return key, subjects.node(subjects.token(node.decode("latin-1")))
