"""The rules of who gets in, for every protocol: tokens, the lock-out, and what may be exposed."""

from __future__ import annotations

import ipaddress
import logging
import math
import time
from collections.abc import Callable

from radixcam.errors import RadixcamError
from radixcam.server.access.lockout import Lockout
from radixcam.server.access.tokens import Grant, Keyring, cookie_for
from radixcam.server.config.model import Config

log = logging.getLogger(__name__)


class NotAdmittedError(RadixcamError):
    """The token is missing or wrong."""


class LockedOutError(NotAdmittedError):
    def __init__(self, wait_s: int) -> None:
        super().__init__(f"too many wrong tokens; wait {wait_s} s")
        self.wait_s = wait_s


class Door:
    """One for a server, so that wrong guesses count together. Use it on the event loop."""

    def __init__(self, config: Config) -> None:
        self._keyring, self._lockout = Keyring(), Lockout()
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Revokes the grants that this takes away or changes."""
        self._keyring.update(config.tokens)

    def close(self) -> None:
        self._keyring.revoke_all()

    def admit(self, address: str, token: str | None) -> Grant:
        """`address` is the client's, with no port."""
        return self.admit_by_cookie(address, None if token is None else cookie_for(token))

    def admit_by_cookie(self, address: str, cookie: str | None) -> Grant:
        return self._admit(address, cookie, self._keyring.find)

    def admit_by_proof(self, address: str, proof: str, proof_of: Callable[[str], str]) -> Grant:
        """For a digest login. `proof_of(token)` is what a client that knew `token` would have sent."""
        return self._admit(address, proof, lambda offered: self._keyring.find_by_proof(offered, proof_of))

    def _admit(self, address: str, offered: str | None, find: Callable[[str], Grant | None]) -> Grant:
        if self._keyring.anonymous:
            return self._keyring.anonymous
        if offered is None:
            raise NotAdmittedError("a token is needed")
        now = time.monotonic()
        if wait_s := math.ceil(self._lockout.wait_s(address, now)):
            raise LockedOutError(wait_s)
        if grant := find(offered):
            return grant
        if self._lockout.failed(address, offered, now):
            log.warning("a wrong token came from %r", address)
        raise NotAdmittedError("the token is wrong")


def check_exposure(address: str, config: Config) -> None:
    """`address` is the one that the server listens on."""
    if not (config.tokens or config.allow_anonymous or ipaddress.ip_address(address).is_loopback):
        raise RadixcamError(
            f"listening on {address} would show the cameras to the network; set a token "
            "(RADIXCAM_TOKEN, or tokens in the configuration), or opt out with --allow-anonymous"
        )


def check_edit(address: str, old: Config, new: Config) -> None:
    """Even on loopback, since a proxy or a tunnel may expose the server."""
    check_exposure(address, new)
    if old.tokens and not (new.tokens or new.allow_anonymous):
        raise RadixcamError("removing the last token would let anyone in; set allow_anonymous to mean that")
