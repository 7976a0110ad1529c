"""What was recorded, and exports of it, over HTTP."""

from __future__ import annotations

import asyncio
import contextlib
import os
import tempfile
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, BinaryIO
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.server.recording import archive
from radixcam.server.recording.export import Export, NothingRecordedError
from radixcam.server.recording.recorder import LONGEST_GAP_S
from radixcam.server.routes.named_camera import NamedCamera
from radixcam.times import TIME_FORMS, parse_time

LONGEST_EXPORT_S = 3600
BLOCK = 1 << 18

router = APIRouter(prefix="/api/cameras/{name}", tags=["recordings"])
_exporting = threading.Lock()  # one at a time, to leave the other cores to the live view

Time = Annotated[str, Query(description=TIME_FORMS)]


class Span(BaseModel):
    start: datetime
    end: datetime
    bytes: int


@router.get("/recordings")
def recordings(request: Request, camera: NamedCamera) -> list[Span]:
    """The stretches of time that are on disk, oldest first."""
    spans: list[Span] = []
    for segment in archive.segments(_folder(request, camera.name)):
        with contextlib.suppress(FileNotFoundError):
            status = segment.path.stat()
            start, end = (datetime.fromtimestamp(t, UTC) for t in (segment.start, status.st_mtime))
            if spans and (start - spans[-1].end).total_seconds() < LONGEST_GAP_S:
                spans[-1].end, spans[-1].bytes = max(start, end), spans[-1].bytes + status.st_size
            else:
                spans.append(Span(start=start, end=max(start, end), bytes=status.st_size))
    return spans


@router.get("/export.mp4", response_class=StreamingResponse, responses={200: {"content": {"video/mp4": {}}}})
async def export(request: Request, camera: NamedCamera, start: Time, end: Time = "now") -> StreamingResponse:
    """A range of at most an hour. The header `Radixcam-Damaged-Segments` counts those with lost frames."""
    try:
        job = Export(_folder(request, camera.name), parse_time(start), parse_time(end))
        if job.end - job.start > LONGEST_EXPORT_S + 1:
            raise RadixcamError("an export is limited to an hour here; `radixcam export` has no limit")
    except RadixcamError as error:
        raise HTTPException(422, str(error)) from None
    cancelled = threading.Event()
    work = asyncio.ensure_future(asyncio.to_thread(_exported, job, cancelled))
    try:
        while not (await asyncio.wait([work], timeout=0.5))[0]:
            if await request.is_disconnected():
                cancelled.set()
    finally:
        cancelled.set()
        work.cancel()
    file = work.result()
    name = f"{camera.name}-{datetime.fromtimestamp(job.first, UTC):%Y%m%dT%H%M%SZ}.mp4"
    headers = {
        "content-disposition": f"attachment; filename*=UTF-8''{quote(name, '')}",
        "content-length": str(os.fstat(file.fileno()).st_size),
        "radixcam-damaged-segments": str(len(job.faults)),
    }
    return StreamingResponse(_blocks(file), headers=headers, media_type="video/mp4")


def _folder(request: Request, name: str) -> Path:
    return archive.folder_of(request.app.state.recorders.folder, name)


def _exported(job: Export, cancelled: threading.Event) -> BinaryIO:
    """An open file that has no name any more, so nothing is left behind."""

    def while_wanted() -> Iterator[tuple[Picture, float]]:
        for item in job.pictures():
            if cancelled.is_set():
                raise RadixcamError("the export was cancelled")
            yield item

    if not _exporting.acquire(blocking=False):
        raise HTTPException(429, "another export is running", {"retry-after": "10"})
    try:
        with tempfile.TemporaryDirectory(prefix="radixcam-export-") as folder:
            path = Path(folder, "export.mp4")
            job.write(path, while_wanted())
            return path.open("rb")
    except (RadixcamError, OSError) as error:
        raise HTTPException(404 if isinstance(error, NothingRecordedError) else 503, str(error)) from None
    finally:
        _exporting.release()


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while block := file.read(BLOCK):
            yield block
