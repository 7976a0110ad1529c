"""The routes /ws/, for any number of cameras, and /ws/NAME, for one."""

from __future__ import annotations

import asyncio
import contextlib
import socket
import struct
import sys
from collections.abc import Sequence

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.protocol import State

from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import ProtocolError
from radixcam.server.access.tokens import grant_of
from radixcam.server.process.background import start_task
from radixcam.server.viewers.sharing import SharedViewer
from radixcam.transport.channel import MOST_QUEUED_BYTES, Channel

MOST_UNSENT_MESSAGES = 4096  # twice what a session has in flight
_TCP_INFO = struct.Struct("100xI112xI")  # Linux's tcpi_total_retrans and, since 4.19, tcpi_dsack_dups

_LEFT, _TEXT = "the viewer has left", "messages must be binary, not text"
PROTOCOL_KEY = "protocol"  # in the scope's state. A middleware that must see the messages takes it out

router = APIRouter()


class Protocol(WebSocketsSansIOProtocol):
    """Uvicorn's WebSocket protocol, whose messages a channel can take over.

    Through ASGI, each would cost a queue, a turn of the loop and two system calls more.
    """

    channel: _DirectChannel | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.app_state = {**self.app_state, PROTOCOL_KEY: self}

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self.channel:
            self.channel.end(ChannelClosedError(_LEFT))

    def send_receive_event_to_app(self) -> None:
        if not self.channel:
            return super().send_receive_event_to_app()
        data, self.frames = b"".join(self.frames), []
        if self.curr_msg_data_type == "text":
            self.channel.end(ProtocolError(_TEXT))
        else:
            self.channel.arrive(data)


class _DirectChannel(Channel):
    def __init__(self, websocket: WebSocket, protocol: Protocol) -> None:
        super().__init__()
        self._websocket, self._protocol = websocket, protocol
        protocol.channel = self

    def post(self, messages: Sequence[bytes]) -> None:
        framing, transport = self._protocol.conn, self._protocol.transport
        if framing.state is not State.OPEN or transport.is_closing():
            return
        for data in messages:
            framing.send_binary(data)
        transport.write(b"".join(framing.data_to_send()))
        if transport.get_write_buffer_size() > MOST_QUEUED_BYTES:  # it acknowledges what it has not read
            transport.abort()

    def retransmissions(self) -> int:
        if (connection := self._protocol.transport.get_extra_info("socket")) and sys.platform == "linux":
            with contextlib.suppress(OSError):
                info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
                sent_again, needlessly = _TCP_INFO.unpack(info.ljust(_TCP_INFO.size, b"\0"))
                return int(sent_again - needlessly)
        return 0

    async def _release(self) -> None:
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):
            await self._websocket.close()


class _AsgiChannel(Channel):
    def __init__(self, websocket: WebSocket) -> None:
        super().__init__()
        self._websocket = websocket
        self._unsent: asyncio.Queue[bytes] = asyncio.Queue()
        self._tasks = [
            start_task("a viewer's WebSocket", job, vital=False) for job in (self._read(), self._write())
        ]

    def post(self, messages: Sequence[bytes]) -> None:
        if self._unsent.qsize() > MOST_UNSENT_MESSAGES:
            return self.end(ChannelClosedError("the viewer does not read"))
        for data in messages:
            self._unsent.put_nowait(data)

    async def _read(self) -> None:
        while (message := await self._websocket.receive())["type"] != "websocket.disconnect":
            if message.get("bytes") is None:
                return self.end(ProtocolError(_TEXT))
            self.arrive(message["bytes"])
        self.end(ChannelClosedError(_LEFT))

    async def _write(self) -> None:
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):
            while data := await self._unsent.get():
                await self._websocket.send_bytes(data)
            await self._websocket.close()

    async def _release(self) -> None:
        self._unsent.put_nowait(b"")  # the end
        try:
            await asyncio.wait(self._tasks[1:])
        finally:
            for task in self._tasks:
                task.cancel()


async def accept(websocket: WebSocket) -> Channel:
    await websocket.accept()
    protocol = websocket.scope.get("state", {}).get(PROTOCOL_KEY)
    return _DirectChannel(websocket, protocol) if protocol else _AsgiChannel(websocket)


@router.websocket("/ws/")
async def watch_many(websocket: WebSocket) -> None:
    audience, grant = websocket.app.state.audience, grant_of(websocket.scope)
    await SharedViewer(await accept(websocket), audience, grant, "websocket").serve()


@router.websocket("/ws/{name}")
async def watch(websocket: WebSocket, name: str) -> None:
    await websocket.app.state.audience.serve(name, await accept(websocket), "websocket")
