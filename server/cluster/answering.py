"""A server's end of a GET that a gateway passes on: its own application answers, at the pace of a window."""

from __future__ import annotations

import asyncio
import contextlib
import time
from urllib.parse import quote

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Scope

from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cluster import transfer
from radixcam.server.cluster.transfer import Head, Query, Window
from radixcam.server.process.connections import STALL_S
from radixcam.transport.channel import Channel

MOST_TRANSFERS = 32
QUERY_WITHIN_S = 30.0  # none comes if the gateway chose another server's answer


class Answering:
    """The gateway has checked the token, so `app` is the one behind the guard."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._running = 0

    async def serve(self, name: str, channel: Channel) -> None:
        self._running += 1
        app = self._app if self._running <= MOST_TRANSFERS else _busy()
        try:
            with contextlib.suppress(ChannelClosedError, TimeoutError):
                query = transfer.read(Query, await asyncio.wait_for(channel.recv(), QUERY_WITHIN_S))
                await _Answer(channel).run(app, _scope(name, query))
        finally:
            self._running -= 1
            await channel.close()


class _Answer:
    def __init__(self, channel: Channel) -> None:
        self._channel, self._window = channel, Window()
        self._has_receipt = asyncio.Event()
        self._is_read = False

    async def run(self, app: ASGIApp, scope: Scope) -> None:
        """Until the answer has left, or the gateway has gone."""
        answering = asyncio.ensure_future(app(scope, self._receive, self._send))
        listening = asyncio.create_task(self._channel.listen(self._note_receipt))
        try:
            await asyncio.wait([answering, listening], return_when=asyncio.FIRST_COMPLETED)
            if answering.done():
                answering.result()
        finally:
            answering.cancel()
            listening.cancel()

    async def _receive(self) -> Message:
        if self._is_read:
            await asyncio.Event().wait()  # when the gateway goes, the route is cancelled
        self._is_read = True
        return {"type": "http.request"}

    async def _send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = {name.decode(): value.decode() for name, value in message["headers"]}
            self._channel.post([Head(status=message["status"], headers=headers).model_dump_json().encode()])
            return
        body = memoryview(message.get("body", b""))
        while body:
            size = await self._room()
            piece, body = body[:size], body[size:]
            self._window.sent(time.monotonic(), len(piece))
            self._channel.post([transfer.PIECE + piece])
        if not message.get("more_body"):
            self._channel.post([transfer.END])

    async def _room(self) -> int:
        while not (size := self._window.next_piece()):
            self._has_receipt.clear()
            try:
                await asyncio.wait_for(self._has_receipt.wait(), STALL_S)
            except TimeoutError:
                self._channel.end(ChannelClosedError("the gateway has stopped reading"))
        return size

    def _note_receipt(self, _: bytes) -> None:
        self._window.received(time.monotonic())
        self._has_receipt.set()


def _busy() -> ASGIApp:
    cause = f"the camera's server is at its limit of {MOST_TRANSFERS} downloads through gateways"
    return JSONResponse({"detail": cause}, 503, {"Retry-After": "10"})


def _scope(name: str, query: Query) -> Scope:
    path = f"/api/cameras/{name}/{query.route}"
    return {
        "type": "http",
        "asgi": {"version": "3.0"},
        "http_version": "1.1",
        "method": "GET",
        "scheme": "http",
        "path": path,
        "raw_path": quote(path).encode(),
        "query_string": query.query.encode(),
        "headers": [(b"accept-encoding", b"gzip")] if query.accepts_gzip else [],
    }
