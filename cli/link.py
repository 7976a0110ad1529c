"""radixcam link"""

from __future__ import annotations

from typing import Annotated
from urllib.parse import urlsplit

import typer

from radixcam.cli.link_options import Delay, Jitter, LinkText, Loss, Outages, Queue, Seed, link_spec
from radixcam.cli.options import duration_option
from radixcam.cli.output import say
from radixcam.errors import RadixcamError
from radixcam.lab.link.parse import describe
from radixcam.lab.link.spec import LinkSpec

_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443, "rtsp": 554, "nats": 4222}


def link(
    target: Annotated[str, typer.Argument(help="The server to relay to: PORT, HOST:PORT or a URL.")],
    link: LinkText,
    delay: Delay = None,
    jitter: Jitter = None,
    queue: Queue = None,
    loss: Loss = None,
    outage: Outages = None,
    seed: Seed = 0,
    upload: Annotated[
        bool, typer.Option("--upload", help="Limit the rate towards the server instead.")
    ] = False,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 picks one.")] = 8081,
    seconds: Annotated[float | None, duration_option("Stop after this long.")] = None,
) -> None:
    """Relay TCP connections to a server through a slow, late or lossy link."""
    import asyncio

    spec = link_spec(link, delay, jitter, queue, loss, outage, seed)
    asyncio.run(_relay(spec, seed, upload, (host, port), _address(target), seconds))


def _address(text: str) -> tuple[str, int]:
    text = f"127.0.0.1:{text.lstrip(':')}" if text.lstrip(":").isdecimal() else text
    try:
        parts = urlsplit(text if "//" in text else f"//{text}")
        port = parts.port or _PORTS.get(parts.scheme)
        if parts.hostname and port and parts.hostname.encode("idna"):
            return parts.hostname, port
    except ValueError:
        pass
    raise RadixcamError("give the server as PORT, HOST:PORT or a URL, such as 127.0.0.1:8080")


async def _relay(
    spec: LinkSpec,
    seed: int,
    upload: bool,
    listen: tuple[str, int],
    target: tuple[str, int],
    seconds: float | None,
) -> None:
    import asyncio
    import os

    from radixcam.lab.link.relay import Relay

    def cause(error: OSError) -> str:
        return os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or "no answer"

    relay, server_name = Relay(spec, *target, seed, upload), "{}:{}".format(*target)
    relay.on_refusal = lambda error: say(f"cannot reach {server_name}: {cause(error)}")
    try:
        listener = await asyncio.start_server(relay.accept, *listen)
    except UnicodeError:
        raise RadixcamError(f"cannot listen on {listen[0]!r}: no such address") from None
    except OSError as error:
        raise RadixcamError(f"cannot listen on {listen[0]}:{listen[1]}: {cause(error)}") from None
    try:
        host, port = listener.sockets[0].getsockname()[:2]
        if port == target[1] and target[0] in (host, listen[0], "localhost"):
            raise RadixcamError(f"the relay would connect to itself at {server_name}; choose another --port")
        print(f"{host}:{port} -> {server_name}: {describe(spec)}", flush=True)
        await (asyncio.Event().wait() if seconds is None else asyncio.sleep(seconds))
    finally:
        listener.close()
        await relay.close()
