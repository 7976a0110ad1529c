"""The socket, TLS and Uvicorn: running a guarded application until a signal or a cancellation."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import logging
import socket
import ssl
from types import FrameType
from typing import Any

import uvicorn

from radixcam.errors import RadixcamError
from radixcam.server.access.door import check_exposure
from radixcam.server.access.guard import Guard
from radixcam.server.config.model import Config, TlsConfig
from radixcam.server.process.background import start_task
from radixcam.server.process.connections import limited_connection
from radixcam.server.process.system import allow_descriptors, claim_port
from radixcam.server.viewers import websocket

LARGEST_MESSAGE = 4096
LAST_WORDS_S = 0.2
CERTIFICATE_CHECK_S = 5.0

log = logging.getLogger(__name__)


def checked_address(config: Config) -> tuple[socket.AddressFamily, tuple[Any, ...]]:
    """Refuses a bad certificate, and an address beyond loopback without a token or an opt-out."""
    if config.tls:
        _load_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), config.tls)
    try:
        found = socket.getaddrinfo(config.host, config.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise RadixcamError(f"cannot listen on {config.host!r}: no such address") from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    check_exposure(str(address[0]), config)
    return family, address


def listen(config: Config, port: int | None = None) -> socket.socket:
    """On the configuration's host, and on its port unless another is given."""
    if port is not None:
        config = config.model_copy(update={"port": port})
    family, address = checked_address(config)
    # asyncio turns Nagle's algorithm off only if the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        claim_port(listener)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        listener.close()
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise RadixcamError(f"cannot listen on {config.host}:{config.port}: {cause}") from None
    return listener


def url_of(listener: socket.socket, config: Config) -> str:
    host, port = listener.getsockname()[:2]
    return f"http{'s' if config.tls else ''}://{f'[{host}]' if ':' in host else host}:{port}/"


async def serve_app(guard: Guard, listener: socket.socket, config: Config) -> None:
    """Return after SIGINT or SIGTERM, with every connection closed. Cancelling closes them too."""
    allow_descriptors()
    settings = uvicorn.Config(
        guard,
        interface="asgi3",
        http=limited_connection(config.max_connections),
        ws=websocket.Protocol,
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        ws_ping_interval=None,  # a ping waits behind pictures on a slow link; the protocol has its own
        log_config=None,
        log_level=logging.WARNING,
        access_log=False,  # it would hold query strings
        server_header=False,
        forwarded_allow_ips=list(config.trusted_proxies),
        timeout_graceful_shutdown=1,
        ssl_certfile=config.tls.certificate if config.tls else None,
        ssl_keyfile=config.tls.key if config.tls else None,
    )
    settings.load()
    server = _Server(settings, guard)
    serving = asyncio.create_task(server.serve([listener]))
    renewing = None
    if settings.ssl and config.tls:
        renewing = start_task("renewing the certificate", _renew(settings.ssl, config.tls))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        if renewing:
            renewing.cancel()
        await serving


class _Server(uvicorn.Server):
    def __init__(self, settings: uvicorn.Config, guard: Guard) -> None:
        super().__init__(settings)
        self._guard = guard

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Being told to stop is a server's normal end, so the signal is not raised again."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().call_later(LAST_WORDS_S, self._cut_off)
        await super().shutdown(sockets)

    def _cut_off(self) -> None:
        """An endless response, or a peer that has stopped reading, would hold the exit up."""
        self._guard.door.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()


def _load_certificate(context: ssl.SSLContext, tls: TlsConfig) -> None:
    try:
        for path in (tls.certificate, tls.key):
            path.open("rb").close()
        context.load_cert_chain(tls.certificate, tls.key, password="")
    except ssl.SSLError:
        raise RadixcamError(
            f"{tls.certificate} and {tls.key} are not a PEM certificate and its unencrypted key"
        ) from None
    except OSError as error:
        raise RadixcamError(f"cannot read {error.filename}: {error.strerror}") from None


async def _renew(context: ssl.SSLContext, tls: TlsConfig) -> None:
    """Certificates are replaced every few weeks, with nobody there to restart us."""
    seen = None
    while True:
        with contextlib.suppress(OSError):
            now = (tls.certificate.read_bytes(), tls.key.read_bytes())
            if now != seen:
                seen = now
                try:
                    _load_certificate(
                        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), tls
                    )  # a failure would spoil ours
                    _load_certificate(context, tls)
                except RadixcamError as error:
                    log.error("%s; the old certificate stays", error)
        await asyncio.sleep(CERTIFICATE_CHECK_S)
