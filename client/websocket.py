"""The viewer's end of a WebSocket."""

from __future__ import annotations

import asyncio
import contextlib
import os
import re
import ssl
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.asyncio.server import broadcast
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import Goodbye, ProtocolError, Reason
from radixcam.protocol.receiver import RefusedError
from radixcam.protocol.records import MOST_BUNDLE_BYTES
from radixcam.transport.channel import Channel

CONNECT_WAIT_S, CLOSE_WAIT_S = 8.0, 0.3
LOOPBACK = ("127.0.0.1", "::1", "localhost")


class WebSocketChannel(Channel):
    def __init__(self, connection: ClientConnection) -> None:
        super().__init__()
        self._connection = connection
        self._reading = asyncio.create_task(self._read())

    def post(self, messages: Sequence[bytes]) -> None:
        for data in messages:
            broadcast([self._connection], data)  # the library's way not to wait

    async def _read(self) -> None:
        with contextlib.suppress(ConnectionClosed):
            async for data in self._connection:
                if isinstance(data, str):
                    return self.end(ProtocolError("the server sent text, so it is not a radixcam server"))
                self.arrive(data)
        self.end(ChannelClosedError("the connection was closed"))

    async def _release(self) -> None:
        self._reading.cancel()
        await self._connection.close()


async def dial(
    url: str, token: str | None = None, tls: ssl.SSLContext | None = None, may_use_proxy: bool = True
) -> WebSocketChannel:
    parts = urlsplit(url := re.sub("^http", "ws", url))
    host = parts.netloc.rpartition("@")[2]
    if token and not (token.isascii() and token.isprintable()):
        raise RadixcamError("a token has only printable ASCII characters")
    try:
        connection = await connect(
            url,
            additional_headers={"Authorization": f"Bearer {token}"} if token else None,
            user_agent_header=None,
            compression=None,
            proxy=True if may_use_proxy and parts.hostname not in LOOPBACK else None,
            ssl=(tls or True) if parts.scheme == "wss" else None,
            ping_interval=None,  # statuses and acknowledgements show that both ends are alive
            open_timeout=CONNECT_WAIT_S,
            close_timeout=CLOSE_WAIT_S,
            max_size=MOST_BUNDLE_BYTES,
        )
    except InvalidStatus as error:
        raise _refusal(error.response.status_code, host, parts.path) from None
    except TimeoutError:
        raise ChannelClosedError(f"{host} did not answer within {CONNECT_WAIT_S:g} s") from None
    except OSError as error:
        cause = os.strerror(error.errno) if isinstance(error, ConnectionError) and error.errno else error
        raise ChannelClosedError(f"cannot connect to {host}: {cause}") from None
    except (WebSocketException, EOFError, ValueError):
        raise ChannelClosedError(f"{host} did not answer as a WebSocket server does") from None
    return WebSocketChannel(connection)


def _refusal(status: int, host: str, path: str) -> RadixcamError:
    if status == HTTPStatus.UNAUTHORIZED:
        return RefusedError(Goodbye(Reason.LOGIN_NEEDED, False, f"{host} needs a valid token"))
    if status in (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.UPGRADE_REQUIRED):
        text = f"{host} refused {path} (HTTP {status}): check the path, /ws/NAME, and the token"
        return RefusedError(Goodbye(Reason.UNKNOWN_CAMERA, False, text))
    return ChannelClosedError(f"{host} answered HTTP {status}")
