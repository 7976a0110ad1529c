"""What the commands that run a server share: their options, and the settings that these make."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from radixcam.cli.options import check_range
from radixcam.cli.output import say
from radixcam.errors import RadixcamError

if TYPE_CHECKING:
    from radixcam.server.config.model import Config
    from radixcam.server.config.overrides import Overrides
    from radixcam.server.config.watching import ConfigFile

_NATS_HELP = "NATS servers, with commas between. Prefer the variable for a password."

ConfigPath = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A YAML file; edits apply while running.")
]
Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8080")]
AllowAnonymous = Annotated[
    bool, typer.Option("--allow-anonymous", help="Listen beyond loopback with no token.")
]
TlsCert = Annotated[Path | None, typer.Option(metavar="FILE", help="A PEM certificate chain.")]
TlsKey = Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")]
Nats = Annotated[str | None, typer.Option(metavar="URL", envvar="RADIXCAM_NATS", help=_NATS_HELP)]


class Loaded(NamedTuple):
    settings: Config
    file: ConfigFile | None
    overrides: Overrides


def load_settings(
    config: Path | None,
    host: str | None,
    port: int | None,
    allow_anonymous: bool,
    tls_files: tuple[Path | None, Path | None] = (None, None),
    nats: str | None = None,
    pool: str | None = None,
    sources: Sequence[str] = (),
    rtsp_port: int | None = None,
) -> Loaded:
    certificate, key = tls_files
    if bool(certificate) != bool(key):
        raise RadixcamError("--tls-cert and --tls-key go together")
    check_range("--port", port, (0, 65535))
    check_range("--rtsp-port", rtsp_port, (0, 65535))

    from radixcam.server.cluster import require_nats
    from radixcam.server.config.model import Config, TlsConfig
    from radixcam.server.config.nats import nats_overrides
    from radixcam.server.config.overrides import TOKEN_VARIABLE, Overrides, cameras_from, sites_from
    from radixcam.server.config.watching import ConfigFile

    tls = TlsConfig(certificate=certificate, key=key) if certificate and key else None
    values = {
        "host": host,
        "port": port,
        "rtsp_port": rtsp_port,
        "allow_anonymous": allow_anonymous or None,
        "tls": tls,
    }
    overrides = Overrides(
        values,
        cameras_from(sources),
        os.environ.get(TOKEN_VARIABLE),
        nats_overrides(nats, pool),
        sites_from(sources),
    )
    file = ConfigFile(config) if config else None
    settings = overrides.over(file.first if file else Config())
    for doubt in settings.doubts:
        say(f"warning: {doubt}")
    if settings.rtsp_port and settings.rtsp_port == settings.port:
        raise RadixcamError(f"RTSP needs a port of its own; {settings.port} is the one for HTTP")
    if settings.nats.servers:
        require_nats()
    elif settings.nats.pool:
        raise RadixcamError("a pool needs NATS: add --nats URL")
    return Loaded(settings, file, overrides)
