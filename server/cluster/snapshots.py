"""JPEG stills in one NATS message, which is all that sites and gateways of version 0.1 know."""

from __future__ import annotations

import struct
import time

from fastapi import Response
from nats.aio.msg import Msg

from radixcam.codec.picture import LARGEST_SIDE, SMALLEST_SIDE
from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need
from radixcam.server.cluster import subjects
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.players.jpeg import JPEG, UNCACHED, jpeg_of
from radixcam.server.players.snapshot import AGE_HEADER

TIMEOUT_S = 20.0

_BOX = struct.Struct("<HH")
_ANSWER = struct.Struct("<?f")  # whether a JPEG follows, and its age; otherwise the cause follows


async def answer_snapshot(request: Msg, camera: Camera, most_bytes: float) -> bytes:
    """The picture is made smaller until it fits."""
    box = _BOX.unpack(request.data) if len(request.data) == _BOX.size else (LARGEST_SIDE, LARGEST_SIDE)
    width, height = (max(SMALLEST_SIDE, side) for side in box)
    try:
        shot = await camera.still(Need((width, height)))
    except RadixcamError as cause:
        return _ANSWER.pack(False, 0) + f"the camera has no current picture: {cause}".encode()
    while True:
        content = await jpeg_of(shot.picture, width, height)
        if len(content) + _ANSWER.size <= most_bytes or height == SMALLEST_SIDE:
            return _ANSWER.pack(True, time.monotonic() - shot.captured) + content
        height = max(SMALLEST_SIDE, min(height, shot.picture.format.height) * 2 // 3)


async def ask_for_snapshot(switchboard: Switchboard, name: str, width: int, height: int) -> Response:
    """Its age includes the whole round trip, so it is never understated."""
    asked_at = time.monotonic()
    answer = (await switchboard.ask(name, subjects.SNAPSHOT, _BOX.pack(width, height), TIMEOUT_S)).data
    found, age = _ANSWER.unpack_from(answer.ljust(_ANSWER.size, b"\0"))
    if not found:
        raise ChannelClosedError(answer[_ANSWER.size :].decode(errors="replace"))
    headers = {**UNCACHED, AGE_HEADER: f"{age + time.monotonic() - asked_at:.3f}"}
    return Response(answer[_ANSWER.size :], 200, headers, JPEG)
