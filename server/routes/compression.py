"""Compresses JSON answers, which share a thin link with live video. Pictures and streams pass as they are."""

from __future__ import annotations

import gzip

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

SMALLEST_BYTES = 200  # below this, the added headers cost more than is saved


class CompressedJson:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "gzip" not in Headers(scope=scope).get("accept-encoding", ""):
            await self._app(scope, receive, send)
            return
        start: Message | None = None
        body = bytearray()

        async def send_compressed(message: Message) -> None:
            nonlocal start
            if message["type"] == "http.response.start" and _is_worth_it(Headers(raw=message["headers"])):
                start = message
            elif start is None:
                await send(message)
            else:
                body.extend(message.get("body", b""))
                if not message.get("more_body"):
                    content, headers = gzip.compress(body), MutableHeaders(scope=start)
                    headers.update({"content-encoding": "gzip", "content-length": str(len(content))})
                    headers.add_vary_header("Accept-Encoding")
                    await send(start)
                    await send({"type": "http.response.body", "body": content})

        await self._app(scope, receive, send_compressed)


def _is_worth_it(headers: Headers) -> bool:
    is_plain_json = headers.get("content-type") == "application/json" and "content-encoding" not in headers
    return is_plain_json and int(headers.get("content-length", 0)) >= SMALLEST_BYTES
