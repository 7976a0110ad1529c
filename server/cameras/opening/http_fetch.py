"""Fetching from a camera's web server: logins, cookies, redirections and refusals."""

from __future__ import annotations

import socket
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import NO_ANSWER, Patience, silence
from radixcam.server.cameras.opening.dialling import READ_SIZE, Dialler, failure
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.http_answer import declared_length, read_body, read_head
from radixcam.server.cameras.opening.login import Login, Signer
from radixcam.server.cameras.opening.rtsp_refusals import NO_SUCH_STREAM
from radixcam.server.dialogue.message import Message

MOST_REDIRECTIONS = 8
MOST_COOKIES = 32

_BUSY = "the camera is busy or starting; if that lasts, close other programs that read it"
_CAUSES = {
    400: "the camera does not understand the request; check the path, and whether it needs https://",
    404: NO_SUCH_STREAM,
    410: NO_SUCH_STREAM,
    429: _BUSY,
    503: _BUSY,
}
_CAUSES_BY_CLASS = {
    3: "the camera redirects, but to no address that works",
    5: "the camera has failed; if that lasts, restart it",
}
_OTHERWISE = "the camera refuses; check the path and the query"


class Answer:
    """One connection: a request, and the answer to it."""

    def __init__(self, connection: socket.socket, endpoint: Endpoint, patience: Patience) -> None:
        self.endpoint, self.patience, self._socket = endpoint, patience, connection
        self.head = Message("")
        self.received = 0  # bytes of the body
        self._pieces: Iterator[bytes] = iter(())
        self._grace_s: float | None = None

    @property
    def length(self) -> int | None:
        return declared_length(self.head)

    def ask(self, request: Message) -> None:
        deadline = time.monotonic() + self.patience.timeout_s

        def receive() -> bytes:
            if time.monotonic() > deadline:
                raise RadixcamError(NO_ANSWER)
            return self._socket.recv(READ_SIZE)

        try:
            self._socket.sendall(bytes(request))
            self.head, first = read_head(receive)
        except OSError as error:
            raise failure(error) from None
        self._pieces = read_body(self.head, first, self._receive)

    def read(self, grace_s: float | None = None) -> bytes:
        """The next piece; empty at the end. With `grace_s`, a pause that long is the end."""
        self._grace_s = grace_s
        piece = next(self._pieces, b"")
        self.received += len(piece)
        return piece

    def close(self) -> None:
        self._socket.close()

    def _receive(self) -> bytes:
        wait_s = self._grace_s or self.patience.timeout_s
        try:
            if self.patience.left_s <= 0:
                raise TimeoutError
            if wait_s != self._socket.gettimeout():
                self._socket.settimeout(wait_s)
            return self._socket.recv(READ_SIZE)
        except TimeoutError:
            if self._grace_s:
                return b""
            raise silence(self.patience.timeout_s) from None
        except OSError:  # small cameras end a body by resetting the connection
            return b""


@dataclass(frozen=True)
class Fetcher:
    login: Login
    dialler: Dialler
    _cookies: dict[tuple[str, str], str] = field(default_factory=dict)  # by host and name

    def get(self, endpoint: Endpoint, patience: Patience, headers: Mapping[str, str] | None = None) -> Answer:
        for _ in range(MOST_REDIRECTIONS):
            answer = self._get_signed(endpoint, patience, headers or {})
            status, location = answer.head.status, answer.head.get("Location")
            if answer.head.start.upper().startswith("RTSP"):
                answer.close()
                raise RadixcamError("an RTSP server answers on this port; use rtsp://")
            if status // 100 == 2 or not status:
                return answer
            answer.close()
            if status // 100 != 3 or not location:
                break
            endpoint = endpoint.joined(location)
        cause = _CAUSES.get(status) or _CAUSES_BY_CLASS.get(status // 100, _OTHERWISE)
        raise RadixcamError(f"{cause} (HTTP {status})")

    def _get_signed(self, endpoint: Endpoint, patience: Patience, headers: Mapping[str, str]) -> Answer:
        target = endpoint.target if endpoint.target.startswith("/") else f"/{endpoint.target}"
        answers: list[Answer] = []

        def send(authorization: str) -> Message:
            if answers:  # the smallest cameras take one connection at a time
                answers.pop().close()
            answers.append(Answer(self.dialler.dial(endpoint), endpoint, patience))
            cookies = (
                f"{name}={value}" for (host, name), value in self._cookies.items() if host == endpoint.host
            )
            request = Message(f"GET {target} HTTP/1.1").with_headers(
                {
                    "Host": endpoint.authority,
                    "User-Agent": "radixcam",
                    "Accept": "*/*",
                    "Connection": "close",
                    "Authorization": authorization,
                    "Cookie": "; ".join(cookies),
                    **headers,
                }
            )
            answers[0].ask(request)
            self._keep_cookies(endpoint.host, answers[0].head)
            return answers[0].head

        try:
            Signer(self.login, endpoint).ask("GET", target, send)
        except RadixcamError:
            for answer in answers:
                answer.close()
            raise
        return answers[0]

    def _keep_cookies(self, host: str, head: Message) -> None:
        for cookie in head.all("Set-Cookie"):
            name, _, value = cookie.partition(";")[0].partition("=")
            self._cookies[host, name] = value
            if len(self._cookies) > MOST_COOKIES:
                del self._cookies[next(iter(self._cookies))]
