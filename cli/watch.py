"""radixcam watch"""

from __future__ import annotations

import contextlib
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from radixcam.cli.method_options import CoderOption, MaxErrorOption, ProfileOption, ThresholdOption
from radixcam.cli.options import JsonFlag, duration_option, fps_option, rate_option
from radixcam.cli.output import print_json
from radixcam.errors import RadixcamError
from radixcam.units import format_rate, parse_size


def watch(
    url: Annotated[
        str,
        typer.Argument(metavar="URL", help="As the browser shows it, such as http://127.0.0.1:8080/#gate."),
    ],
    headless: Annotated[bool, typer.Option("--headless", help="Show only the line of figures.")] = False,
    seconds: Annotated[float | None, duration_option("Stop after this long.")] = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Save to .ivf, .mp4 or .mkv.")] = None,
    prefer: Annotated[
        Literal["balanced", "sharp", "smooth"], typer.Option(help="What to keep on a slow link.")
    ] = "balanced",
    max_bitrate: Annotated[float | None, rate_option("For a metered link.")] = None,
    max_fps: Annotated[float | None, fps_option("At most this many frames a second.")] = None,
    max_size: Annotated[str | None, typer.Option(metavar="WxH", help="Pictures fit within this.")] = None,
    transport: Annotated[
        Literal["websocket", "webrtc"], typer.Option(help="WebRTC suits links that lose packets.")
    ] = "websocket",
    region: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Only this part: left,top,right,bottom, as in 0,0,25%,50%."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Play the recording from then, as in 14:30 or '10min ago'."),
    ] = None,
    speed: Annotated[str, typer.Option(metavar="N", help="Of the recording, from 1/4 to 64.")] = "1",
    profile: ProfileOption = None,
    coder: CoderOption = None,
    max_error: MaxErrorOption = None,
    threshold: ThresholdOption = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="RADIXCAM_TOKEN", help="Prefer the variable: others can see arguments."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Watch a camera, in a window or as a line of figures."""
    import asyncio
    from dataclasses import replace

    from radixcam.client import watching
    from radixcam.client.address import read_address
    from radixcam.client.caller import Caller
    from radixcam.client.connecting import connect
    from radixcam.client.listing import find_camera
    from radixcam.client.record import recording

    if seconds == 0:
        raise RadixcamError("--seconds must be more than 0")
    size = parse_size(max_size) if max_size else None
    address = read_address(url)
    make_stream = partial(
        connect,
        token=token,
        prefer=prefer,
        max_bitrate=max_bitrate,
        max_fps=max_fps,
        size=size,
        transport=transport,
        profile=profile,
        coder=coder,
        max_error=max_error,
        threshold=threshold,
        region=address.region if region is None else region,
        start=address.start if start is None else start,
        speed=parse_speed(speed),
    )
    make_stream(address.url)  # what is mistyped is refused before the network is waited for
    name, title = asyncio.run(find_camera(Caller(token), address))
    stream = make_stream(address.url if name == address.name else address.of(name).url)
    tally, window, failure = watching.Tally(), None, None
    lead = f"{title}  " if title != name else ""
    stream.on_decoded.append(tally.add)
    with contextlib.ExitStack() as stack:
        if record:
            stream.on_decoded.append(stack.enter_context(recording(record, stream)))
            stream.prefer(replace(stream.preferences, recording=True))
        if not headless:
            from radixcam.client.window import Window

            window = stack.enter_context(contextlib.closing(Window()))
        try:
            with contextlib.suppress(KeyboardInterrupt):  # the usual way to end a recording
                asyncio.run(watching.follow(stream, tally, window, seconds, lambda: lead))
        except RadixcamError as error:
            failure = error  # what was recorded until then is kept
        if not tally.frames:
            raise failure or RadixcamError(f"no picture came: {tally.last_warning or 'stopped too soon'}")
    if failure:
        raise failure
    report(tally.summary(), as_json)


def parse_speed(text: str) -> float:
    """As in 4, 4x, 0,5 or 1/4."""
    top, _, bottom = text.lower().strip(" x\N{MULTIPLICATION SIGN}").replace(",", ".").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        raise RadixcamError(f"{text!r} is not a speed, such as 4 or 1/2") from None


def report(summary: dict[str, float], as_json: bool) -> None:
    if as_json:
        return print_json(summary)
    print(
        f"{summary['frames']} frames in {summary['seconds']:.1f} s, {format_rate(summary['bitrate'])}, "
        f"delay {summary['delay_p50_ms']} ms (95% within {summary['delay_p95_ms']} ms)"
    )
