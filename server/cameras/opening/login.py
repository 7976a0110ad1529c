"""Logging in to a camera without being locked out of it."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar
from weakref import WeakValueDictionary

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import ClosedError, RetryLaterError
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.dialogue.digest import Terms, authorization, terms_in
from radixcam.server.dialogue.message import Message

# Seconds after the first, second... wrong login. Cameras lock an address out for half an hour after about
# five, so the fifth comes later than that. The first is short, as a camera that is starting may refuse all.
WAITS_S = (10, 60, 600, 1860)
HEAD_START_S = 3  # for a stream that was never refused, as some cameras refuse the login for a wrong path
WRONG_AT_ONCE = 2  # logins, when there is another reading of the password or another digest to try

REFUSED = "the camera refused the user name or password"
FORBIDDEN = "the camera does not allow this user to watch, or has locked this machine out"
_WITHOUT_LOGIN = {
    401: "the camera asks for a user name or password, and none is given",
    403: "the camera forbids watching; it may need a login, or to have this machine's address allowed",
}

Result = TypeVar("Result")


@dataclass
class Refusals:
    count: int = 0
    at: float = 0.0
    cause: str = ""

    @property
    def wait_s(self) -> float:
        return WAITS_S[min(self.count, len(WAITS_S)) - 1] if self.count else 0


@dataclass(eq=False)
class Account:
    """One login at one device, shared by its streams: eight channels must not make eight wrong logins."""

    refusals: Refusals = field(default_factory=Refusals)
    is_proven: bool = False
    turn: threading.RLock = field(default_factory=threading.RLock)


_accounts: WeakValueDictionary[tuple[str, int, str, str], Account] = WeakValueDictionary()


class Login:
    """One address's login: which reading of it is tried, and when. An edited login is a new one."""

    def __init__(self, readings: Sequence[Endpoint], doubt: str = "") -> None:
        self._readings, self._doubt = readings, doubt
        first = readings[0]
        password = first.password if first.has_login else first.target
        self._account = _accounts.setdefault((first.host, first.port, first.user, password), Account())
        self._refusals = Refusals()
        self._choice = 0  # counts through the readings, and then through the digests on offer
        self._has_worked = False

    @property
    def is_proven(self) -> bool:
        return self._account.is_proven

    def attempt(self, connect: Callable[[Endpoint], Result]) -> Result:
        while True:
            self._check()
            try:
                return connect(self._readings[self._choice % len(self._readings)])
            except RetryLaterError as refusal:
                if refusal.wait_s:
                    raise

    def choose(self, digests: Sequence[Terms]) -> Terms:
        return digests[self._choice // len(self._readings) % len(digests)]

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Until a login has worked, its streams send it one at a time, so that each learns from the last."""
        with contextlib.nullcontext() if self._account.is_proven else self._account.turn:
            self._check()
            yield

    def worked(self) -> None:
        """Video has come. A mere 200 proves nothing, since some requests need no login."""
        self._refusals, self._has_worked = Refusals(), True
        self._account.refusals, self._account.is_proven = Refusals(), True

    def refused(self, cause: str, logins: int = 1, digests: int = 1) -> RetryLaterError:
        """`digests` is how many the camera offers."""
        has_other_way = not self._has_worked and len(self._readings) * digests > 1
        self._choice += has_other_way
        self._account.is_proven &= not self._has_worked  # or else the password was changed
        self._has_worked = False
        for refusals in (self._refusals, self._account.refusals):
            refusals.count, refusals.at, refusals.cause = refusals.count + logins, time.monotonic(), cause
            if has_other_way and refusals.count < WRONG_AT_ONCE:
                refusals.at = -math.inf
        return self._wait()

    def _check(self) -> None:
        if (wait := self._wait()).wait_s:
            raise wait

    def _wait(self) -> RetryLaterError:
        refusals = self._refusals if self._account.is_proven else self._account.refusals
        pause_s, head_start_s = refusals.wait_s, 0 if self._refusals.count else HEAD_START_S
        pause = f"{pause_s:.0f} s" if pause_s < 120 else f"{pause_s / 60:.0f} min"
        doubt = f" ({self._doubt})" if self._doubt else ""
        return RetryLaterError(
            f"{refusals.cause}{doubt}; the next try is after {pause}, or when the login is edited",
            max(0.0, refusals.at + pause_s - head_start_s - time.monotonic()),
        )


class Signer:
    """Answers a camera's challenges during one dialogue."""

    def __init__(self, login: Login, endpoint: Endpoint) -> None:
        self._login, self._endpoint = login, endpoint
        self._challenge: Terms | None = None
        self._count = 0  # of the requests under that challenge

    def sign(self, method: str, uri: str) -> str:
        if not self._challenge:
            return ""
        self._count += 1
        user, password = self._endpoint.user, self._endpoint.password
        return authorization(self._challenge, user, password, method, uri, self._count)

    def take(self, reply: Message) -> int:
        """Take up a reply's challenge, and return how many different digests it offers."""
        offered = terms_in(reply.all("WWW-Authenticate")) or [self._challenge or Terms("basic", {})]
        digests = {
            terms.hash_name: terms for terms in offered if terms.scheme == "digest" and terms.hash_name
        }
        basic = next((terms for terms in offered if terms.scheme == "basic"), None)
        self._challenge = self._login.choose(list(digests.values())) if digests else basic
        self._count = 0
        if not self._challenge:
            kind = offered[0]["algorithm"] or offered[0].scheme
            kind = "".join(c for c in kind[:20] if c.isascii() and (c.isalnum() or c == "-"))
            raise RadixcamError(f"the camera asks for an unknown kind of login ({kind}); set it to digest")
        return len(digests) or 1

    def ask(self, method: str, uri: str, send: Callable[[str], Message]) -> Message:
        """`send` takes the Authorization header, if any. The reply is no refusal of the login."""
        if not (self._challenge or self._endpoint.has_secret_in_target):
            reply = send("")
            if reply.status not in _WITHOUT_LOGIN:
                return reply
            if reply.status == 403 or not self._endpoint.has_login:
                raise RadixcamError(_WITHOUT_LOGIN[reply.status])
            self.take(reply)
        with self._login.turn():
            return self._ask_with_login(method, uri, send)

    def _ask_with_login(self, method: str, uri: str, send: Callable[[str], Message]) -> Message:
        logins = digests = 0
        while True:
            is_first_answer = self._challenge is not None and not self._count
            logins += is_first_answer
            try:
                reply = send(self.sign(method, uri))
            except ClosedError:
                if not is_first_answer or self._login.is_proven:
                    raise
                # RTSP has by now sent the login again, on a new connection.
                raise self._login.refused(f"{REFUSED}, or is restarting: it hung up", logins=2) from None
            if reply.status == 403:
                raise self._login.refused(FORBIDDEN)
            if reply.status != 401:
                return reply
            if self._endpoint.has_login:
                digests = self.take(reply)
                # A nonce that served earlier requests may have run out, whether or not the camera says so.
                if not is_first_answer or (logins == 1 and self._challenge and self._challenge.is_stale):
                    continue
            raise self._login.refused(REFUSED, logins or 1, digests or 1)
