"""Tokens, and what each grants."""

from __future__ import annotations

import asyncio
import hashlib
import hmac
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pydantic import SecretStr
from starlette.types import Scope

from radixcam.server.config.model import TokenConfig

GRANT_KEY = "radixcam.grant"


@dataclass(frozen=True, eq=False)
class Grant:
    cameras: frozenset[str] | None = None  # None for all
    revoked: asyncio.Event = field(default_factory=asyncio.Event)

    def allows(self, name: str) -> bool:
        return self.cameras is None or name in self.cameras


def grant_of(scope: Scope) -> Grant:
    """What the guard found for a request. Whatever outlives the request must end on `revoked`."""
    grant: Grant = scope.get(GRANT_KEY) or Grant()
    return grant


def cookie_for(token: str) -> str:
    """Stands for a token in a browser. It needs no table, so it holds across restarts and gateways."""
    return hmac.new(token.encode(errors="replace"), b"radixcam login", hashlib.sha256).hexdigest()


class Keyring:
    """Compares only digests, which are all as long as each other, and every one every time."""

    def __init__(self) -> None:
        self._grants: dict[str, Grant] = {}
        self._tokens: dict[str, SecretStr] = {}  # by cookie, as the grants are
        self.anonymous: Grant | None = None

    def update(self, tokens: Iterable[TokenConfig]) -> None:
        """A grant whose token is gone, or whose cameras changed, is revoked."""
        wanted: dict[str, frozenset[str] | None] = {}
        self._tokens = {}
        for entry in tokens:
            cookie = cookie_for(entry.token.get_secret_value())
            self._tokens[cookie] = entry.token
            earlier = wanted.get(cookie, frozenset())
            wanted[cookie] = (
                None if earlier is None or entry.cameras is None else earlier | set(entry.cameras)
            )
        before = {*self._grants.values(), self.anonymous}
        kept = {
            key: grant
            for key, grant in self._grants.items()
            if key in wanted and wanted[key] == grant.cameras
        }
        self._grants = {cookie: kept.get(cookie) or Grant(cameras) for cookie, cameras in wanted.items()}
        self.anonymous = None if wanted else self.anonymous or Grant()
        for grant in before - {*self._grants.values(), self.anonymous}:
            if grant:
                grant.revoked.set()

    def revoke_all(self) -> None:
        for grant in (*self._grants.values(), self.anonymous):
            if grant:
                grant.revoked.set()

    def find(self, cookie: str) -> Grant | None:
        return _matching(cookie, self._grants.items())

    def find_by_proof(self, proof: str, proof_of: Callable[[str], str]) -> Grant | None:
        proofs = (proof_of(self._tokens[cookie].get_secret_value()) for cookie in self._grants)
        return _matching(proof, zip(proofs, self._grants.values(), strict=True))


def _matching(offered: str, grants: Iterable[tuple[str, Grant]]) -> Grant | None:
    digest = offered.encode(errors="replace")
    found = [grant for known, grant in grants if hmac.compare_digest(known.encode(), digest)]
    return found[0] if found else None
