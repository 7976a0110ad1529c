"""radixcam export"""

from __future__ import annotations

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.options import JsonFlag, parsed_option
from radixcam.cli.output import print_json, say, track
from radixcam.errors import RadixcamError
from radixcam.times import TIME_FORMS, parse_time


def export(
    folder: Annotated[Path, typer.Argument(help="One camera's recordings, such as recordings/gate.")],
    output: Annotated[Path, typer.Argument(metavar="OUT.mp4", help="An .mp4 file, or .mkv to lose nothing.")],
    start: Annotated[float | None, parsed_option(parse_time, "WHEN", f"From then on: {TIME_FORMS}.")] = None,
    end: Annotated[float | None, parsed_option(parse_time, "WHEN", "Up to then.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Export a range of recorded time to a video that any player shows."""
    from radixcam.codec.warmup import announcing_compiles
    from radixcam.server.recording.archive import segments
    from radixcam.server.recording.export import Export, NothingRecordedError

    if not folder.is_dir():
        raise RadixcamError(f"{folder}: no such folder")
    if not (found := segments(folder)):
        raise RadixcamError(f"{folder} holds no segments; name the folder of one camera")
    job = Export(folder, -math.inf if start is None else start, math.inf if end is None else end)
    try:
        with announcing_compiles():
            job.write(output, track(job.pictures(), "Exporting"))
    except NothingRecordedError as error:
        first, last = _local(found[0].start), _local(found[-1].start)
        raise RadixcamError(f"{error}; the segments start from {first} to {last}") from None
    for fault in job.faults:
        say(f"warning: {fault}")
    if as_json:
        print_json(
            {"frames": job.frames, "start": _local(job.first), "end": _local(job.last), "faults": job.faults}
        )
    else:
        print(f"{output}: {job.frames} frames, from {_local(job.first)} to {_local(job.last)}")


def _local(moment: float) -> str:
    return datetime.fromtimestamp(moment).astimezone().isoformat(timespec="milliseconds")
