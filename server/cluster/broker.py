"""The connection to NATS.

The library's own reconnection is off: it would replay old pictures from its buffer, and it gives up for good
after some errors. Each connection starts afresh instead, and its channels end with it.
"""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import random
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from typing import Any

import nats.errors
from nats.aio.client import Client
from prometheus_client import CollectorRegistry, Gauge

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.cluster.credentials import login_options
from radixcam.server.config.nats import NatsSecurity, NatsServer
from radixcam.server.process.background import deaths

CONNECT_TIMEOUT_S = 5
CLOSE_TIMEOUT_S = 0.3
PING_S, MOST_UNANSWERED_PINGS = 2, 5  # a ping waits behind pictures, so a slow link needs this patience
CHECK_S = 0.1
FIRST_RETRY_S, LONGEST_RETRY_S = 0.1, 2.0

log = logging.getLogger(__name__)


class Broker:
    """Checks its files at once. It has a `switchboard` while it is connected."""

    def __init__(self, servers: Sequence[NatsServer], security: NatsSecurity) -> None:
        self.switchboard: Switchboard | None = None
        self._servers, self._security = list(servers), security
        _security_options(security)

    def report_to(self, registry: CollectorRegistry) -> None:
        connected = Gauge("radixcam_nats_connected", "1 while connected to NATS.", registry=registry)
        connected.set_function(lambda: self.switchboard is not None)

    async def keep_connected(self, work: Callable[[Switchboard], Coroutine[Any, Any, None]]) -> None:
        """Run `work` anew on each connection, until cancelled."""
        pause, told = FIRST_RETRY_S, ""
        while not _is_cancelled():
            try:
                async with self.connection() as switchboard:
                    pause, told = FIRST_RETRY_S, ""
                    await _while_connected(switchboard.client, work(switchboard))
                trouble = "the connection to NATS was lost"
            except RadixcamError as error:
                trouble = str(error)
            if trouble != told:
                log.warning("%s; trying again", trouble)
            told, pause = trouble, min(2 * pause, LONGEST_RETRY_S)
            await asyncio.sleep(pause * random.uniform(0.5, 1))

    @contextlib.asynccontextmanager
    async def connection(self) -> AsyncIterator[Switchboard]:
        client, failures = None, []
        for server in random.sample(self._servers, len(self._servers)):
            try:
                client = await _connect(server, self._security)
                break
            except ChannelClosedError as error:
                failures.append(str(error))
        if client is None:
            raise ChannelClosedError(min(failures))
        log.info("connected to NATS at %s", server.place)
        switchboard = Switchboard(client)
        try:
            await switchboard.start()
            self.switchboard = switchboard
            yield switchboard
        except nats.errors.Error as error:
            raise ChannelClosedError(f"the connection to NATS failed: {_cause(error)}") from None
        finally:
            self.switchboard = None
            switchboard.end_all()
            await _close(client)


async def _while_connected(client: Client, work: Coroutine[Any, Any, None]) -> None:
    """The library reports a loss only after it has flushed to the dead socket, so this watches its state."""
    task = asyncio.create_task(work)
    try:
        while client.is_connected and not task.done() and not _is_cancelled():
            await asyncio.wait([task], timeout=CHECK_S)
        if client.is_connected and task.done():
            task.result()
    finally:
        task.cancel()
        task.add_done_callback(lambda _: task.cancelled() or task.exception())  # it went with the connection


def _is_cancelled() -> bool:
    """The library sometimes swallows a cancellation."""
    task = asyncio.current_task()
    return bool(task and task.cancelling())


async def _connect(server: NatsServer, security: NatsSecurity) -> Client:
    client, errors = Client(), list[Exception]()

    async def note(error: Exception) -> None:
        if "permissions violation" in str(error).lower():
            log.error("NATS refused a subject: %s", _cause(error))
        elif client.is_connected and not isinstance(error, nats.errors.Error | OSError):
            # The library catches what our callbacks raise, and only tells this one.
            deaths.note("a subscription's callback", error, vital=False)
        errors[:] = [error]

    login = (
        {"user": server.user, "password": server.password}
        if server.password
        else {"token": server.user or None}
    )
    options: dict[str, Any] = {**login, **_security_options(security)}
    try:
        async with asyncio.timeout(2 * CONNECT_TIMEOUT_S):
            await client.connect(
                server.place,
                name="radixcam",
                error_cb=note,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                connect_timeout=CONNECT_TIMEOUT_S,
                ping_interval=PING_S,
                max_outstanding_pings=MOST_UNANSWERED_PINGS,
                **options,
            )
    except (nats.errors.Error, OSError, ValueError) as error:
        cause = _cause(errors[0] if errors else error)
        await _close(client)
        raise ChannelClosedError(f"cannot connect to NATS at {server.place}: {cause}") from None
    return client


async def _close(client: Client) -> None:
    with contextlib.suppress(nats.errors.Error, OSError):
        await asyncio.wait_for(client.close(), CLOSE_TIMEOUT_S)


def _security_options(security: NatsSecurity) -> dict[str, Any]:
    """Read for each connection, so that renewed files take effect."""
    options: dict[str, Any] = {}
    try:
        for path in filter(None, (security.ca, security.certificate, security.key)):
            path.open("rb").close()
        if security.credentials:
            options |= login_options(security.credentials)
        if security.ca or security.certificate:
            options["tls"] = context = ssl.create_default_context(cafile=security.ca)
            if security.certificate:
                context.load_cert_chain(security.certificate, security.key, password="")
    except ssl.SSLError:
        raise RadixcamError(
            "the NATS ca, certificate and key must be PEM files, the key unencrypted"
        ) from None
    except OSError as error:
        raise RadixcamError(f"cannot read {error.filename}: {error.strerror}") from None
    return options


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message})"
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno)
    return str(error).removeprefix("nats: ").strip("'") or "no answer"
