"""The route stream.mjpg."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncGenerator, AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse

from radixcam.codec.picture import LARGEST_SIDE
from radixcam.server.players.jpeg import JPEG, UNCACHED, Side, jpeg_of, pieces
from radixcam.server.players.player import Player, admit
from radixcam.server.players.standard_picture import Current, current_pictures, plain_size
from radixcam.server.process.connections import STALL_KEY
from radixcam.server.routes.named_camera import NamedCamera

MOST_STREAMS = 32
STALL_S = 10.0  # a reader that takes nothing for this long loses its place
BOUNDARY = "radixcam"

router = APIRouter(prefix="/api/cameras/{name}", tags=["pictures"])


async def _until_answered() -> AsyncIterator[contextlib.AsyncExitStack]:
    async with contextlib.AsyncExitStack() as stack:
        yield stack


@router.get("/stream.mjpg", response_class=StreamingResponse)
async def mjpeg(
    request: Request,
    camera: NamedCamera,
    stack: Annotated[contextlib.AsyncExitStack, Depends(_until_answered)],
    width: Side = LARGEST_SIDE,
    height: Side = LARGEST_SIDE,
    fps: Annotated[float, Query(ge=0.1, le=60)] = 10,
) -> Response:
    """Motion JPEG. It does not adapt to the link: choose a size and a rate that fit."""
    player = stack.enter_context(admit(request, camera, "mjpeg", MOST_STREAMS))
    pictures = current_pictures(camera, (width, height), fps)
    stack.push_async_callback(pictures.aclose)
    request.scope[STALL_KEY] = STALL_S
    headers = {**UNCACHED, "X-Accel-Buffering": "no"}  # or nginx would hold pictures back
    parts = _parts(pictures, player, width, height)
    return StreamingResponse(parts, 200, headers, f"multipart/x-mixed-replace; boundary={BOUNDARY}")


async def _parts(
    pictures: AsyncGenerator[Current], player: Player, width: int, height: int
) -> AsyncIterator[bytes]:
    # Browsers show a part only when the boundary after it arrives, so that goes out with the part.
    yield f"--{BOUNDARY}\r\n".encode()
    async for picture, captured in pictures:
        content = await jpeg_of(picture, width, height)
        head = f"Content-Type: {JPEG}\r\nContent-Length: {len(content)}\r\n\r\n"
        for piece in pieces(head.encode() + content + f"\r\n--{BOUNDARY}\r\n".encode()):
            yield piece
            player.sent(len(piece))
        player.showed(*plain_size(picture.format, width, height), captured)
