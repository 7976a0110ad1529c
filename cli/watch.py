"""radixcam watch"""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Annotated, Literal

import typer

from radixcam.cli.method_options import CoderOption, MaxErrorOption, ProfileOption, ThresholdOption
from radixcam.cli.options import JsonFlag, duration_option, rate_option
from radixcam.cli.output import print_json
from radixcam.errors import RadixcamError
from radixcam.units import format_rate, parse_size


def watch(
    url: Annotated[str, typer.Argument(metavar="URL", help="Such as ws://127.0.0.1:8080/ws/gate.")],
    headless: Annotated[bool, typer.Option("--headless", help="Show only the line of figures.")] = False,
    seconds: Annotated[float | None, duration_option("Stop after this long.")] = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Save to .ivf, .mp4 or .mkv.")] = None,
    prefer: Annotated[
        Literal["balanced", "sharp", "smooth"], typer.Option(help="What to keep on a slow link.")
    ] = "balanced",
    max_bitrate: Annotated[float | None, rate_option("For a metered link.")] = None,
    max_fps: Annotated[float | None, typer.Option(help="At most this many frames a second.")] = None,
    max_size: Annotated[str | None, typer.Option(metavar="WxH", help="Pictures fit within this.")] = None,
    transport: Annotated[
        Literal["websocket", "webrtc"], typer.Option(help="WebRTC suits links that lose packets.")
    ] = "websocket",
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
    from radixcam.client.connecting import connect
    from radixcam.client.record import recording

    if seconds == 0:
        raise RadixcamError("--seconds must be more than 0")
    size = parse_size(max_size) if max_size else None
    stream = connect(
        url,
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
    )
    tally, window, failure = watching.Tally(), None, None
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
                asyncio.run(watching.follow(stream, tally, window, seconds))
        except RadixcamError as error:
            failure = error  # what was recorded until then is kept
        if not tally.frames:
            raise failure or RadixcamError(f"no picture came: {tally.last_warning or 'stopped too soon'}")
    if failure:
        raise failure
    report(tally.summary(), as_json)


def report(summary: dict[str, float], as_json: bool) -> None:
    if as_json:
        return print_json(summary)
    print(
        f"{summary['frames']} frames in {summary['seconds']:.1f} s, {format_rate(summary['bitrate'])}, "
        f"delay {summary['delay_p50_ms']} ms (95% within {summary['delay_p95_ms']} ms)"
    )
