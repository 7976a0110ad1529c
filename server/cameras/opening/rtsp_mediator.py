"""Stands between FFmpeg and an RTSP camera, on loopback.

FFmpeg leads the dialogue and unpacks the video. But it has only MD5 for logins, checks certificates in some
versions only, sends TLS through `http_proxy`, and folds most refusals into one error. So those are done here.
"""

from __future__ import annotations

import contextlib
import re
import secrets
import selectors
import socket
from dataclasses import replace

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import ClosedError, Patience, silence
from radixcam.server.cameras.opening.dialling import READ_SIZE, failure
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.rtsp_line import RtspLine
from radixcam.server.cameras.opening.rtsp_refusals import RtspRefusedError
from radixcam.server.dialogue.message import END_OF_HEAD, Message
from radixcam.server.dialogue.rtsp import RtspReader
from radixcam.server.process.background import start_thread

RANGE_REFUSALS = (400, 456, 457, 501, 551)  # with which cameras refuse a time to play from
AGGREGATE_REFUSALS = (404, 459)  # with which they refuse to play the whole, and want the track named
UNAUTHORISED = b"RTSP/1.0 401"


class RedirectedError(RadixcamError):
    def __init__(self, location: str) -> None:
        super().__init__("the camera redirects")
        self.location = location


class SilentError(RadixcamError):
    """The camera agreed to play."""


class Mediator:
    """FFmpeg opens `url`. When it fails or ends, `failure` holds the true cause, if the camera was it."""

    def __init__(self, line: RtspLine, endpoint: Endpoint, patience: Patience) -> None:
        self._line, self._endpoint, self._patience = line, endpoint, patience
        self.failure: RadixcamError | None = None
        self._requests = RtspReader()
        self._track = ""
        # FFmpeg takes the kind of its UDP sockets from this address.
        family = line.socket.family
        host = "::1" if family == socket.AF_INET6 else "127.0.0.1"
        listener = socket.create_server((host, 0), family=family)
        listener.settimeout(patience.timeout_s)
        # The secret keeps other users out. FFmpeg adds a slash before a track, if there is none.
        path = secrets.token_hex(16) + ("/" if endpoint.url.endswith("/") else "")
        self.url = f"rtsp://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/{path}"
        self._thread = start_thread("RTSP dialogue", self._run, listener, vital=False)

    def join(self) -> None:
        """Once FFmpeg has hung up, so that the camera's session has ended before the next begins."""
        self._thread.join(self._patience.timeout_s)

    def _run(self, listener: socket.socket) -> None:
        with listener, contextlib.closing(self._line), contextlib.ExitStack() as stack:
            try:
                player = stack.enter_context(listener.accept()[0])
                listener.close()
                player.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._negotiate(player):
                    self._carry(player)
            except RadixcamError as error:
                self.failure = error
            except OSError as error:
                self.failure = failure(error)

    def _negotiate(self, player: socket.socket) -> bool:
        """Up to the reply to PLAY. False if FFmpeg gave up."""
        player.settimeout(self._patience.timeout_s)
        is_known = False
        while data := player.recv(READ_SIZE):
            for request in self._read(data):
                is_known = is_known or secrets.compare_digest(request.target.encode(), self.url.encode())
                if not is_known:
                    raise RadixcamError("another program on this machine got in the way")
                reply = self._answer(self._for_camera(request))
                player.sendall(bytes(reply.with_headers({"CSeq": request.get("CSeq")})))
                if request.method == "PLAY":
                    return True
        return False

    def _read(self, data: bytes) -> list[Message]:
        self._requests.feed(data)
        return [item for item in iter(self._requests.next, None) if isinstance(item, Message)]

    def _for_camera(self, request: Message) -> Message:
        return replace(request, start=request.start.replace(self.url, self._endpoint.url, 1))

    def _answer(self, request: Message) -> Message:
        method = request.method
        try:
            reply = self._line.ask(request)
        except ClosedError:
            if method not in ("SETUP", "PLAY"):
                raise
            raise RtspRefusedError(method, 0) from None
        if method == "PLAY":
            reply = self._insist(request, reply)
        if reply.status // 100 == 3 and reply.get("Location"):
            raise RedirectedError(reply.get("Location"))
        if reply.status != 200:
            if method == "OPTIONS":  # nothing depends on it, and some cameras lack it
                return Message("RTSP/1.0 200 OK")
            raise RtspRefusedError(method, reply.status)
        if method == "DESCRIBE" and not re.search(rb"^\s*m=video", reply.body, re.MULTILINE):
            raise RadixcamError(
                "the camera offers no video at this path; check that the stream is switched on"
            )
        return self._with_source(request, reply) if method == "SETUP" else reply

    def _insist(self, play: Message, reply: Message) -> Message:
        if reply.status in RANGE_REFUSALS:
            play = play.with_headers({"Range": ""})
            reply = self._line.ask(play)
        if reply.status in AGGREGATE_REFUSALS and self._track != play.target:
            reply = self._line.ask(replace(play, start=f"PLAY {self._track} RTSP/1.0"))
        return reply

    def _with_source(self, setup: Message, reply: Message) -> Message:
        """Over UDP, FFmpeg must send its reports to the camera, and not here."""
        self._track = self._track or setup.target
        transport = reply.get("Transport")
        is_tcp = "/TCP" in transport.upper()
        if not transport or is_tcp != ("/TCP" in setup.get("Transport")):
            raise RtspRefusedError(setup.method, 461)
        if is_tcp or "source=" in transport:
            return reply
        source = self._line.socket.getpeername()[0]
        return reply.with_headers({"Transport": f"{transport.rstrip(';')};source={source}"})

    def _carry(self, player: socket.socket) -> None:
        """The camera's bytes pass unread: FFmpeg finds its way through those that cheap cameras send."""
        camera, keep_alive = self._line.socket, None
        self._patience.renew()
        player.settimeout(None)
        player.sendall(self._line.take_video())
        with selectors.DefaultSelector() as selector:
            for end in (player, camera):
                selector.register(end, selectors.EVENT_READ)
            while (left_s := self._patience.left_s) > 0:
                for key, _ in selector.select(left_s):
                    if key.fileobj is player:
                        if not (data := player.recv(READ_SIZE)):
                            return
                        for keep_alive in map(self._for_camera, self._read(data)):
                            self._line.tell(keep_alive)
                        continue
                    if not (data := camera.recv(READ_SIZE)):
                        raise ClosedError
                    if keep_alive and self._takes_new_nonce(data):
                        self._line.tell(keep_alive)
                        keep_alive = None
                    player.sendall(data)
        raise SilentError(str(silence(self._patience.timeout_s)))

    def _takes_new_nonce(self, data: bytes) -> bool:
        """A camera ends the session if the requests that keep it alive are refused."""
        start = data.find(UNAUTHORISED)
        if end := start >= 0 and END_OF_HEAD.search(data, start):
            self._line.signer.take(Message.from_head(data[start : end.start()]))
        return bool(end)
