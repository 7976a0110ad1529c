"""The server's peer connections, from the offer until they are freed."""

from __future__ import annotations

import asyncio
import contextlib
import re
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from aiortc import RTCPeerConnection, RTCSessionDescription
from aiortc.sdp import SessionDescription, candidate_from_sdp
from fastapi import FastAPI, HTTPException
from starlette.requests import HTTPConnection

from radixcam.datachannel import new_peer, without_lines
from radixcam.server.access.tokens import Grant, grant_of
from radixcam.server.process.background import start_task

MOST_SECTIONS = 4
MOST_CANDIDATES = 20
CONNECTS_S = 20.0

Use = Callable[[], Awaitable[None]]


@dataclass(eq=False)
class Peer:
    camera: str
    connection: RTCPeerConnection
    candidates_left: int
    life: asyncio.Task[None] | None = None

    async def add_candidates(self, sdp: str) -> None:
        """Names ending in .local are left out: they reach no farther than the viewer's own packets do."""
        for line in re.findall(r"^a=candidate:(.*\S)", sdp, re.MULTILINE):
            if self.candidates_left and ".local " not in line:
                self.candidates_left -= 1
                with contextlib.suppress(AssertionError, ValueError, IndexError):
                    candidate = candidate_from_sdp(line)
                    candidate.sdpMLineIndex = 0
                    await self.connection.addIceCandidate(candidate)


class Peers:
    """Those that use one `kind` of SDP section."""

    def __init__(self, kind: str, most: int) -> None:
        self._kind, self._most = kind, most
        self.by_key: dict[str, Peer] = {}

    async def answer(
        self, request: HTTPConnection, offer: str, prepare: Callable[[RTCPeerConnection], Use]
    ) -> tuple[str, str]:
        """Return a key and the answer. The connection lasts while what `prepare` returns is running."""
        _check_offer(offer, self._kind)
        if len(self.by_key) >= self._most:
            cause = f"the server is at its limit of {self._most} such WebRTC connections"
            raise HTTPException(503, cause, {"Retry-After": "10"})
        servers = ice_servers(request)
        # Only a server behind NAT has to send first. Any other learns the viewer's address from the viewer's
        # packets, so that nobody can make it send to an address of their choosing.
        peer = Peer(request.path_params.get("name", ""), new_peer(servers), MOST_CANDIDATES if servers else 0)
        key = secrets.token_urlsafe(16)
        self.by_key[key] = peer
        try:
            use = prepare(peer.connection)
            await _negotiate(peer, offer)
        except BaseException:
            await self.end(key)
            raise
        peer.life = start_task(
            "a WebRTC connection", self._live(key, peer, use, grant_of(request.scope)), vital=False
        )
        return key, peer.connection.localDescription.sdp

    async def end(self, key: str) -> None:
        if peer := self.by_key.pop(key, None):
            if peer.life and peer.life is not asyncio.current_task():
                peer.life.cancel()
                await asyncio.wait([peer.life])
            await asyncio.shield(peer.connection.close())

    async def _live(self, key: str, peer: Peer, use: Use, grant: Grant) -> None:
        connected, gone = asyncio.Event(), asyncio.Event()
        events = {"connected": connected, "failed": gone, "closed": gone}

        @peer.connection.on("connectionstatechange")
        def follow() -> None:
            if event := events.get(peer.connection.connectionState):
                event.set()

        async def work() -> None:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(CONNECTS_S):
                    await connected.wait()
                await use()

        tasks = [asyncio.create_task(end) for end in (work(), gone.wait(), grant.revoked.wait())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        await self.end(key)
        if not tasks[0].cancelled():
            tasks[0].result()


def keeping(attribute: str, kind: str, most: int) -> Callable[[FastAPI], Any]:
    """A router's lifespan, which keeps its peers in the application's state."""

    @contextlib.asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        peers = Peers(kind, most)
        setattr(app.state, attribute, peers)
        yield
        await asyncio.gather(*map(peers.end, list(peers.by_key)))

    return lifespan


def ice_servers(request: HTTPConnection) -> list[dict[str, Any]]:
    """As a browser's RTCConfiguration takes them."""
    config = getattr(request.app.state, "config", None)
    return [server.model_dump(exclude_none=True) for server in config.ice_servers] if config else []


def _check_offer(offer: str, kind: str) -> None:
    try:
        kinds = [media.kind for media in SessionDescription.parse(offer).media]
    except Exception:  # aiortc's parser fails with whatever its first bad line causes
        raise HTTPException(400, "the offer is not valid SDP") from None
    if kind not in kinds or len(kinds) > MOST_SECTIONS:
        raise HTTPException(400, f"the offer needs an m={kind} section, and at most {MOST_SECTIONS} in all")


async def _negotiate(peer: Peer, offer: str) -> None:
    bare = without_lines(offer, "a=candidate|a=end-of-candidates")
    try:
        await peer.connection.setRemoteDescription(RTCSessionDescription(bare, "offer"))
        for transceiver in peer.connection.getTransceivers():
            # aiortc would take whatever media is offered, and decode it into a queue that nobody reads.
            transceiver.direction = "sendonly" if transceiver.sender.track else "inactive"
        await peer.connection.setLocalDescription(await peer.connection.createAnswer())
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise HTTPException(400, f"the offer cannot be answered: {cause}") from None
    await peer.add_candidates(offer)
