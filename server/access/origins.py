"""Keeping other web pages from watching through a user's browser."""

from __future__ import annotations

import fnmatch
import ipaddress
import re
import socket

from starlette.datastructures import Headers

from radixcam.server.config.model import Config

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?", re.ASCII)
_ORIGIN = re.compile(r"https?://[^/?#]+")


class Origins:
    def __init__(self, config: Config) -> None:
        machine = socket.gethostname().lower()
        self._hosts = ("localhost", machine, f"{machine}.local", config.host.lower(), *config.allowed_hosts)
        self._origins = tuple(map(_without_usual_port, config.allowed_origins))

    def knows_host(self, headers: Headers) -> bool:
        """A page can point its own name at this server. It cannot do that with an address."""
        match = _HOST.fullmatch(headers.get("host", "localhost").lower())
        if not match:
            return False
        name = match[1] or match[2]
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return any(fnmatch.fnmatchcase(name, pattern) for pattern in self._hosts)
        return True

    def guest(self, headers: Headers) -> str | None:
        """The allowed origin that the request comes from, if it comes from one."""
        match = _ORIGIN.match(headers.get("origin") or headers.get("referer", ""))
        return match[0] if match and match[0].lower() in self._origins else None

    def is_foreign(self, headers: Headers) -> bool:
        """Whether a browser made the request for some other page. Following a link to us is not that."""
        if self.guest(headers):
            return False
        if origin := headers.get("origin", "").lower():
            scheme = origin.partition("://")[0]
            return origin != _without_usual_port(f"{scheme}://{headers.get('host', '').lower()}")
        other_site = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return other_site and headers.get("sec-fetch-dest") != "document"

    def response_headers(self, headers: Headers) -> list[tuple[str, str]]:
        """On plain HTTP a browser does not say who asks for an image, so the response says who may use it."""
        guest = self.guest(headers)
        answer = [
            ("content-security-policy", " ".join(("frame-ancestors 'self'", *self._origins))),
            ("cross-origin-resource-policy", "cross-origin" if guest else "same-origin"),
            ("x-content-type-options", "nosniff"),
        ]
        if self._origins:
            answer.append(("vary", "Origin, Referer"))
        if guest and "origin" in headers:
            answer += [
                ("access-control-allow-origin", guest),
                ("access-control-allow-credentials", "true"),
                ("access-control-allow-headers", "Authorization, Content-Type, If-Match"),
                ("access-control-allow-methods", "GET, POST, PATCH, DELETE"),
                ("access-control-expose-headers", "Location, Link, ETag"),
            ]
        return answer


def _without_usual_port(origin: str) -> str:
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")
