"""The command line. Each command is the function of its name in the module of its name."""

from __future__ import annotations

import gc
import importlib
import io
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Sequence
from typing import NoReturn

from radixcam.errors import RadixcamError
from radixcam.media.atomic import discard_unfinished

# In the order of --help. A command imports what is heavy inside its function, so that --help is instant.
COMMANDS = (
    "demo",
    "serve",
    "gateway",
    "watch",
    "encode",
    "decode",
    "export",
    "link",
    "simulate",
    "bench",
    "compare",
    "inspect",
    "impulse",
    "warmup",
)

INTERRUPTED = 130
GRACE_S: dict[int, float] = {signal.SIGINT: 1.7, signal.SIGTERM: 5.0}


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    import typer

    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"token_normalize_func": str.lower},  # choices are read in any letter case
    )

    def show_version(is_asked: bool) -> None:
        if is_asked:
            from importlib.metadata import version

            print("radixcam", version("radixcam"))
            raise typer.Exit

    @app.callback()
    def radixcam(
        version: bool = typer.Option(False, "--version", callback=show_version, help="Print it and exit."),
    ) -> None:
        """Keep a surveillance camera live on any link."""

    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        app.command(name)(getattr(importlib.import_module(f"{__name__}.{name}"), name))
    try:
        app(list(arguments), prog_name="radixcam")
    except SystemExit as ending:
        return int(ending.code or 0)
    except RadixcamError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return 0


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy starts a spinning thread on every core
    if sys.argv[1:2] == ["encode"]:
        gc.disable()  # it takes a third of the start; code_file turns it on after the first frame
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names need not fit the locale
    _bound_interrupts()
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:
        status = 1
    # Taking the interpreter apart is slow once Numba is loaded, and would wait for threads stuck in FFmpeg.
    os._exit(status)


def _fail(message: str) -> int:
    print("error:", " ".join(message.splitlines()), file=sys.stderr, flush=True)
    return 1


def _bound_interrupts() -> None:
    """End the process soon after Ctrl-C or SIGTERM, even when it is inside the compiler or a blocked read."""
    heard, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    signal.set_wakeup_fd(wakeup.detach(), warn_on_full_buffer=False)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that unfinished output is removed

    def watch() -> None:
        while (number := heard.recv(1)[0]) not in GRACE_S:
            pass
        time.sleep(GRACE_S[number])
        discard_unfinished()
        os._exit(INTERRUPTED)

    threading.Thread(target=watch, name="interrupt", daemon=True).start()
