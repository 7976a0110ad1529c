"""A WebRTC data channel that neither orders nor repeats, as the protocol's lossy transport. For both ends."""

from __future__ import annotations

import asyncio
import contextlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from aiortc import RTCConfiguration, RTCIceServer, RTCPeerConnection

from radixcam.protocol.channel import ChannelClosedError
from radixcam.transport.channel import Channel

WINDOW_BYTES = 1 << 24
LAST_WORDS_S = 0.1


def new_peer(ice_servers: Iterable[Mapping[str, Any]]) -> RTCPeerConnection:
    """Always with a list of servers, if only an empty one: without it aiortc asks a public STUN server."""
    servers = [RTCIceServer(list(s["urls"]), s.get("username"), s.get("credential")) for s in ice_servers]
    return RTCPeerConnection(RTCConfiguration(servers))


def without_lines(sdp: str, start: str) -> str:
    """`start` is a regular expression."""
    return "".join(f"{line}\r\n" for line in sdp.splitlines() if not re.match(start, line))


class DataChannel(Channel):
    """Owns its peer connection. Both ends declare the channel, which saves a round trip."""

    reliable = False

    def __init__(self, peer: RTCPeerConnection) -> None:
        super().__init__()
        self._peer = peer
        self._channel = peer.createDataChannel(
            "radixcam", maxRetransmits=0, ordered=False, negotiated=True, id=0
        )
        self._settled = asyncio.Event()
        self._channel.on("open", self._settled.set)
        self._channel.on("message", self._on_message)
        self._channel.on("close", self._on_close)

    async def opened(self) -> None:
        await self._settled.wait()
        if self._channel.readyState != "open":
            raise ChannelClosedError("the data channel closed")

    def post(self, messages: Sequence[bytes]) -> None:
        if self._channel.readyState == "open":
            self._widen_window()
            for data in messages:
                self._channel.send(data)

    async def _release(self) -> None:
        if self._channel.bufferedAmount:
            await asyncio.sleep(LAST_WORDS_S)  # a Goodbye is sent by a task that has not run yet
        with contextlib.suppress(ConnectionError):
            await asyncio.shield(self._peer.close())  # aiortc cannot finish a close that was cancelled

    def _widen_window(self) -> None:
        """SCTP halves its window at each loss and queues what does not fit, which is TCP's stall again.

        The protocol limits the bytes in flight by itself. aiortc has no setting for this.
        """
        self._channel.transport._cwnd = WINDOW_BYTES

    def _on_message(self, data: bytes | str) -> None:
        self.arrive(data.encode() if isinstance(data, str) else data)

    def _on_close(self) -> None:
        self._settled.set()
        self.end(ChannelClosedError("the data channel closed"))
