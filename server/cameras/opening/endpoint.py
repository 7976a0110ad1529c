"""One reading of a camera's address, taken apart."""

from __future__ import annotations

import re
import string
from dataclasses import dataclass, field, replace
from urllib.parse import quote, unquote, urljoin, urlsplit

from radixcam.errors import RadixcamError

USUAL_PORTS = {"http": 80, "https": 443, "rtsp": 554, "rtsps": 322, "rtmp": 1935, "rtmps": 443}

_SECRET = re.compile(r"(?:pas|pwd|psd|pw|token|key|auth|secret)[a-z]{0,8}=", re.IGNORECASE)


@dataclass(frozen=True)
class Endpoint:
    """The login is in Latin-1, a character for each byte."""

    scheme: str
    host: str = field(repr=False)
    authority: str = field(repr=False)  # the host and port as they were written
    port: int
    target: str = field(repr=False)  # the path and the query
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)

    @classmethod
    def of(cls, url: str, encoding: str = "utf-8") -> Endpoint:
        try:
            parts = urlsplit(url, allow_fragments=False)
            authority = parts.netloc.rpartition("@")[2]
            if not authority.isascii():
                authority = authority.encode("idna").decode()
            port = USUAL_PORTS.get(parts.scheme, 0) if parts.port is None else parts.port
        except ValueError:
            raise RadixcamError("the address has no valid host and port") from None
        target = parts.path + (f"?{parts.query}" if "?" in url else "")
        return cls(
            parts.scheme,
            parts.hostname or "",
            authority,
            port,
            quote(target, string.punctuation, encoding, "surrogateescape"),
            unquote(parts.username or "", "latin-1"),
            unquote(parts.password or "", "latin-1"),
        )

    @property
    def url(self) -> str:
        """Without the login."""
        return f"{self.scheme}://{self.authority}{self.target}"

    @property
    def is_encrypted(self) -> bool:
        return self.scheme.endswith("s")

    @property
    def has_login(self) -> bool:
        return bool(self.user or self.password)

    @property
    def has_secret_in_target(self) -> bool:
        """Some cameras take their password in the path or the query."""
        return bool(_SECRET.search(self.target))

    def joined(self, location: str) -> Endpoint:
        """Where a redirection or a playlist leads. The login goes along to the same host alone."""
        try:
            url = urljoin(self.url, location.partition("#")[0])
        except ValueError:
            raise RadixcamError("the camera leads to an address that is not valid") from None
        other = Endpoint.of(url, "latin-1")
        if other.scheme.removesuffix("s") != self.scheme.removesuffix("s"):
            kind = f"{other.scheme}://" if other.scheme in USUAL_PORTS else "another kind of"
            raise RadixcamError(f"the camera leads to {kind} address; give that one as the source")
        if other.has_login or other.host != self.host:
            return other
        return replace(other, user=self.user, password=self.password)
