"""radixcam demo"""

from __future__ import annotations

import logging
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.link_options import LINK_HELP
from radixcam.cli.options import JsonFlag, check_range, duration_option
from radixcam.cli.output import log_to_stderr, print_json, say
from radixcam.cli.serve_options import AllowAnonymous, Host, Port, load_settings
from radixcam.cli.watch import report
from radixcam.errors import RadixcamError
from radixcam.lab.link.parse import parse_link
from radixcam.units import parse_size

SIDES = (16, 4096)
CAMERAS = (1, 32)
FEW_CAMERAS = 4  # two cores can draw, record and code so many at the usual size
USUAL_SIZE, SMALL_SIZE = "960x540", "480x270"
SIZE_HELP = f"Each camera's picture: {USUAL_SIZE}, or {SMALL_SIZE} for more than {FEW_CAMERAS}."
SECONDS = (0.5, 1e9)


def demo(
    seconds: Annotated[float | None, duration_option("Stop after this long.")] = None,
    link: Annotated[str | None, typer.Option("--link", metavar="LINK", help=LINK_HELP)] = None,
    size: Annotated[str | None, typer.Option(metavar="WxH", help=SIZE_HELP)] = None,
    cameras: Annotated[int, typer.Option(metavar="N", help="How many cameras share the link.")] = 4,
    browser: Annotated[bool, typer.Option(help="Open the page, if there is a screen.")] = True,
    host: Host = None,
    port: Port = None,
    allow_anonymous: AllowAnonymous = False,
    as_json: JsonFlag = False,
) -> None:
    """See a wall of generated cameras stay live while their link goes from 2 Mbit/s to 40 kbit/s and back."""
    spec, box = (
        parse_link(link) if link else None,
        parse_size(size or (USUAL_SIZE if cameras <= FEW_CAMERAS else SMALL_SIZE)),
    )
    check_range("--seconds", seconds, SECONDS, " s")
    check_range("--cameras", cameras, CAMERAS)
    for side in box:
        check_range("each side of --size", side, SIDES)

    import asyncio

    from radixcam.lab.demo.show import Demo
    from radixcam.server.process.listener import listen

    config = load_settings(None, host, port, allow_anonymous).settings
    try:
        listener = listen(config)
    except RadixcamError:
        if port is not None:
            raise
        listener = listen(config.model_copy(update={"port": 0}))  # nobody asked for the usual port

    def on_ready() -> None:
        say(f"Open {show.url} and drag the link's slider, or a camera's timeline. Ctrl-C stops the demo.")
        if browser:
            _open_browser(show.url)

    log_to_stderr()
    logging.getLogger("radixcam.client").setLevel(logging.WARNING)  # its line tells of reconnecting
    with listener, tempfile.TemporaryDirectory(prefix="radixcam-demo-", ignore_cleanup_errors=True) as folder:
        show = Demo(config.model_copy(update={"recordings": Path(folder)}), listener, box, spec, cameras)
        # asyncio.run would wait for a thread that is still compiling.
        asyncio.new_event_loop().run_until_complete(show.run(seconds, on_ready, say))
    summaries = {name: tally.summary() for name, tally in show.tallies.items()}
    if as_json:
        print_json({**next(iter(summaries.values())), "cameras": summaries})
    elif seconds:
        for name, summary in summaries.items():
            print(f"{name:{max(map(len, summaries))}}", end="  ")
            report(summary, as_json)


def _open_browser(url: str) -> None:
    """Only for a person at a screen. Without one, a text browser would take over the terminal."""
    import webbrowser

    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stderr.isatty():
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
