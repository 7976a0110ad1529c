"""The connection to an RTSP camera: each request is numbered and signed, and gets its reply."""

from __future__ import annotations

import contextlib
import time
from functools import partial

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import NO_ANSWER, ClosedError
from radixcam.server.cameras.opening.dialling import READ_SIZE, Dialler, failure
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.login import Signer
from radixcam.server.dialogue.message import MalformedError, Message
from radixcam.server.dialogue.rtsp import RtspReader

MOST_EARLY = 8 << 20  # bytes of video that are kept if they come before the reply to PLAY


class RtspLine:
    def __init__(self, endpoint: Endpoint, dialler: Dialler, signer: Signer) -> None:
        self._dial, self.signer = partial(dialler.dial, endpoint), signer
        self.socket = self._dial()
        self._reader, self._early = RtspReader(), bytearray()
        self._number = 0
        self._ending: Message | None = None  # the request that ends the session, while there is one

    def ask(self, request: Message) -> Message:
        reply = self.signer.ask(request.method, request.target, partial(self._exchange, request))
        if request.method == "SETUP" and reply.status == 200 and not self._ending:
            self._ending = Message(
                f"TEARDOWN {request.target} RTSP/1.0", (("Session", reply.get("Session").partition(";")[0]),)
            )
        return reply

    def tell(self, request: Message) -> None:
        """For once the video flows: the reply comes amid it."""
        if request.method == "TEARDOWN":
            self._ending = None
        self._send(request, self.signer.sign(request.method, request.target))

    def take_video(self) -> bytes:
        """What has come beside the replies."""
        return bytes(self._early + self._reader.unread)

    def close(self) -> None:
        """A session that is not ended holds one of the camera's few places for a minute."""
        with self.socket, contextlib.suppress(OSError):
            if self._ending:
                self.socket.setblocking(False)
                self.tell(self._ending)

    def _exchange(self, request: Message, authorization: str) -> Message:
        may_redial = self._number and not self._ending
        try:
            return self._exchange_once(request, authorization)
        except ClosedError:
            if not may_redial:
                raise
        self.socket.close()  # some cameras hang up after each reply, until there is a session
        self.socket, self._reader = self._dial(), RtspReader()
        return self._exchange_once(request, authorization)

    def _exchange_once(self, request: Message, authorization: str) -> Message:
        deadline = time.monotonic() + (self.socket.gettimeout() or 0)
        try:
            self._send(request, authorization)
            while not (reply := self._next_reply()):
                if time.monotonic() > deadline:
                    raise RadixcamError(NO_ANSWER)
                if not (data := self.socket.recv(READ_SIZE)):
                    raise ClosedError
                self._reader.feed(data)
        except OSError as error:
            raise failure(error) from None
        except MalformedError:
            raise RadixcamError(
                "the answer is not RTSP; check the port, and whether it needs rtsps://"
            ) from None
        return reply

    def _send(self, request: Message, authorization: str) -> None:
        self._number += 1
        self.socket.sendall(
            bytes(request.with_headers({"CSeq": str(self._number), "Authorization": authorization}))
        )

    def _next_reply(self) -> Message | None:
        if self._reader.unread.startswith((b"HTTP/", b"<")):
            raise RadixcamError(
                "a web server answers on this port; use http://, or the RTSP port (usually 554)"
            )
        while item := self._reader.next():
            if isinstance(item, bytes):
                self._early += item if len(self._early) < MOST_EARLY else b""
            elif item.status >= 200:
                return item
            elif not item.status and not item.start.endswith("RTSP/1.0"):
                raise MalformedError
        return None
