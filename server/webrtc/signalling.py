"""The route /rtc/NAME, which opens a data channel that carries the same protocol as /ws/NAME."""

from __future__ import annotations

import asyncio
import contextlib
import json

from aiortc import RTCPeerConnection
from fastapi import APIRouter, HTTPException, WebSocket

from radixcam.datachannel import DataChannel
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import ProtocolError
from radixcam.server.viewers.websocket import WebSocketChannel
from radixcam.server.webrtc.peers import CONNECTS_S, Use, ice_servers, keeping

MOST_CHANNELS = 100

router = APIRouter(lifespan=keeping("data_channels", "application", MOST_CHANNELS))


@router.websocket("/rtc/{name}")
async def signal(websocket: WebSocket, name: str) -> None:
    """Three messages: the ICE servers, the viewer's offer, and the answer or an error."""
    state = websocket.app.state

    def prepare(connection: RTCPeerConnection) -> Use:
        channel = DataChannel(connection)

        async def serve() -> None:
            with contextlib.suppress(ChannelClosedError, TimeoutError):
                async with asyncio.timeout(CONNECTS_S):
                    await channel.opened()
                await state.audience.serve(name, channel, "webrtc")

        return serve

    await websocket.accept()
    talk = WebSocketChannel(websocket)
    with contextlib.suppress(ChannelClosedError, ProtocolError, TimeoutError):
        await talk.send(json.dumps({"iceServers": ice_servers(websocket)}).encode())
        async with asyncio.timeout(CONNECTS_S):
            offer = (await talk.recv()).decode(errors="replace")
        try:
            reply = {"sdp": (await state.data_channels.answer(websocket, offer, prepare))[1]}
        except HTTPException as refusal:
            reply = {"error": refusal.detail}
        await talk.send(json.dumps(reply).encode())
    await talk.close()
