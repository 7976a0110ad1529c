"""radixcam export"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.options import JsonFlag
from radixcam.cli.output import print_json, say, track
from radixcam.errors import RadixcamError
from radixcam.times import TIME_FORMS, local_text, parse_time


def export(
    folder: Annotated[Path, typer.Argument(help="One camera's recordings, such as recordings/gate.")],
    output: Annotated[Path, typer.Argument(metavar="OUT.mp4", help="An .mp4 file, or .mkv to lose nothing.")],
    start: Annotated[str | None, typer.Option(metavar="WHEN", help=f"From then on: {TIME_FORMS}.")] = None,
    end: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Up to then, or for so long: +10min.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Export a range of recorded time to a video that any player shows."""
    from radixcam.codec.warmup import announcing_compiles
    from radixcam.server.recording.saving import export_of, save

    first = _moment("--start", start, None)
    last = _moment("--end", end, first)
    if first is not None and last is not None and last <= first:
        raise RadixcamError("the range must end after it starts")
    job = export_of(folder, -math.inf if first is None else first, math.inf if last is None else last)
    if job.view.private:
        say("The camera's private zones are blanked, so its pictures are coded again.")
    with announcing_compiles():
        for _ in track(save(job, folder, output), "Exporting"):
            pass
    done = job.progress
    for fault in done.faults:
        say(f"warning: {fault}")
    began, ended = (local_text(moment, "milliseconds") for moment in (done.first, done.last))
    if as_json:
        print_json({"frames": done.frames, "start": began, "end": ended, "faults": done.faults})
    else:
        print(f"{output}: {done.frames} frames, from {began} to {ended}")


def _moment(flag: str, text: str | None, after: float | None) -> float | None:
    try:
        return None if text is None else parse_time(text, after=after)
    except RadixcamError as error:
        raise RadixcamError(f"{flag}: {error}") from None
