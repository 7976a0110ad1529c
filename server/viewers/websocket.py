"""The route /ws/NAME."""

from __future__ import annotations

import asyncio
import contextlib
import socket
import struct
import sys

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import ProtocolError

_TCP_INFO = struct.Struct("100xI112xI")  # Linux's tcpi_total_retrans and, since 4.19, tcpi_dsack_dups

router = APIRouter()


class Protocol(WebSocketsSansIOProtocol):
    """Uvicorn's WebSocket protocol, with the socket left where the route can find it."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.app_state = {**self.app_state, "socket": transport.get_extra_info("socket")}


class WebSocketChannel:
    reliable = True

    def __init__(self, websocket: WebSocket) -> None:
        self._websocket = websocket
        self._socket: socket.socket | None = websocket.scope.get("state", {}).get("socket")

    async def recv(self) -> bytes:
        message = await self._websocket.receive()
        if message["type"] == "websocket.disconnect":
            raise ChannelClosedError("the viewer has left")
        data: bytes | None = message.get("bytes")
        if data is None:
            raise ProtocolError("messages must be binary, not text")
        return data

    async def send(self, data: bytes) -> None:
        try:
            await self._websocket.send_bytes(data)
        except (WebSocketDisconnect, RuntimeError):
            raise ChannelClosedError("the viewer has left") from None

    async def close(self) -> None:
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):
            await self._websocket.close()

    def retransmissions(self) -> int:
        if self._socket and sys.platform == "linux":
            with contextlib.suppress(OSError):
                info = self._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
                sent_again, needlessly = _TCP_INFO.unpack(info.ljust(_TCP_INFO.size, b"\0"))
                return int(sent_again - needlessly)
        return 0


@router.websocket("/ws/{name}")
async def watch(websocket: WebSocket, name: str) -> None:
    await websocket.accept()
    await websocket.app.state.audience.serve(name, WebSocketChannel(websocket), "websocket")
