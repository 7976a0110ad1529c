"""radixcam simulate"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from radixcam.cli.link_options import Delay, Jitter, LinkText, Loss, Outages, Queue, Seed, link_spec
from radixcam.cli.options import JsonFlag, check_range, duration_option, rate_option
from radixcam.cli.output import print_json, say, track
from radixcam.cli.reports import print_table
from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output, refuse_overwriting
from radixcam.units import parse_size

SECONDS = (1.0, 3600.0)
CAMERAS = (1, 64)
SIDES = (16, 4096)
X264_RATES = (8e3, 1e8)


def simulate(
    link: LinkText,
    clip: Annotated[
        Path | None, typer.Argument(help="A video, looped if need be. The street if none.")
    ] = None,
    delay: Delay = None,
    jitter: Jitter = None,
    queue: Queue = None,
    loss: Loss = None,
    outage: Outages = None,
    seed: Seed = 0,
    seconds: Annotated[float | None, duration_option("How long to simulate; 30s unless given.")] = None,
    size: Annotated[str, typer.Option(metavar="WxH", help="The clip is scaled down to fit.")] = "640x360",
    cameras: Annotated[
        int, typer.Option(help="Cameras that share the link. The figures are those of the worst.")
    ] = 1,
    prefer: Annotated[
        Literal["balanced", "sharp", "smooth"], typer.Option(help="What to keep when the link is short.")
    ] = "balanced",
    datagrams: Annotated[
        bool, typer.Option("--datagrams", help="Send as over WebRTC, not as over TCP.")
    ] = False,
    x264_rate: Annotated[
        float | None,
        rate_option("x264's rate for each camera; together 70% of the link's mean unless given."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The page to write. The JSON file goes beside it.")
    ] = Path("simulation.html"),
    as_json: JsonFlag = False,
) -> None:
    """Send a clip through a simulated link in virtual time, beside fixed-rate x264, and write a report."""
    spec = link_spec(link, delay, jitter, queue, loss, outage, seed)
    box = parse_size(size)
    check_range("--seconds", seconds, SECONDS, " s")
    check_range("--x264-rate", x264_rate, X264_RATES, " bit/s")
    check_range("--cameras", cameras, CAMERAS)
    for side in box:
        check_range("each side of --size", side, SIDES)
    if output.suffix.lower() not in (".html", ".htm", ".json", "") or output.is_dir():
        raise RadixcamError(f"--output names the page, such as report.html, not {output}")
    page = output if output.suffix.lower().startswith(".htm") else output.with_suffix(".html")
    figures = output.with_suffix(".json")
    for source in filter(None, (clip, Path(link[:255]))):
        refuse_overwriting(source, page)
        refuse_overwriting(source, figures)

    from radixcam.codec.settings import FORMAT_VERSION, Settings
    from radixcam.codec.warmup import warm_up
    from radixcam.lab.simulation import footage, report, run, tables
    from radixcam.protocol.messages import Prefer, Preferences

    pictures = footage.clip_footage(clip, box) if clip else footage.street_footage(box, seed)
    wish = Preferences(Prefer[prefer.upper()], format_version=FORMAT_VERSION)
    plan = run.Plan(pictures, spec, seconds or 30.0, seed, not datagrams, wish, x264_rate, cameras)
    with atomic_output(page) as page_file, atomic_output(figures) as figures_file:
        warm_up(Settings(), say)
        result = run.simulate(plan, track)
        page_file.write_text(report.render(result), "utf-8", "replace")
        figures_file.write_text(json.dumps(result.as_json(), indent=1))
    if as_json:
        print_json(result.as_json())
    else:
        titles, *rows = tables.summary_rows(result)
        print_table(titles, [*rows, [], *tables.norm_rows(result)[1:]])
    say(f"wrote {page} and {figures}")
