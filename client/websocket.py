"""The viewer's end of a WebSocket."""

from __future__ import annotations

import os
from http import HTTPStatus
from urllib.parse import quote, urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import MOST_SERVER_MESSAGE_BYTES, Goodbye, ProtocolError, Reason
from radixcam.protocol.receiver import RefusedError

CONNECT_WAIT_S, CLOSE_WAIT_S = 8.0, 0.3
_SCHEMES = {"ws": "ws", "wss": "wss", "http": "ws", "https": "wss"}
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class WebSocketChannel:
    reliable = True

    def __init__(self, connection: ClientConnection) -> None:
        self._connection = connection

    async def recv(self) -> bytes:
        try:
            data = await self._connection.recv()
        except ConnectionClosed:
            raise ChannelClosedError("the connection was closed") from None
        if isinstance(data, str):
            raise ProtocolError("the server sent text, so it is not a radixcam server")
        return data

    async def send(self, data: bytes) -> None:
        try:
            await self._connection.send(data)
        except ConnectionClosed:
            raise ChannelClosedError("the connection was closed") from None

    async def close(self) -> None:
        await self._connection.close()


def stream_url(url: str) -> str:
    """Check a camera's address. The error leaves it out, as it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        usable = parts.scheme in _SCHEMES and parts.hostname and parts.port != 0 and parts.path.strip("/")
    except ValueError:
        usable = False
    if not usable:
        raise RadixcamError("a camera's address looks like ws://HOST:PORT/ws/NAME")
    return parts._replace(scheme=_SCHEMES[parts.scheme], path=quote(parts.path, "/%"), fragment="").geturl()


async def dial(url: str, token: str | None = None) -> WebSocketChannel:
    url = stream_url(url)
    parts = urlsplit(url)
    host = parts.netloc.rpartition("@")[2]
    if token and not (token.isascii() and token.isprintable()):
        raise RadixcamError("a token has only printable ASCII characters")
    try:
        connection = await connect(
            url,
            additional_headers={"Authorization": f"Bearer {token}"} if token else None,
            user_agent_header=None,
            compression=None,
            proxy=None if parts.hostname in _LOOPBACK else True,
            ping_interval=None,  # statuses and acknowledgements show that both ends are alive
            open_timeout=CONNECT_WAIT_S,
            close_timeout=CLOSE_WAIT_S,
            max_size=MOST_SERVER_MESSAGE_BYTES,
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
    if status in (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND):
        text = f"{host} refused {path} (HTTP {status}): check the path, /ws/NAME, and the token"
        return RefusedError(Goodbye(Reason.UNKNOWN_CAMERA, False, text))
    return ChannelClosedError(f"{host} answered HTTP {status}")
