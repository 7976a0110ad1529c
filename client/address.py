"""A camera's address, as a program or a browser has it."""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import SplitResult, parse_qs, quote, unquote, urlsplit

from radixcam.errors import RadixcamError

FORMS = "ws://HOST:PORT/ws/NAME, or http://HOST:PORT/#NAME as the browser shows it"
_SCHEMES = {"ws": "ws", "wss": "wss", "http": "ws", "https": "wss"}
_STREAM_PATH = re.compile(r"(.*/ws/)([^/]*)")


class Address(NamedTuple):
    parts: SplitResult  # of the camera's own WebSocket
    # A link to a moment, from the page, has these too:
    start: str | None = None
    region: str | None = None

    @property
    def url(self) -> str:
        return self.parts.geturl()

    @property
    def server(self) -> str:
        """Without the login."""
        return self.parts.netloc.rpartition("@")[2]

    @property
    def name(self) -> str:
        return unquote(self.parts.path.rpartition("/")[2])

    @property
    def shared_url(self) -> str | None:
        """None where a proxy has given the stream a path of another form."""
        match = _STREAM_PATH.fullmatch(self.parts.path)
        return self.parts._replace(path=match[1]).geturl() if match else None

    def of(self, name: str) -> Address:
        """Another camera's, on the same server."""
        folder = self.parts.path.rpartition("/")[0]
        return self._replace(parts=self.parts._replace(path=f"{folder}/{quote(name, '')}"))


def read_address(text: str) -> Address:
    """Errors leave the address out, as it may hold a password."""
    parts, fragment = _split(text)
    name, _, query = fragment.partition("?")
    match = _STREAM_PATH.fullmatch(parts.path)
    if name and not (match and match[2]):
        options = {key: values[-1] for key, values in parse_qs(query.replace("+", "%2B")).items()}
        site = read_site(text).of(unquote(name))
        return site._replace(start=options.get("at"), region=options.get("region"))
    if not parts.path.strip("/") or (match and not match[2]):
        raise RadixcamError(f"the address names no camera: it looks like {FORMS}")
    return Address(parts)


def read_site(text: str) -> Address:
    """A server's address, as that of its page. It names no camera."""
    parts, _ = _split(text)
    folder = parts.path.removesuffix("/index.html").rstrip("/").removesuffix("/ws")
    return Address(parts._replace(path=f"{folder}/ws/"))


def _split(text: str) -> tuple[SplitResult, str]:
    text = text.strip()
    try:
        text.encode()  # a command line can hold bytes that are no text
        # Browsers show an address without its scheme.
        parts = urlsplit(text if "://" in text or "/" not in text else f"http://{text}")
        usable = parts.scheme in _SCHEMES and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise RadixcamError(f"a camera's address looks like {FORMS}")
    plain = parts._replace(scheme=_SCHEMES[parts.scheme], path=quote(parts.path, "/%"), fragment="")
    return plain, parts.fragment
