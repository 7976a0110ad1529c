"""The routes /rtc/ and /rtc/NAME, which open a data channel that carries the same as /ws/ and /ws/NAME."""

from __future__ import annotations

import asyncio
import contextlib
import json

from aiortc import RTCPeerConnection
from fastapi import APIRouter, HTTPException, WebSocket

from radixcam.datachannel import DataChannel
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import ProtocolError
from radixcam.server.access.tokens import grant_of
from radixcam.server.viewers.sharing import SharedViewer
from radixcam.server.viewers.websocket import accept
from radixcam.server.webrtc.peers import CONNECTS_S, Use, ice_servers, keeping

MOST_CHANNELS = 100

router = APIRouter(lifespan=keeping("data_channels", "application", MOST_CHANNELS))


@router.websocket("/rtc/")
@router.websocket("/rtc/{name}")
async def signal(websocket: WebSocket) -> None:
    """Three messages: the ICE servers, the viewer's offer, and the answer or an error."""
    state, name = websocket.app.state, websocket.path_params.get("name")

    def prepare(connection: RTCPeerConnection) -> Use:
        channel = DataChannel(connection)

        async def serve() -> None:
            with contextlib.suppress(ChannelClosedError, TimeoutError):
                async with asyncio.timeout(CONNECTS_S):
                    await channel.opened()
                if name:
                    await state.audience.serve(name, channel, "webrtc")
                else:
                    await SharedViewer(channel, state.audience, grant_of(websocket.scope), "webrtc").serve()

        return serve

    talk = await accept(websocket)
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
