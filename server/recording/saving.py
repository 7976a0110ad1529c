"""An export from a folder to a file, with no server and no index."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import av

from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output, refuse_overwriting
from radixcam.media.writer import write_video
from radixcam.server.recording.archive import LONGEST_SEGMENT_S, segments
from radixcam.server.recording.errors import NothingRecordedError
from radixcam.server.recording.export import Export
from radixcam.server.recording.reading import measured
from radixcam.server.recording.view import View

_CONTAINERS = {".mp4": ("mp4", {"movflags": "+faststart"}), ".mkv": ("matroska", {})}


def export_of(folder: Path, start: float, end: float) -> Export:
    if not folder.is_dir():
        raise RadixcamError(f"{folder}: no such folder")
    try:
        found = segments(folder)
    except OSError as error:
        raise RadixcamError(f"cannot read {folder}: {error.strerror}") from None
    if not found:
        raise RadixcamError(f"{folder} holds no segments; name the folder of one camera")
    # After the clock was set back, not only the last segment before the range may reach into it.
    near = [measured(segment) for segment in found if start - LONGEST_SEGMENT_S <= segment.start < end]
    inside = [segment for segment in near if segment.end >= start]
    return Export(inside, start, end, View.load(folder) or View())


def save(job: Export, folder: Path, output: Path) -> Iterator[None]:
    """Yields after each frame. The suffix picks the format."""
    for segment in job.segments:
        refuse_overwriting(segment.path, output)
    if output.suffix.lower() not in _CONTAINERS:
        pictures = job.pictures()
        if (first := next(pictures, None)) is None:
            raise _nothing(job, folder)
        with write_video(output, job.progress.fps) as writer:
            for picture, seconds in itertools.chain([first], pictures):
                writer.write(picture, seconds)
                yield
        return
    kind, options = _CONTAINERS[output.suffix.lower()]
    try:
        with atomic_output(output) as partial:
            with av.open(f"file:{partial}", "w", kind, container_options=options) as container:
                yield from job.mux(container)
            if not job.progress.frames:
                raise _nothing(job, folder)
    except av.FFmpegError as error:
        raise RadixcamError(f"cannot write {output}: {error.strerror}") from None


def _nothing(job: Export, folder: Path) -> NothingRecordedError:
    extent = None
    if found := segments(folder):
        late = (segment for segment in found if segment.start >= found[-1].start - LONGEST_SEGMENT_S)
        extent = found[0].start, max(measured(segment).end for segment in late)
    return NothingRecordedError(extent, next(iter(job.progress.faults), ""))
