"""The server's side of RTSP 1.0 (RFC 2326) for one connection, without I/O: one session, of one track."""

from __future__ import annotations

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from radixcam.errors import RadixcamError
from radixcam.server.dialogue.message import MalformedError, Message
from radixcam.server.rtsp.wish import TRACK, Wish

METHODS = "OPTIONS, DESCRIBE, SETUP, PLAY, TEARDOWN, GET_PARAMETER, SET_PARAMETER"
SESSION_TIMEOUT_S = 60  # what players are told; a session in fact lasts as long as its connection

_REQUEST = re.compile(r"[A-Z_]{1,32} +[^\0-\x1f]+ RTSP/\d\.\d", re.ASCII)
_CHANNELS = re.compile(r"interleaved=(\d{1,3})(?:-(\d{1,3}))?", re.ASCII)

Headers = Sequence[tuple[str, str]]


class RefusedError(RadixcamError):
    """Its text goes in the status line, which is all that most players show."""

    def __init__(self, status: int, cause: str, headers: Headers = ()) -> None:
        super().__init__(cause)
        self.status, self.headers = status, headers


@dataclass(frozen=True)
class Channels:
    video: int
    reports: int


class Host(Protocol):
    async def open(self, request: Message, wish: Wish) -> bytes:
        """Admit the player to this stream, in place of any other, and return its SDP. May refuse."""

    def play(self, channels: Channels) -> tuple[int, int] | None:
        """Send video once the reply is out. Returns its first sequence number and timestamp, if known."""

    def close(self) -> None:
        """Leave the stream."""


class Dialogue:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._wish: Wish | None = None  # that the host has open
        self._session, self._track_address = "", ""
        self._channels = Channels(0, 1)
        self._is_playing = False

    async def answer(self, request: Message) -> Message:
        """Raises MalformedError if the connection must end."""
        number = request.count("CSeq")
        if not _REQUEST.fullmatch(request.start) or number is None:
            raise MalformedError("that is not a request of RTSP with a CSeq")
        try:
            reply = await self._answer(request)
        except RefusedError as refusal:
            reply = Message(f"RTSP/1.0 {refusal.status} {refusal}", tuple(refusal.headers))
        session = self._session and f"{self._session};timeout={SESSION_TIMEOUT_S}"
        length = str(len(reply.body) or "")
        return reply.with_headers(
            {"CSeq": str(number), "Server": "radixcam", "Session": session, "Content-Length": length}
        )

    async def _answer(self, request: Message) -> Message:
        if not request.start.endswith("RTSP/1.0"):
            raise RefusedError(505, "RTSP Version Not Supported")
        if option := request.get("Require"):
            raise RefusedError(551, "Option Not Supported", [("Unsupported", option)])
        session = request.get("Session").partition(";")[0].strip()
        if session and session != self._session:
            raise RefusedError(454, "Session Not Found")
        match request.method:
            case "OPTIONS":
                return _ok(("Public", METHODS))
            case "DESCRIBE":
                return await self._describe(request)
            case "SETUP":
                return await self._set_up(request)
            case "PLAY":
                return self._play()
            case "TEARDOWN":
                self._host.close()
                self._wish, self._session, self._is_playing = None, "", False
                return _ok()
            case "GET_PARAMETER" | "SET_PARAMETER":  # with no body, they keep the session alive
                if request.body.strip():
                    raise RefusedError(451, "Parameter Not Understood")
                return _ok()
        raise RefusedError(405, "Method Not Allowed", [("Allow", METHODS)])

    async def _describe(self, request: Message) -> Message:
        if self._session:
            raise RefusedError(455, "Method Not Valid in This State", [("Allow", METHODS)])
        sdp = await self._open(request)
        base = request.target.rstrip("/") + "/"
        return _ok(("Content-Type", "application/sdp"), ("Content-Base", base), body=sdp)

    async def _set_up(self, request: Message) -> Message:
        if self._is_playing:
            raise RefusedError(455, "Method Not Valid in This State", [("Allow", METHODS)])
        # Players cut the query off a track's address in several ways, so what was described holds.
        if not self._wish or self._wish.name != _wish_in(request).name:
            await self._open(request)
        self._channels = _channels(request.get("Transport"))
        self._session, self._track_address = self._session or secrets.token_hex(8), request.target
        return _ok(
            ("Transport", f"RTP/AVP/TCP;unicast;interleaved={self._channels.video}-{self._channels.reports}")
        )

    def _play(self) -> Message:
        if not self._session:
            raise RefusedError(454, "Session Not Found")
        first = None if self._is_playing else self._host.play(self._channels)
        self._is_playing = True
        info = [("RTP-Info", f"url={self._track_address};seq={first[0]};rtptime={first[1]}")] if first else []
        return _ok(("Range", "npt=0-"), *info)

    async def _open(self, request: Message) -> bytes:
        self._wish, self._session = None, ""
        wish = _wish_in(request)
        sdp = await self._host.open(request, wish)
        self._wish = wish
        return sdp


def describe(media: bytes) -> bytes:
    """A whole SDP, around the lines of the one track."""
    session = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=radixcam\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\na=control:*\r\n"
    return f"{session}a=range:npt=0-\r\n".encode() + media + f"a=control:{TRACK}\r\n".encode()


def _ok(*headers: tuple[str, str], body: bytes = b"") -> Message:
    return Message("RTSP/1.0 200 OK", headers, body)


def _wish_in(request: Message) -> Wish:
    try:
        return Wish.of(request.target)
    except RadixcamError as error:
        raise RefusedError(400, f"Bad Request: {error}") from None


def _channels(transports: str) -> Channels:
    """Of the first transport that is TCP. On 461 a player that began with UDP tries that by itself."""
    for transport in transports.lower().split(","):
        if transport.strip().partition(";")[0] == "rtp/avp/tcp" and "record" not in transport:
            asked = _CHANNELS.search(transport)
            video = int(asked[1]) if asked else 0
            reports = int(asked[2]) if asked and asked[2] else video + 1
            if video != reports and max(video, reports) < 256:
                return Channels(video, reports)
    raise RefusedError(461, "Unsupported Transport")
