"""A camera's status from those of its streams, with what would make it better."""

from __future__ import annotations

from radixcam.server.cameras.pictures import CameraState, Status
from radixcam.server.cameras.supply import Supply

ADD_A_SUBSTREAM = (
    "the server's CPU cannot decode every frame; set the camera's substream, or watch fewer cameras at once"
)
WATCH_FEWER = "the server's CPU cannot decode every frame; watch fewer cameras at once, or watch them smaller"


def status_of(main: Supply, sub: Supply | None) -> Status:
    first, second = main.status, sub.status if sub else None
    if first.state is CameraState.LIVE:
        failure = f"the substream is offline: {second.cause}" if second and second.cause else ""
    elif second and second.state is CameraState.LIVE:
        failure = f"the substream serves, as the main stream is offline: {first.cause}" if first.cause else ""
    else:
        return first
    decoders = [supply.decoder for supply in (main, sub) if supply]
    lack = (WATCH_FEWER if sub else ADD_A_SUBSTREAM) if any(one.lacks_cpu for one in decoders) else ""
    return Status(CameraState.LIVE, advice=failure or lack or main.decoder.codec.advice)
