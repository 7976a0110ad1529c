"""Basic and digest login (RFC 7617 and RFC 7616, with the older digest of RFC 2069 that RTSP uses)."""

from __future__ import annotations

import base64
import hashlib
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

HASHES = {"MD5": "md5", "SHA1": "sha1", "SHA256": "sha256", "SHA512": "sha512", "SHA512256": "sha512_256"}

_FIELD = re.compile(r'([\w*-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*+)"|([^\s,]*)))?', re.ASCII)
_UNQUOTED = ("algorithm", "qop", "nc", "userhash")


@dataclass(frozen=True)
class Terms:
    """A challenge, or the answer to one."""

    scheme: str  # in lower case
    fields: Mapping[str, str]

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")

    @property
    def hash_name(self) -> str | None:
        """None for an algorithm that is unknown here."""
        name = re.sub("[-_/]|SESS$", "", self["algorithm"].upper()) or "MD5"
        return HASHES[name] if HASHES.get(name) in hashlib.algorithms_available else None

    @property
    def is_stale(self) -> bool:
        """The login was right, but for a nonce that has run out."""
        return self["stale"].lower() == "true"

    def hashed(self, *parts: str) -> str:
        return hashlib.new(self.hash_name or "md5", ":".join(parts).encode("latin-1")).hexdigest()

    def response(self, user: str, password: str, method: str) -> str:
        """What an answer with these fields must hold."""
        secret = self.hashed(user, self["realm"], password)
        if self["algorithm"].lower().endswith("sess"):
            secret = self.hashed(secret, self["nonce"], self["cnonce"])
        body = [self.hashed("")] if self["qop"] == "auth-int" else []
        counted = [self["nc"], self["cnonce"], self["qop"]] if self["qop"] else []
        return self.hashed(secret, self["nonce"], *counted, self.hashed(method, self["uri"], *body))


def terms_in(headers: Iterable[str]) -> list[Terms]:
    """One header may hold several challenges."""
    found: list[tuple[str, dict[str, str]]] = []
    for header in headers:
        for name, quoted, bare in (match.groups() for match in _FIELD.finditer(header)):
            if quoted is None and bare is None:
                found.append((name.lower(), {}))
            elif found:
                found[-1][1][name.lower()] = bare if quoted is None else re.sub(r"\\(.)", r"\1", quoted)
    return [Terms(scheme, fields) for scheme, fields in found]


def authorization(challenge: Terms, user: str, password: str, method: str, uri: str, count: int) -> str:
    """The header for the `count`th request under a challenge."""
    if challenge.scheme == "basic":
        return "Basic " + base64.b64encode(f"{user}:{password}".encode("latin-1")).decode()
    fields = {"username": user, "realm": challenge["realm"], "nonce": challenge["nonce"], "uri": uri}
    fields |= {name: challenge[name] for name in ("algorithm", "opaque") if name in challenge.fields}
    offered = re.findall(r"[\w-]+", challenge["qop"].lower())
    if qop := next((name for name in ("auth", "auth-int") if name in offered), None):
        fields |= {"qop": qop, "nc": f"{count:08x}"}
    if qop or challenge["algorithm"].lower().endswith("sess"):
        fields["cnonce"] = secrets.token_hex(8)
    fields["response"] = Terms("digest", fields).response(user, password, method)
    if challenge["userhash"].lower() == "true":
        fields |= {"username": challenge.hashed(user, challenge["realm"]), "userhash": "true"}
    return "Digest " + ", ".join(
        f"{name}={value if name in _UNQUOTED else _quoted(value)}" for name, value in fields.items()
    )


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", re.sub(r"[\r\n]", "", text)) + '"'
