"""radixcam serve"""

from __future__ import annotations

from typing import Annotated

import typer

from radixcam.cli.output import log_to_stderr
from radixcam.cli.serve_options import (
    AllowAnonymous,
    ConfigPath,
    Host,
    Nats,
    Port,
    TlsCert,
    TlsKey,
    load_settings,
)
from radixcam.errors import RadixcamError


def serve(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=]SOURCE ...", help="A file, a V4L2 device, or an RTSP, HTTP, ws or NATS address."
        ),
    ] = None,
    config: ConfigPath = None,
    host: Host = None,
    port: Port = None,
    rtsp_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="Also offer every camera at rtsp://HOST:PORT/NAME.")
    ] = None,
    allow_anonymous: AllowAnonymous = False,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    nats: Nats = None,
    pool: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Split the cameras with the other workers of this pool."),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Check the settings and exit.")] = False,
) -> None:
    """Serve cameras to browsers and to `radixcam watch`.

    The environment variable RADIXCAM_TOKEN sets a token that viewers must give.
    """
    if not sources and not config:
        raise RadixcamError("name a source, such as gate=rtsp://host/stream, or a file with --config")
    settings, file, overrides = load_settings(
        config, host, port, allow_anonymous, (tls_cert, tls_key), nats, pool, sources or (), rtsp_port
    )

    import asyncio

    from radixcam.client.address import read_site
    from radixcam.server.cameras.configured import named_source, named_substream
    from radixcam.server.cameras.files import FileSource
    from radixcam.server.cameras.site_route import SiteRoute

    for name, camera in settings.cameras.items():
        for source in (named_source(name, camera), named_substream(name, camera)):
            if isinstance(source, FileSource) and (check or name in overrides.cameras):
                source.check()

    for site in settings.sites:
        SiteRoute(site, read_site)  # refuses a bad address or certificate

    from radixcam.server.process.listener import checked_address, listen, url_of
    from radixcam.server.service import Service

    if check:
        checked_address(settings)
        if settings.nats.servers:
            from radixcam.server.cluster.worker import check_settings

            check_settings(settings)
        print(f"The settings are valid. Cameras: {len(settings.cameras)}")
        return
    log_to_stderr()
    with listen(settings) as listener:
        if settings.nats.servers:
            from radixcam.server.cluster.worker import Worker

            service: Service = Worker(settings, listener)
        else:
            service = Service(settings, listener)
        relayed = ["the cameras of its sites"] if settings.sites else []
        served = ", ".join([*settings.cameras, *relayed]) or "no cameras"
        print(f"Serving {served} at {url_of(listener, settings)}", flush=True)
        if service.rtsp:
            print(f"RTSP players find them at {service.rtsp.url}NAME", flush=True)
        # asyncio.run would wait for a thread that is still compiling.
        asyncio.new_event_loop().run_until_complete(service.run(file, overrides))
