"""radixcam bench"""

from __future__ import annotations

import itertools
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radixcam.cli.options import JsonFlag, check_range, duration_option, rate_option
from radixcam.cli.output import print_json, track
from radixcam.cli.reports import PlotOption, cell, chosen, plotting, print_table
from radixcam.codec.settings import FORMAT_VERSION, Effort, Settings
from radixcam.lab.judge.extra import require_extra

if TYPE_CHECKING:
    from radixcam.lab.judge.bench import Row

USUAL_CODECS = "x264-veryfast,radixcam,x265-veryfast,vp9-realtime,av1-rtc,mpeg2,mjpeg"
USUAL_SECONDS = 12.0


def bench(
    source: Annotated[Path, typer.Argument(metavar="CLIP", help="Footage that FFmpeg reads.")],
    codecs: Annotated[
        str,
        typer.Option(metavar="NAMES", help="With commas between; the rest are measured against the first."),
    ] = USUAL_CODECS,
    bitrate: Annotated[
        float | None, rate_option("The lowest of the four rates; chosen from the clip unless given.")
    ] = None,
    seconds: Annotated[
        float | None, duration_option("How much of the clip to use; 12 s unless given.")
    ] = None,
    height: Annotated[int | None, typer.Option(metavar="N", help="Scale a taller clip down to this.")] = None,
    noise: Annotated[
        float, typer.Option(metavar="SIGMA", help="Add sensor noise; scores are against the clean clip.")
    ] = 0,
    effort: Annotated[Effort, typer.Option(help="The effort of radixcam's encoder.")] = Effort.NORMAL,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare radixcam with other codecs on your own footage, in bits and speed."""
    check_range("--bitrate", bitrate, (4e3, 1e8), " bit/s")
    check_range("--seconds", seconds, (0.1, 3600))
    check_range("--height", height, (16, 4096))
    check_range("--noise", noise, (0, 50))
    require_extra("radixcam bench")

    from radixcam.codec.warmup import warm_up
    from radixcam.lab.judge.bench import CODECS, OURS, STEPS, Point, lowest_rate, measure, summarise
    from radixcam.lab.judge.clip import load_clip
    from radixcam.lab.judge.plots.bench import bench_figure

    curves: dict[str, list[Point]] = {codec: [] for codec in chosen("--codecs", codecs, CODECS)}
    settings = Settings(effort=effort, version=FORMAT_VERSION)
    with plotting(plot, source) as save:
        clip = load_clip(source, seconds or USUAL_SECONDS, height, noise)
        lowest = round(bitrate or lowest_rate(clip))
        if OURS in curves:
            warm_up(settings)
        for codec, step in track(itertools.product(curves, range(STEPS)), "Coding", STEPS * len(curves)):
            curves[codec].append(measure(clip, codec, step, lowest, settings))
        rows, form = summarise(curves), clip.format
        frames = f"{len(clip.clean)} frames of {form.width}x{form.height} at {float(clip.fps):.4g} fps"
        if save:
            save(bench_figure(f"{source.name}: {frames}", rows))
    if as_json:
        about = {
            "width": form.width,
            "height": form.height,
            "fps": float(clip.fps),
            "frames": len(clip.clean),
        }
        print_json(about | {"anchor": rows[0].codec, "codecs": [asdict(row) for row in rows]})
    else:
        print(frames)
        _print_rows(rows)


def _print_rows(rows: list[Row]) -> None:
    from radixcam.lab.judge.scoring import QUALITIES

    print(f"Bits needed for equal quality, against {rows[0].codec}; less is better.\n")
    print_table(
        ["codec", *QUALITIES.values(), "speed", "fps", "queue"],
        (
            [
                row.codec,
                *(cell(row.bd_rate[quality], "+.0f", "%") for quality in QUALITIES),
                *(f"{row.speed:.2f}x", f"{row.fps:.0f}", cell(row.queue_ms, ".0f", " ms")),
            ]
            for row in rows
        ),
    )
    print()
    print_table(
        ["codec", "kbit/s", *QUALITIES.values()],
        (
            [
                row.codec,
                f"{point.bits_per_second / 1000:.1f}",
                *(cell(point.qualities[name], ".4f" if name == "ssim" else ".2f") for name in QUALITIES),
            ]
            for row in rows
            for point in row.points
        ),
    )
