"""ASGI middleware that guards a whole application. A route is closed unless it is named here as public."""

from __future__ import annotations

import asyncio
import base64
import contextlib
import json
import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from radixcam.server.access import cookies
from radixcam.server.access.door import Door, LockedOutError, NotAdmittedError
from radixcam.server.access.origins import Origins
from radixcam.server.access.tokens import GRANT_KEY, Grant, cookie_for
from radixcam.server.config.model import Config
from radixcam.server.routes.named_camera import NO_SUCH_CAMERA

LARGEST_BODY = 64 << 10
POLICY_VIOLATION = 1008

_PROBES = ("/healthz", "/readyz")
_PUBLIC = re.compile(r"/|/web/.*|/favicon\.ico")
_FOR_ANY_TOKEN = ("/api/cameras", "/ws/", "/rtc/", "/openapi.json")  # they ask the grant about each camera
_ABOUT_A_CAMERA = re.compile(r"/(?:ws|whep|rtc|api/cameras)/([^/]+)")


class Guard:
    def __init__(self, app: ASGIApp, door: Door, config: Config) -> None:
        self._app, self.door = app, door
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._origins = Origins(config)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] in _PROBES:
            await self._app(scope, receive, send)
            return
        connection = HTTPConnection(scope)
        send = _adding(self._origins.response_headers(connection.headers), send)
        try:
            response = await self._own_answer(connection, receive)
            grant = None if response or _PUBLIC.fullmatch(scope["path"]) else self._authorise(connection)
        except HTTPException as refusal:
            response = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        if response:
            await response(scope, receive, send)
        elif grant:
            scope[GRANT_KEY] = grant
            await _run_until_revoked(self._app, grant, scope, _limited(receive), send)
        else:
            await self._app(scope, _limited(receive), send)

    async def _own_answer(self, connection: HTTPConnection, receive: Receive) -> Response | None:
        headers, request = connection.headers, (connection.scope.get("method"), connection.scope["path"])
        if not self._origins.knows_host(headers):
            raise HTTPException(403, "this host name is not in the server's allowed_hosts")
        if self._origins.is_foreign(headers):
            raise HTTPException(403, "this page's origin is not in the server's allowed_origins")
        if int(headers.get("content-length", 0)) > LARGEST_BODY:
            raise _too_large()
        if request[0] == "OPTIONS" and "access-control-request-method" in headers:
            return Response(status_code=204)
        if request == ("POST", "/api/login"):
            return await self._log_in(Request(connection.scope, _limited(receive)))
        if request == ("POST", "/api/logout"):
            return await cookies.logged_out(Request(connection.scope, _limited(receive)))
        return None

    async def _log_in(self, request: Request) -> Response:
        try:
            cookie = cookie_for(json.loads(await request.body())["token"].strip())
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, ClientDisconnect):
            raise HTTPException(400, 'send JSON of the form {"token": "..."}') from None
        self._find(request, cookie)
        return await cookies.logged_in(request, cookie)

    def _authorise(self, connection: HTTPConnection) -> Grant:
        token = _token_in(connection.headers)
        cookie = cookies.cookie_in(connection.headers) if token is None else cookie_for(token)
        grant, path = self._find(connection, cookie), connection.scope["path"]
        if about := _ABOUT_A_CAMERA.match(path):
            if not grant.allows(about[1]):
                raise HTTPException(404, NO_SUCH_CAMERA)
        elif grant.cameras is not None and path not in _FOR_ANY_TOKEN:
            raise HTTPException(403, "this needs a token that is not limited to some cameras")
        return grant

    def _find(self, connection: HTTPConnection, cookie: str | None) -> Grant:
        try:
            return self.door.admit_by_cookie(connection.client.host if connection.client else "", cookie)
        except LockedOutError as error:
            raise HTTPException(429, str(error), {"retry-after": str(error.wait_s)}) from None
        except NotAdmittedError as error:
            # Players of MJPEG send a password only when asked. Asking a browser would open its own dialog.
            is_browser = connection.headers.get("user-agent", "").startswith("Mozilla/")
            challenge = {"www-authenticate": "Bearer" if is_browser else 'Basic realm="radixcam"'}
            raise HTTPException(401, str(error), challenge) from None


async def _run_until_revoked(app: ASGIApp, grant: Grant, scope: Scope, receive: Receive, send: Send) -> None:
    has_answered = False

    async def noting_send(message: Message) -> None:
        nonlocal has_answered
        has_answered = True
        await send(message)

    work = asyncio.ensure_future(app(scope, receive, noting_send))
    revoked = asyncio.create_task(grant.revoked.wait())
    revoked.add_done_callback(lambda _: work.cancel())
    try:
        await work
    except asyncio.CancelledError:
        if not grant.revoked.is_set():
            raise
        with contextlib.suppress(Exception):  # the route may have ended its answer, or promised more of it
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": POLICY_VIOLATION})
            elif has_answered:
                await send({"type": "http.response.body"})
            else:
                await JSONResponse({"detail": "access has ended"}, 401)(scope, receive, send)
    finally:
        revoked.cancel()


def _token_in(headers: Headers) -> str | None:
    kind, _, value = headers.get("authorization", "").partition(" ")
    if kind.lower() == "bearer":
        return value.strip()
    if kind.lower() == "basic":
        with contextlib.suppress(ValueError):
            user, _, password = base64.b64decode(value).decode().partition(":")
            return password or user
    return None


def _adding(headers: list[tuple[str, str]], send: Send) -> Send:
    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            own = list(message.get("headers", ()))
            names = {name.decode() for name, _ in own if name.startswith(b"access-control-")}
            added = [(name.encode(), value.encode()) for name, value in headers if name not in names]
            message["headers"] = own + added
        await send(message)

    return send_with_headers


def _limited(receive: Receive) -> Receive:
    """A chunked body declares no length."""
    size = 0

    async def receive_within_limit() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > LARGEST_BODY:
            raise _too_large()
        return message

    return receive_within_limit


def _too_large() -> HTTPException:
    return HTTPException(413, f"a request's body is limited to {LARGEST_BODY >> 10} KiB")
