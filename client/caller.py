"""Who connects, and how. Streams of equal callers to one server share a connection."""

from __future__ import annotations

import ssl
from dataclasses import dataclass, field

from radixcam.client import websocket
from radixcam.transport.channel import Channel


@dataclass(frozen=True)
class Caller:
    token: str | None = field(default=None, repr=False)
    webrtc: bool = False
    tls: ssl.SSLContext | None = None  # in place of the system's trust
    may_use_proxy: bool = True  # the environment's

    async def dial(self, url: str) -> Channel:
        if not self.webrtc:
            return await websocket.dial(url, self.token, self.tls, self.may_use_proxy)
        from radixcam.client import datachannel  # aiortc takes a while to load

        return await datachannel.dial(url, self.token)
