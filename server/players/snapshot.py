"""The route snapshot.jpg: one picture, of now or of the past, whole or in part."""

from __future__ import annotations

import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from radixcam.codec.picture import LARGEST_SIDE, Picture
from radixcam.errors import RadixcamError
from radixcam.media.zones import parse_zone
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need
from radixcam.server.players.jpeg import JPEG, UNCACHED, Side, jpeg_of, pieces
from radixcam.server.routes.named_camera import NamedCamera

AGE_HEADER = "X-Picture-Age"

Region = Annotated[str | None, Query(description="left,top,right,bottom, as shares of the upright picture")]
Full = Annotated[bool, Query(description="Wait for the main stream, if the substream would be quicker")]

router = APIRouter(prefix="/api/cameras/{name}", tags=["pictures"])


@router.get("/snapshot.jpg", response_class=Response, responses={200: {"content": {JPEG: {}}}})
async def snapshot(
    request: Request,
    camera: NamedCamera,
    width: Side = LARGEST_SIDE,
    height: Side = LARGEST_SIDE,
    region: Region = None,
    full: Full = False,
) -> Response:
    """The newest picture. A camera that has no current one answers 503, never an old picture."""
    try:
        need = Need((width, height), None if region is None else parse_zone(region))
    except RadixcamError as error:
        raise HTTPException(422, str(error)) from None
    picture, taken = await _newest(camera, need, is_patient=full or region is not None)
    content = await jpeg_of(picture, width, height)
    headers = {
        "Content-Length": str(len(content)),
        AGE_HEADER: f"{max(0, time.time() - taken):.3f}",
        "X-Picture-Taken": datetime.fromtimestamp(taken, UTC).isoformat(timespec="milliseconds"),
    }
    return StreamingResponse(_streamed(content), 200, UNCACHED | headers, JPEG)


async def _newest(camera: Camera, need: Need, is_patient: bool) -> tuple[Picture, float]:
    try:
        shot = await camera.still(need, is_patient)
    except RadixcamError as cause:
        text = f"the camera has no current picture: {cause}"
        raise HTTPException(503, text, {"Retry-After": "2"}) from None
    return shot.picture, time.time() - (time.monotonic() - shot.captured)


async def _streamed(content: bytes) -> AsyncIterator[bytes]:
    for piece in pieces(content):
        yield piece
