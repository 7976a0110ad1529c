"""WHEP: H.264 or VP8 for players that do not have our codec."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any
from urllib.parse import quote

import av
from aiortc import MediaStreamTrack, RTCPeerConnection, RTCRtpSender
from aiortc.mediastreams import MediaStreamError
from fastapi import APIRouter, HTTPException, Request, Response

from radixcam.server.cameras.camera import Camera
from radixcam.server.players.player import Player, admit
from radixcam.server.players.standard_picture import current_pictures, off_the_loop, plain_frame
from radixcam.server.routes.named_camera import NamedCamera
from radixcam.server.webrtc.peers import Peer, Peers, Use, ice_servers, keeping

MOST_PLAYERS = 8  # each has its own encoder
LARGEST = (1280, 720)  # H.264 level 3.1, which aiortc declares
MOST_FPS = 30
COUNT_EVERY_S = 0.25  # well within the memory of the rates that are shown
RTP_CLOCK = 90_000
SDP = "application/sdp"
TRICKLE = "application/trickle-ice-sdpfrag"

router = APIRouter(tags=["WebRTC"], lifespan=keeping("whep_players", "video", MOST_PLAYERS))


class CameraTrack(MediaStreamTrack):
    """The encoder asks for a frame when it is ready for one, and gets the newest."""

    kind = "video"

    def __init__(self, camera: Camera, player: Player) -> None:
        super().__init__()
        self._pictures, self._player = current_pictures(camera, LARGEST, MOST_FPS), player
        self._start = time.monotonic()
        self._counted = (0, 0, 0)  # bytes, packets, and packets lost
        self._has_ended = False

    async def recv(self) -> av.VideoFrame:
        if (current := await anext(self._pictures, None)) is None:
            self._has_ended = True
            raise MediaStreamError
        frame = await off_the_loop(plain_frame, current.picture, *LARGEST, False)
        frame.pts = round(RTP_CLOCK * (time.monotonic() - self._start))
        frame.time_base = Fraction(1, RTP_CLOCK)
        self._player.showed(frame.width, frame.height, current.captured)
        return frame

    async def play(self, sender: RTCRtpSender) -> None:
        """Until the camera is removed."""
        while not self._has_ended:
            await asyncio.sleep(COUNT_EVERY_S)
            self._count((await sender.getStats()).values())

    async def close(self) -> None:
        """Once the encoder has stopped asking."""
        self._player.close()
        if not self._pictures.ag_running:  # type: ignore[attr-defined]
            await self._pictures.aclose()

    def _count(self, reports: Iterable[Any]) -> None:
        size, packets, lost = before = self._counted
        for report in reports:
            if report.type == "outbound-rtp":
                size, packets = report.bytesSent, report.packetsSent
            elif report.type == "remote-inbound-rtp":
                lost = max(lost, min(report.packetsLost, packets))  # the player's word
        self._player.sent(size - before[0], packets - before[1])
        self._player.lost(lost - before[2])
        self._counted = (size, packets, lost)


@router.api_route("/whep/{name}", methods=["GET", "HEAD", "OPTIONS"], include_in_schema=False)
def describe(request: Request, camera: NamedCamera) -> Response:
    return Response(None, 200, {"Accept-Post": SDP, **_links(request)}, SDP)


@router.post("/whep/{name}", status_code=201, response_class=Response)
async def play(request: Request, camera: NamedCamera) -> Response:
    """Takes an SDP offer, and returns the answer and the session's address."""

    def prepare(connection: RTCPeerConnection) -> Use:
        track = CameraTrack(camera, admit(request, camera, "whep", MOST_PLAYERS))

        @connection.on("connectionstatechange")
        async def follow() -> None:
            if connection.connectionState == "closed":
                await track.close()

        return partial(track.play, connection.addTransceiver(track, "sendonly").sender)

    players: Peers = request.app.state.whep_players
    key, answer = await players.answer(request, await _body(request, SDP), prepare)
    if "a=sendonly" not in answer:
        await players.end(key)
        raise HTTPException(400, "the offer must receive video as H.264 or VP8")
    # Relative, so that it holds under a proxy's sub-path.
    headers = {
        "Location": f"./{quote(camera.name, safe='')}/{key}",
        "ETag": f'"{key}"',
        "Accept-Patch": TRICKLE,
    }
    return Response(answer, 201, {**headers, **_links(request)}, SDP)


@router.get("/whep/{name}/{key}", status_code=204, include_in_schema=False)
def exists(request: Request, camera: NamedCamera, key: str) -> None:
    _session(request, camera, key)


@router.patch("/whep/{name}/{key}", status_code=204)
async def trickle(request: Request, camera: NamedCamera, key: str) -> None:
    """Takes further ICE candidates."""
    peer = _session(request, camera, key)
    fragment = await _body(request, TRICKLE)
    known = peer.connection.remoteDescription.sdp.splitlines()
    if any(line.startswith("a=ice-ufrag") and line not in known for line in fragment.splitlines()):
        raise HTTPException(422, "ICE cannot be restarted; start a new session")
    await peer.add_candidates(fragment)


@router.delete("/whep/{name}/{key}", response_class=Response)
async def stop(request: Request, camera: NamedCamera, key: str) -> None:
    """Ends a session."""
    _session(request, camera, key)
    await request.app.state.whep_players.end(key)


async def _body(request: Request, media_type: str) -> str:
    if request.headers.get("Content-Type", "").partition(";")[0].strip().lower() != media_type:
        raise HTTPException(415, f"the body must be of type {media_type}")
    return (await request.body()).decode(errors="replace")


def _session(request: Request, camera: Camera, key: str) -> Peer:
    peer: Peer | None = request.app.state.whep_players.by_key.get(key)
    if not peer or peer.camera != camera.name:
        raise HTTPException(404, "there is no such WHEP session")
    return peer


def _links(request: Request) -> dict[str, str]:
    links = [_link(url, server) for server in ice_servers(request) for url in server["urls"]]
    return {"Link": ", ".join(links)} if links else {}


def _link(url: str, server: dict[str, Any]) -> str:
    login = (
        f"; {field}={json.dumps(server[field])}" for field in ("username", "credential") if server.get(field)
    )
    return f'<{url}>; rel="ice-server"{"".join(login)}'
