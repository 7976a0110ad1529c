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
from radixcam.server.recording.errors import BusyError, NothingRecordedError
from radixcam.server.recording.playbacks import Playbacks
from radixcam.server.routes.named_camera import NamedCamera
from radixcam.times import TIME_FORMS, parse_time

AGE_HEADER = "X-Picture-Age"

At = Annotated[str | None, Query(description=TIME_FORMS)]
Region = Annotated[str | None, Query(description="left,top,right,bottom, as shares of the upright picture")]
Full = Annotated[bool, Query(description="Wait for the main stream, if the substream would be quicker")]

router = APIRouter(prefix="/api/cameras/{name}", tags=["pictures"])


@router.get("/snapshot.jpg", response_class=Response, responses={200: {"content": {JPEG: {}}}})
async def snapshot(
    request: Request,
    camera: NamedCamera,
    width: Side = LARGEST_SIDE,
    height: Side = LARGEST_SIDE,
    at: At = None,
    region: Region = None,
    full: Full = False,
) -> Response:
    """The newest picture, or a recorded one. A camera with no current picture answers 503, not an old one."""
    try:
        need = Need((width, height), None if region is None else parse_zone(region))
        moment = None if at is None else parse_time(at)
    except RadixcamError as error:
        raise HTTPException(422, str(error)) from None
    if moment is None:
        picture, taken = await _newest(camera, need, is_patient=full or region is not None)
    else:
        picture, taken = await _recorded(request.app.state.playbacks, camera, need, moment)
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


async def _recorded(playbacks: Playbacks, camera: Camera, need: Need, moment: float) -> tuple[Picture, float]:
    try:
        shot = await playbacks.still(camera, moment, need)
    except NothingRecordedError as error:
        raise HTTPException(404, str(error)) from None
    except RadixcamError as error:
        status = 429 if isinstance(error, BusyError) else 503
        raise HTTPException(status, str(error), {"Retry-After": "2"}) from None
    return shot.picture, shot.taken


async def _streamed(content: bytes) -> AsyncIterator[bytes]:
    for piece in pieces(content):
        yield piece
