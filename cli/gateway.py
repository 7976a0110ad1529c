"""radixcam gateway"""

from __future__ import annotations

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


def gateway(
    nats: Nats = None,
    config: ConfigPath = None,
    host: Host = None,
    port: Port = None,
    allow_anonymous: AllowAnonymous = False,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
) -> None:
    """Show viewers every camera that servers offer through NATS.

    The environment variable RADIXCAM_TOKEN sets a token that viewers must give.
    """
    settings, file, overrides = load_settings(config, host, port, allow_anonymous, (tls_cert, tls_key), nats)
    if not settings.nats.servers:
        raise RadixcamError("a gateway needs --nats URL, such as nats://127.0.0.1:4222")
    if settings.rtsp_port is not None:
        raise RadixcamError(
            "a gateway decodes nothing, so it has no rtsp_port; use `serve` with nats:// sources"
        )

    import asyncio

    from radixcam.server.cluster.gateway import Gateway
    from radixcam.server.process.listener import listen, url_of

    log_to_stderr()
    with listen(settings) as listener:
        service = Gateway(settings, listener)
        print(f"Serving the cameras on NATS at {url_of(listener, settings)}", flush=True)
        asyncio.run(service.run(file, overrides))
