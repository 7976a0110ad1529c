"""radixcam encode"""

from __future__ import annotations

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.method_options import CoderOption, MaxErrorOption, ProfileOption, ThresholdOption
from radixcam.cli.options import JsonFlag, check_range, duration_option, parsed_option, rate_option
from radixcam.cli.output import print_json, say, track
from radixcam.codec.method import choose_method
from radixcam.codec.settings import FORMAT_VERSION, MOST_THREADS, Effort, Profile, Settings, Tune
from radixcam.errors import RadixcamError
from radixcam.units import format_rate, parse_decibels

USUAL_BUFFER_S = 0.25
USUAL_QF = 3.0
RATES = (1e3, 1e10)
BUFFERS_S = (0.001, 60.0)
PSNRS = (10.0, 70.0)
QFS = (0.0, 25.0)

_ZONE_HELP = "as left,top,right,bottom in shares or percent of the picture; may be repeated."


class ChromaChoice(StrEnum):
    SOURCE = "source"
    YUV420 = "420"
    YUV422 = "422"
    YUV444 = "444"
    GREY = "grey"


def encode(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A video or still that FFmpeg reads.")],
    output: Annotated[Path, typer.Argument(metavar="OUT.ivf", help="The coded file.")],
    bitrate: Annotated[float | None, rate_option("Fit a link of this rate, such as 200k.")] = None,
    buffer: Annotated[
        float | None, duration_option("The longest that a frame waits on that link; 250ms unless given.")
    ] = None,
    psnr: Annotated[
        float | None, parsed_option(parse_decibels, "DB", "Give every frame this quality.")
    ] = None,
    qf: Annotated[
        float | None,
        typer.Option(metavar="N", help="A fixed quantiser, 0 (finest) to 25; 3 if no goal is given."),
    ] = None,
    effort: Annotated[Effort, typer.Option(help="More effort takes longer and saves bits.")] = Effort.NORMAL,
    threads: Annotated[int, typer.Option(metavar="N", help=f"Cores to code on, 1 to {MOST_THREADS}.")] = 1,
    profile: ProfileOption = None,
    coder: CoderOption = None,
    max_error: MaxErrorOption = None,
    threshold: ThresholdOption = None,
    chroma: Annotated[ChromaChoice, typer.Option(help="Colour resolution.")] = ChromaChoice.SOURCE,
    tune: Annotated[Tune, typer.Option(help="detail favours contours over PSNR.")] = Tune.PSNR,
    important: Annotated[
        list[str] | None, typer.Option(metavar="ZONE", help=f"A zone to keep sharp, {_ZONE_HELP}")
    ] = None,
    private: Annotated[
        list[str] | None, typer.Option(metavar="ZONE", help=f"A zone to blank, {_ZONE_HELP}")
    ] = None,
    denoise: Annotated[
        bool, typer.Option(help="With --bitrate, stop spending where more bits would only copy noise.")
    ] = True,
    format_version: Annotated[
        int, typer.Option(metavar="N", help="1 makes a file that earlier releases read too.")
    ] = FORMAT_VERSION,
    as_json: JsonFlag = False,
) -> None:
    """Code a video file at a bit rate, a quality, a fixed quantiser or a largest error."""
    _check_goals({"--bitrate": bitrate, "--psnr": psnr, "--qf": qf, "--max-error": max_error})
    method = choose_method(profile, coder, max_error, threshold)
    if method.profile is not Profile.BLOCK and (tune is not Tune.PSNR or important):
        raise RadixcamError(
            f"--tune and --important steer the block profile, not the {method.profile} profile"
        )
    if buffer is not None and bitrate is None:
        raise RadixcamError("--buffer needs --bitrate")
    check_range("--bitrate", bitrate, RATES, " bit/s")
    check_range("--buffer", buffer, BUFFERS_S, " s")
    check_range("--psnr", psnr, PSNRS, " dB")
    check_range("--qf", qf, QFS)
    check_range("--threads", threads, (1, MOST_THREADS))
    check_range("--format-version", format_version, (1, FORMAT_VERSION))
    if output.suffix.lower() not in (".ivf", ""):
        raise RadixcamError(f"cannot write {output}: a coded file's name ends in .ivf")

    from radixcam.cli.file_coding import code_file, prepared, read_ahead
    from radixcam.media.atomic import refuse_overwriting
    from radixcam.media.reader import open_video
    from radixcam.media.zones import parse_zone
    from radixcam.ratecontrol.search import Level, Quality
    from radixcam.ratecontrol.sequence import LinkGoal, level_of

    zones = tuple(map(parse_zone, important or ()))
    chosen = Settings(
        effort=effort, threads=threads, tune=tune, important=zones, denoise=denoise, version=format_version
    )
    settings = method.applied_to(chosen)
    hidden = [parse_zone(zone) for zone in private or ()]
    goal: LinkGoal | Quality | Level
    if bitrate is not None:
        goal = LinkGoal(bitrate, buffer or USUAL_BUFFER_S)
    elif psnr is not None:
        goal = Quality(psnr)
    else:
        goal = level_of(USUAL_QF if qf is None else qf)

    refuse_overwriting(source, output)
    with open_video(source) as video:
        pictures = prepared(video, hidden, None if chroma is ChromaChoice.SOURCE else chroma)
        with read_ahead(pictures, threads > 1) as ready:
            result = code_file(track(ready, "Encoding", video.count), video.fps, output, settings, goal)
    if video.count and result.frames < 0.98 * video.count:
        say(f"warning: {source} lists {video.count} frames, of which {result.frames} could be decoded")
    if result.skipped == result.frames:
        say("warning: no frame fits; raise --bitrate or --buffer")
    if as_json:
        print_json(asdict(result))
    else:
        print(
            f"{output}: {result.frames} frames ({result.skipped} skipped), {result.bytes} bytes, "
            f"{format_rate(result.bits_per_second)}"
        )


def _check_goals(goals: dict[str, float | None]) -> None:
    given = [name for name, value in goals.items() if value is not None]
    if len(given) > 1:
        raise RadixcamError(f"{' and '.join(given)} cannot be used together; choose one")
