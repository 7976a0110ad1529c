"""WHEP: H.264 or VP8 for players that do not have our codec."""

from __future__ import annotations

import asyncio
import json
import time
from fractions import Fraction
from typing import Any
from urllib.parse import quote

import av
from aiortc import MediaStreamTrack, RTCPeerConnection
from aiortc.mediastreams import MediaStreamError
from fastapi import APIRouter, HTTPException, Request, Response

from radixcam.server.cameras.camera import Camera
from radixcam.server.players.standard_picture import current_pictures, off_the_loop, plain_frame
from radixcam.server.routes.named_camera import NamedCamera
from radixcam.server.webrtc.peers import Peer, Peers, Use, ice_servers, keeping

MOST_PLAYERS = 8  # each has its own encoder
LARGEST = (1280, 720)  # H.264 level 3.1, which aiortc declares
MOST_FPS = 30
RTP_CLOCK = 90_000
SDP = "application/sdp"
TRICKLE = "application/trickle-ice-sdpfrag"

router = APIRouter(tags=["WebRTC"], lifespan=keeping("whep_players", "video", MOST_PLAYERS))


class CameraTrack(MediaStreamTrack):
    """The encoder asks for a frame when it is ready for one, and gets the newest."""

    kind = "video"

    def __init__(self, camera: Camera) -> None:
        super().__init__()
        self._pictures = current_pictures(camera, LARGEST, MOST_FPS)
        self._start = time.monotonic()
        self._ended = asyncio.Event()

    async def recv(self) -> av.VideoFrame:
        if (picture := await anext(self._pictures, None)) is None:
            self._ended.set()
            raise MediaStreamError
        frame = await off_the_loop(plain_frame, picture, *LARGEST, False)
        frame.pts, frame.time_base = (
            round(RTP_CLOCK * (time.monotonic() - self._start)),
            Fraction(1, RTP_CLOCK),
        )
        return frame

    async def played(self) -> None:
        await self._ended.wait()


@router.api_route("/whep/{name}", methods=["GET", "HEAD", "OPTIONS"], include_in_schema=False)
def describe(request: Request, camera: NamedCamera) -> Response:
    return Response(None, 200, {"Accept-Post": SDP, **_links(request)}, SDP)


@router.post("/whep/{name}", status_code=201, response_class=Response)
async def play(request: Request, camera: NamedCamera) -> Response:
    """Takes an SDP offer, and returns the answer and the session's address."""

    def prepare(connection: RTCPeerConnection) -> Use:
        track = CameraTrack(camera)
        connection.addTransceiver(track, "sendonly")
        return track.played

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
