"""Redirects that stay under a proxy's sub-path, which the server cannot know."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class RelativeRedirects:
    """The router adds or drops a trailing slash with a whole address, of our own host, scheme and root."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_relative(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 307:
                headers = MutableHeaders(scope=message)
                if urlsplit(headers["location"]).netloc:
                    headers["location"] = _other_spelling(scope["path"], scope["query_string"].decode())
            await send(message)

        await self._app(scope, receive, send_relative)


def _other_spelling(path: str, query: str) -> str:
    bare = path.rstrip("/")
    name, slashes = quote(bare.rpartition("/")[2]), len(path) - len(bare)
    return ("../" * slashes + name if slashes else f"./{name}/") + (query and f"?{query}")
