"""For routes with a `{name}` in their path: the camera of that name."""

from __future__ import annotations

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from radixcam.server.cameras.camera import Camera

NO_SUCH_CAMERA = "there is no such camera"


async def _named_camera(request: Request, name: str) -> Camera:
    camera: Camera | None = request.app.state.cameras.get(name)
    if camera is None:
        raise HTTPException(404, NO_SUCH_CAMERA)
    return camera


NamedCamera = Annotated[Camera, Depends(_named_camera)]
