"""radixcam serve"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.options import check_range
from radixcam.cli.output import log_to_stderr
from radixcam.errors import RadixcamError


def serve(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=]SOURCE ...", help="A file, a V4L2 device, or an RTSP or HTTP address."
        ),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A YAML file; edits apply while running.")
    ] = None,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8080")] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond loopback with no token.")
    ] = False,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="A PEM certificate chain.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Check the settings and exit.")] = False,
) -> None:
    """Serve cameras to browsers and to `radixcam watch`.

    The environment variable RADIXCAM_TOKEN sets a token that viewers must give.
    """
    if not sources and not config:
        raise RadixcamError("name a source, such as gate=rtsp://host/stream, or a file with --config")
    if bool(tls_cert) != bool(tls_key):
        raise RadixcamError("--tls-cert and --tls-key go together")
    check_range("--port", port, (0, 65535))

    import asyncio

    from radixcam.server.cameras.configured import named_source
    from radixcam.server.cameras.files import FileSource
    from radixcam.server.config.model import Config, TlsConfig
    from radixcam.server.config.overrides import TOKEN_VARIABLE, Overrides, cameras_from
    from radixcam.server.config.watching import ConfigFile

    tls = TlsConfig(certificate=tls_cert, key=tls_key) if tls_cert and tls_key else None
    values = {"host": host, "port": port, "allow_anonymous": allow_anonymous or None, "tls": tls}
    overrides = Overrides(values, cameras_from(sources or ()), os.environ.get(TOKEN_VARIABLE))
    file = ConfigFile(config) if config else None
    settings = overrides.over(file.first if file else Config())
    for name, camera in settings.cameras.items():
        source = named_source(name, camera)
        if isinstance(source, FileSource) and (check or name in overrides.cameras):
            source.check()
    if check:
        print(f"The settings are valid. Cameras: {len(settings.cameras)}")
        return

    from radixcam.server.listener import listen, url_of
    from radixcam.server.service import Service

    log_to_stderr()
    with listen(settings) as listener:
        service = Service(settings, listener)
        print(
            f"Serving {', '.join(settings.cameras) or 'no cameras'} at {url_of(listener, settings)}",
            flush=True,
        )
        # asyncio.run would wait for a thread that is still compiling.
        asyncio.new_event_loop().run_until_complete(service.run(file, overrides))
