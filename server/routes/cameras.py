"""The route /api/cameras: the state of each camera and of its viewers."""

from __future__ import annotations

from fastapi import APIRouter, FastAPI, Request
from pydantic import BaseModel, Field

from radixcam.server.access.tokens import grant_of
from radixcam.server.cameras.camera import Camera, CameraState
from radixcam.server.live.figures import ViewerReport
from radixcam.server.routes.named_camera import NamedCamera

router = APIRouter(prefix="/api/cameras", tags=["cameras"])


class RecordingReport(BaseModel):
    writing: bool
    failure: str = Field(description="Why recording fails; empty when it does not.")


class CameraReport(BaseModel):
    name: str
    title: str | None = Field(default=None, description="To show in place of the name.")
    state: CameraState
    cause: str = Field(description="Why the camera is offline; empty otherwise.")
    advice: str = Field(default="", description="What would help a camera that is live but held back.")
    width: int | None
    height: int | None
    aspect: float = Field(description="A pixel's width over its height.")
    fps: float = Field(description="As measured, after max_fps.")
    picture_age_s: float | None = Field(description="Since the newest picture was captured.")
    failures: int = Field(description="Connections that failed or broke since the start.")
    recording: RecordingReport | None
    viewers: list[ViewerReport]


def camera_report(app: FastAPI, camera: Camera, with_viewers: bool = True) -> CameraReport:
    form, age, status = camera.format, camera.age, camera.status
    recorder = app.state.recorders.get(camera.name) if hasattr(app.state, "recorders") else None
    return CameraReport(
        name=camera.name,
        title=camera.config.title,
        advice=status.advice,
        state=status.state,
        cause=status.cause,
        width=form.width if form else None,
        height=form.height if form else None,
        aspect=float(form.aspect) if form else 1.0,
        fps=round(camera.fps, 2),
        picture_age_s=None if age is None else round(age, 3),
        failures=camera.failures,
        recording=recorder and RecordingReport(writing=bool(recorder.file), failure=recorder.failure),
        viewers=app.state.audience.viewers(camera.name) if with_viewers else [],
    )


@router.get("")
async def list_cameras(request: Request, viewers: bool = True) -> list[CameraReport]:
    """The cameras that the token may see. `viewers=false` leaves their lists of viewers empty."""
    grant, cameras = grant_of(request.scope), request.app.state.cameras.all()
    return [camera_report(request.app, camera, viewers) for camera in cameras if grant.allows(camera.name)]


@router.get("/{name}")
async def one_camera(request: Request, camera: NamedCamera) -> CameraReport:
    return camera_report(request.app, camera)
