"""A camera's past over HTTP: what was recorded, where something moved, and exports."""

from __future__ import annotations

import asyncio
import contextlib
import math
import re
import threading
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.types import Receive, Scope, Send

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.recording import timeline
from radixcam.server.recording.activity import Activity
from radixcam.server.recording.download import Download, expected_bytes
from radixcam.server.recording.errors import BusyError, NothingRecordedError
from radixcam.server.recording.export import Export
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.shelves import Shelves
from radixcam.server.routes.named_camera import NamedCamera
from radixcam.times import TIME_FORMS, parse_range, parse_time

LONGEST_EXPORT_S = 3600
MOST_EXPORTS = 4
USUAL_STRETCHES = 100  # in an answer: under 10 kB

router = APIRouter(prefix="/api/cameras/{name}", tags=["recordings"])
_exports = threading.Semaphore(MOST_EXPORTS)

Time = Annotated[str, Query(description=TIME_FORMS)]
OptionalTime = Annotated[str | None, Query(description=TIME_FORMS)]
Most = Annotated[
    int | None, Query(ge=1, le=100_000, description="Past so many, the shortest pauses are closed.")
]


class Stretch(BaseModel):
    start: datetime
    end: datetime


class Span(Stretch):
    bytes: int


class Timeline(BaseModel):
    """Times are Unix seconds. Runs of cells are given as the first, and the one after the last."""

    start: float
    step: float = Field(description="Seconds in a cell.")
    recorded: list[tuple[int, int]]
    movement: list[tuple[int, int]]
    first: float | None = Field(description="Of all that is on disk.")
    last: float | None
    now: float


class ExportPlan(BaseModel):
    bytes: int = Field(description="An estimate.")
    seconds: float = Field(description="Of footage, without the gaps.")
    original: bool = Field(description="Whether it is copied, and not coded again.")
    name: str


@router.get("/recordings")
def recordings(
    request: Request,
    camera: NamedCamera,
    start: OptionalTime = None,
    end: OptionalTime = None,
    most: Most = None,
) -> list[Span]:
    """The stretches of time that are on disk, oldest first. With no arguments, all of them."""
    with _refusals():
        runs = timeline.recorded(_shelf(request, camera), *_range(start, end))
    runs = timeline.at_most(runs, most or (USUAL_STRETCHES if start or end else len(runs)))
    return [Span(start=_moment(run.start), end=_moment(run.end), bytes=run.size) for run in runs]


@router.get("/activity")
def activity(
    request: Request,
    camera: NamedCamera,
    start: OptionalTime = None,
    end: OptionalTime = None,
    most: Most = None,
    after: OptionalTime = None,
    before: OptionalTime = None,
) -> list[Stretch]:
    """The stretches with movement, oldest first. `after` or `before` gives the nearest by its start."""
    with _refusals():
        moves = _activity(request, camera)
        if after is not None or before is not None:
            if start or end or (after and before):
                raise HTTPException(422, "give after alone, before alone, or start and end")
            nearest = (
                moves.after(_parsed(after)) if after is not None else moves.before(_parsed(before or ""))
            )
            found = [nearest] if nearest else []
        else:
            found = moves.between(*_range(start, end))
    runs = timeline.at_most([timeline.Run(*stretch) for stretch in found], most or USUAL_STRETCHES)
    return [Stretch(start=_moment(run.start), end=_moment(run.end)) for run in runs]


@router.get("/timeline")
def overview(
    request: Request,
    camera: NamedCamera,
    start: Time,
    end: Time = "now",
    cells: Annotated[int, Query(ge=1, le=1000)] = 500,
) -> Timeline:
    """Both of those for drawing: the range is cut into equal cells."""
    first, last = _range(start, end)
    shelf, step = _shelf(request, camera), (last - first) / cells
    with _refusals():
        recorded = [(run.start, run.end) for run in timeline.recorded(shelf, first, last)]
        movement, extent = _activity(request, camera).between(first, last), shelf.extent() or (None, None)
    return Timeline(
        start=first,
        step=step,
        recorded=timeline.as_cells(recorded, first, step, cells),
        movement=timeline.as_cells(movement, first, step, cells),
        first=extent[0],
        last=extent[1],
        now=time.time(),
    )


@router.get("/export")
def export_plan(request: Request, camera: NamedCamera, start: Time, end: Time = "now") -> ExportPlan:
    """What export.mp4 would give."""
    job = _export(request, camera, start, end)
    name = _file_name(camera, max(job.start, job.segments[0].start))
    return ExportPlan(
        bytes=expected_bytes(job), seconds=round(job.seconds, 3), original=job.can_copy("mp4"), name=name
    )


@router.get("/export.mp4", response_class=StreamingResponse, responses={200: {"content": {"video/mp4": {}}}})
async def export(request: Request, camera: NamedCamera, start: Time, end: Time = "now") -> StreamingResponse:
    """A range of at most an hour. `Radixcam-Damaged-Segments` counts the damage met before it began."""
    job = await asyncio.to_thread(_export, request, camera, start, end)
    with contextlib.ExitStack() as held, _refusals():
        if not _exports.acquire(blocking=False):
            raise BusyError(f"{MOST_EXPORTS} other exports are running")
        held.callback(_exports.release)
        download = held.enter_context(contextlib.closing(Download(job)))
        await download.begin()
        if not job.progress.frames:
            extent = await asyncio.to_thread(_shelf(request, camera).extent)
            raise NothingRecordedError(extent, next(iter(job.progress.faults), ""))
        name = _file_name(camera, job.progress.first)
        plain = re.sub(r"[^\w. -]", "_", name, flags=re.ASCII)  # curl reads no other
        headers = {
            "content-disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, '')}",
            "radixcam-damaged-segments": str(len(job.progress.faults)),
        }
        if download.length is not None:
            headers["content-length"] = str(download.length)
        return _Attachment(download, headers, held.pop_all())


class _Attachment(StreamingResponse):
    def __init__(self, download: Download, headers: dict[str, str], held: contextlib.ExitStack) -> None:
        super().__init__(download.blocks(), headers=headers, media_type="video/mp4")
        self._held = held

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._held:
            await super().__call__(scope, receive, send)


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except BusyError as error:
        raise HTTPException(429, str(error), {"retry-after": "10"}) from None
    except RadixcamError as error:
        raise HTTPException(404 if isinstance(error, NothingRecordedError) else 503, str(error)) from None
    except OSError as error:
        raise HTTPException(503, f"cannot read the recording: {error.strerror}") from None


def _export(request: Request, camera: Camera, start: str, end: str) -> Export:
    first, last = _range(start, end)
    if last - first > LONGEST_EXPORT_S + 1:
        raise HTTPException(422, "an export is limited to an hour here; `radixcam export` has no limit")
    shelves: Shelves = request.app.state.shelves
    with _refusals():
        if not (segments := shelves.of(camera.name).between(first, last)):
            raise NothingRecordedError(shelves.of(camera.name).extent())
        return Export(segments, first, last, shelves.view(camera))


def _shelf(request: Request, camera: Camera) -> Shelf:
    shelves: Shelves = request.app.state.shelves
    return shelves.of(camera.name)


def _activity(request: Request, camera: Camera) -> Activity:
    return Activity(_shelf(request, camera), request.app.state.shelves.view(camera))


def _range(start: str | None, end: str | None) -> tuple[float, float]:
    if start is None or end is None:
        return -math.inf if start is None else _parsed(start), math.inf if end is None else _parsed(end)
    try:
        return parse_range(start, end)
    except RadixcamError as error:
        raise HTTPException(422, str(error)) from None


def _parsed(text: str) -> float:
    try:
        return parse_time(text)
    except RadixcamError as error:
        raise HTTPException(422, str(error)) from None


def _moment(unix: float) -> datetime:
    return datetime.fromtimestamp(round(unix, 3), UTC)


def _file_name(camera: Camera, first: float) -> str:
    return f"{camera.name}-{_moment(first):%Y%m%dT%H%M%SZ}.mp4"
