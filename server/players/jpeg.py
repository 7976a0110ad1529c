"""JPEG routes: one still, and a stream of them."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator
from fractions import Fraction
from typing import Annotated
from weakref import WeakKeyDictionary

import av
from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from radixcam.codec.picture import LARGEST_SIDE, SMALLEST_SIDE, Picture
from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need
from radixcam.server.players.standard_picture import current_pictures, off_the_loop, plain_frame
from radixcam.server.routes.named_camera import NamedCamera

JPEG = "image/jpeg"
QUANTISER = "4"  # FFmpeg's scale, from 2 (finest) to 31
MOST_STREAMS = 32
BOUNDARY = "radixcam"
UNCACHED = {"Cache-Control": "no-store"}

Side = Annotated[
    int, Query(ge=SMALLEST_SIDE, le=LARGEST_SIDE, description="of the box that the picture must fit")
]

router = APIRouter(prefix="/api/cameras/{name}", tags=["pictures"])

_jpegs: WeakKeyDictionary[Picture, dict[tuple[int, int], asyncio.Future[bytes]]] = WeakKeyDictionary()


class MjpegResponse(StreamingResponse):
    running = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        MjpegResponse.running += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            MjpegResponse.running -= 1


@router.get("/snapshot.jpg", response_class=Response, responses={200: {"content": {JPEG: {}}}})
async def snapshot(camera: NamedCamera, width: Side = LARGEST_SIDE, height: Side = LARGEST_SIDE) -> Response:
    """The newest picture. A camera that has no current one answers 503, never an old picture."""
    try:
        shot = await camera.still(Need((width, height)))
    except RadixcamError as cause:
        raise HTTPException(
            503, f"the camera has no current picture: {cause}", {"Retry-After": "2"}
        ) from None
    content = await _jpeg(shot.picture, width, height)
    age = {"X-Picture-Age": f"{time.monotonic() - shot.captured:.3f}"}
    return Response(content, 200, {**UNCACHED, **age}, JPEG)


@router.get("/stream.mjpg", response_class=StreamingResponse)
async def mjpeg(
    camera: NamedCamera,
    width: Side = LARGEST_SIDE,
    height: Side = LARGEST_SIDE,
    fps: Annotated[float, Query(ge=0.1, le=60)] = 10,
) -> Response:
    """Motion JPEG. It does not adapt to the link: choose a size and a rate that fit."""
    if MjpegResponse.running >= MOST_STREAMS:
        raise HTTPException(
            503, f"the server has its limit of {MOST_STREAMS} MJPEG streams", {"Retry-After": "10"}
        )
    parts = _parts(camera, width, height, fps)
    headers = {**UNCACHED, "X-Accel-Buffering": "no"}  # or nginx would hold pictures back
    return MjpegResponse(parts, 200, headers, f"multipart/x-mixed-replace; boundary={BOUNDARY}")


async def _parts(camera: Camera, width: int, height: int, fps: float) -> AsyncIterator[bytes]:
    # Browsers show a part only when the boundary after it arrives, so that goes out with the part.
    yield f"--{BOUNDARY}\r\n".encode()
    async for picture in current_pictures(camera, (width, height), fps):
        content = await _jpeg(picture, width, height)
        head = f"Content-Type: {JPEG}\r\nContent-Length: {len(content)}\r\n\r\n"
        yield head.encode() + content + f"\r\n--{BOUNDARY}\r\n".encode()


async def _jpeg(picture: Picture, width: int, height: int) -> bytes:
    """Coded once, however many ask for it."""
    sizes = _jpegs.setdefault(picture, {})
    if (width, height) not in sizes:
        sizes[width, height] = off_the_loop(encode_jpeg, picture, width, height)
    return await asyncio.shield(sizes[width, height])


def encode_jpeg(picture: Picture, width: int, height: int) -> bytes:
    frame = plain_frame(picture, width, height, full_range=True)
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, "yuv420p"
    encoder.color_range, encoder.time_base, encoder.thread_count = frame.color_range, Fraction(1), 1
    encoder.options = {"qmin": QUANTISER, "qmax": QUANTISER}
    return b"".join(bytes(packet) for packet in [*encoder.encode(frame), *encoder.encode(None)])
