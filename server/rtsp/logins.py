"""A token as the password of a basic or digest login. The user name is free."""

from __future__ import annotations

import base64
import hmac
import secrets
import time

from radixcam.server.access.door import Door, NotAdmittedError
from radixcam.server.access.tokens import Grant
from radixcam.server.dialogue.digest import terms_in
from radixcam.server.dialogue.message import Message
from radixcam.server.rtsp.wish import Wish

REALM = "radixcam"
NONCE_LASTS_S = 600


class StaleNonceError(NotAdmittedError):
    """The player may try again with the same password."""


class Logins:
    def __init__(self, door: Door) -> None:
        self._door, self._secret = door, secrets.token_bytes(16)

    def challenges(self, address: str, is_stale: bool) -> list[str]:
        """MD5 alone, since some players fail when they are offered another digest beside it."""
        stale = ", stale=true" if is_stale else ""
        return [f'Digest realm="{REALM}", nonce="{self._nonce(address)}"{stale}', f'Basic realm="{REALM}"']

    def admit(self, address: str, request: Message) -> Grant:
        scheme, _, value = request.get("Authorization").partition(" ")
        if scheme.lower() != "digest":
            return self._door.admit(address, _basic_token(value) if scheme.lower() == "basic" else None)
        terms = terms_in(["Digest", value])[0]
        is_for_this_camera = Wish.of(terms["uri"]).name == Wish.of(request.target).name
        if terms["nonce"] != self._nonce(address) or not is_for_this_camera:
            try:
                return self._door.admit(address, None)
            except NotAdmittedError:
                raise StaleNonceError("the nonce has run out") from None
        return self._door.admit_by_proof(
            address,
            terms["response"].lower(),
            lambda token: terms.response(terms["username"], token, request.method),
        )

    def _nonce(self, address: str) -> str:
        """It lasts, so that a recorder that keeps offering one old token counts as one wrong guess."""
        period = int(time.monotonic() // NONCE_LASTS_S)
        return hmac.new(self._secret, f"{address} {period}".encode(), "sha256").hexdigest()[:32]


def _basic_token(value: str) -> str | None:
    try:
        user, _, password = base64.b64decode(value).decode().partition(":")
    except ValueError:
        return None
    return password or user or None
