"""JPEG stills through NATS, at both ends."""

from __future__ import annotations

import struct
import time

from fastapi import HTTPException, Response
from nats.aio.msg import Msg

from radixcam.codec.picture import LARGEST_SIDE, SMALLEST_SIDE
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cluster import subjects
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.players import jpeg

TIMEOUT_S = 20.0
AGE_HEADER = "X-Picture-Age"

_BOX = struct.Struct("<HH")
_ANSWER = struct.Struct("<?f")  # whether a JPEG follows, and its age; otherwise the cause follows


async def answer_snapshot(request: Msg, camera: Camera, most_bytes: float) -> bytes:
    """The picture is made smaller until it fits."""
    box = _BOX.unpack(request.data) if len(request.data) == _BOX.size else (LARGEST_SIDE, LARGEST_SIDE)
    whole = camera.format
    width, height = (max(SMALLEST_SIDE, side) for side in box)
    try:
        while True:
            still = await jpeg.snapshot(camera, width, height)
            if len(still.body) + _ANSWER.size <= most_bytes or height == SMALLEST_SIDE:
                return _ANSWER.pack(True, float(still.headers[AGE_HEADER])) + still.body
            height = max(SMALLEST_SIDE, min(height, whole.height if whole else height) * 2 // 3)
    except HTTPException as refusal:
        return _ANSWER.pack(False, 0) + str(refusal.detail).encode()


async def ask_for_snapshot(switchboard: Switchboard, name: str, width: int, height: int) -> Response:
    """Its age includes the whole round trip, so it is never understated."""
    asked_at = time.monotonic()
    answer = (await switchboard.ask(name, subjects.SNAPSHOT, _BOX.pack(width, height), TIMEOUT_S)).data
    found, age = _ANSWER.unpack_from(answer.ljust(_ANSWER.size, b"\0"))
    if not found:
        raise ChannelClosedError(answer[_ANSWER.size :].decode(errors="replace"))
    headers = {**jpeg.UNCACHED, AGE_HEADER: f"{age + time.monotonic() - asked_at:.3f}"}
    return Response(answer[_ANSWER.size :], 200, headers, jpeg.JPEG)
