"""The viewer's end of a WebRTC data channel."""

from __future__ import annotations

import asyncio
import contextlib
import json
import logging
import re

from aiortc import RTCPeerConnection, RTCSessionDescription

from radixcam.client import websocket
from radixcam.datachannel import DataChannel, new_peer, without_lines
from radixcam.protocol.channel import ChannelClosedError
from radixcam.transport.channel import Channel

SIGNALLING_S = 15.0
UDP_ANSWERS_S = 5.0
OPENS_S = 15.0  # longer: on a lossy link, handshakes are repeated after seconds

log = logging.getLogger(__name__)


async def dial(url: str, token: str | None = None) -> Channel:
    """A data channel in place of a /ws/ or /ws/NAME address, or failing that its WebSocket."""
    try:
        return await _open(re.sub(r"/ws/(?=[^/]*$)", "/rtc/", url), token)
    except Exception as error:  # aiortc has no one kind of error, and the WebSocket names any real fault
        fallback = await websocket.dial(url, token)
        log.warning("using a WebSocket, as WebRTC failed: %s", str(error) or "no answer over UDP")
        return fallback


async def _open(url: str, token: str | None) -> DataChannel:
    async with contextlib.AsyncExitStack() as stack:
        talk = await websocket.dial(url, token)
        try:
            async with asyncio.timeout(SIGNALLING_S):
                peer = new_peer(json.loads(await talk.recv())["iceServers"])
                channel = DataChannel(peer)
                stack.push_async_callback(channel.close)
                await peer.setLocalDescription(await peer.createOffer())
                # The server learns these addresses from our packets, and a machine may have dozens.
                await talk.send(without_lines(peer.localDescription.sdp, "a=candidate.* typ host").encode())
                reply = json.loads(await talk.recv())
            if "error" in reply:
                raise ChannelClosedError(reply["error"])
            await peer.setRemoteDescription(RTCSessionDescription(reply["sdp"], "answer"))
        finally:
            await talk.close()
        async with asyncio.timeout(UDP_ANSWERS_S):
            await _reached(peer)
        async with asyncio.timeout(OPENS_S):
            await channel.opened()
        stack.pop_all()
        return channel


async def _reached(peer: RTCPeerConnection) -> None:
    changed = asyncio.Event()
    peer.on("iceconnectionstatechange", changed.set)
    while peer.iceConnectionState != "completed":
        if peer.iceConnectionState in ("failed", "closed"):
            raise ChannelClosedError("no answer over UDP")
        await changed.wait()
        changed.clear()
