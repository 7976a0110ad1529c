"""The login cookie. Two servers on one host, on two ports or under two paths, each get their own."""

from __future__ import annotations

import contextlib
import json
import re

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

LOGIN_LASTS_S = 400 * 86400  # as long as browsers allow

_FOLDER = re.compile(r"/(?:[\w.~%+@-]{1,100}/){0,10}", re.ASCII)


def cookie_in(headers: Headers) -> str | None:
    """Of several, browsers send the one for the longest path first."""
    found = re.search(rf"(?:^|;)\s*{_name(headers)}=([^;\s]*)", "; ".join(headers.getlist("cookie")))
    return found[1] if found else None


async def logged_in(request: Request, cookie: str) -> Response:
    response, secure = Response(status_code=204), request.scope["scheme"] == "https"
    name, path = _name(request.headers), await _page_folder(request)
    response.set_cookie(
        name, cookie, LOGIN_LASTS_S, path=path, secure=secure, httponly=True, samesite="strict"
    )
    return response


async def logged_out(request: Request) -> Response:
    response = Response(status_code=204)
    for path in {"/", await _page_folder(request)}:
        response.delete_cookie(_name(request.headers), path, httponly=True, samesite="strict")
    return response


def _name(headers: Headers) -> str:
    """Browsers share cookies between the ports of a host."""
    port = re.search(r":(\d{1,5})$", headers.get("host", ""), re.ASCII)
    return f"radixcam-{port[1]}" if port else "radixcam"


async def _page_folder(request: Request) -> str:
    """Only the page knows the path under which a proxy shows it."""
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError, ClientDisconnect):
        if folder := _FOLDER.match(json.loads(await request.body())["path"]):
            return folder[0]
    return "/"
