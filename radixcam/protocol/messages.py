"""The messages and their bytes. Numbers are little-endian; counters and clocks wrap."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from radixcam.codec.method import DEFAULT_METHOD, Method, choose_method
from radixcam.codec.settings import Coder, Profile
from radixcam.errors import RadixcamError

PROTOCOL_VERSION = 1
TICKS_PER_SECOND = 10_000
TICKET_BYTES = 16
MOST_ARRIVALS = 64
MOST_TEXT_BYTES = 300
MOST_VIEWER_MESSAGE_BYTES = 512
MOST_SERVER_MESSAGE_BYTES = 16_384
MOST_DATAGRAM_BYTES = 1100  # on transports that lose messages: one packet under SCTP, DTLS and a tunnel
MOST_FRAME_BYTES = 4_000_000
HELD_FRAMES = 32  # by a viewer on a transport that loses messages
NO_BASE, ANCHOR_BASE = 0, 255

_HELLO, _ACK, _STATUS, _GOODBYE, _CHUNK = 1, 2, 3, 4, 8
_LAST, _ANCHOR = 1, 2  # added to _CHUNK
_HELLO_FIELDS = struct.Struct(f"<BB{TICKET_BYTES}sIHBBIHHH")
_METHOD_FIELDS = struct.Struct("<BBhb")  # after a Hello, unless it asks for the default
_ACK_FIELDS = struct.Struct("<BBIHHI")
_ARRIVAL = struct.Struct("<HI")
_STATUS_FIELDS = struct.Struct("<BHBBIIHHHHH")
_CHUNK_FIELDS = struct.Struct("<BHHH")
FRAME_HEAD = struct.Struct("<BI")  # base and capture time, before the coded frame
CHUNK_HEAD_BYTES = _CHUNK_FIELDS.size


class ProtocolError(RadixcamError):
    """The other end sent something that this protocol does not allow."""


class Prefer(IntEnum):
    """What to keep when the link cannot carry everything."""

    BALANCED = 0
    SHARP = 1
    SMOOTH = 2


class SourceState(IntEnum):
    CONNECTING = 0
    LIVE = 1
    OFFLINE = 2


class Limit(IntEnum):
    """Why the picture is not better."""

    NONE = 0
    LINK = 1
    CAP = 2
    CPU = 3
    VIEWER = 4


class Reason(IntEnum):
    STOPPING = 0
    UNKNOWN_CAMERA = 1
    TOO_MANY_VIEWERS = 2
    LOGIN_NEEDED = 3
    BAD_MESSAGE = 4
    UNAVAILABLE = 5


@dataclass(frozen=True)
class Preferences:
    """A viewer's wishes. A cap of 0 is no cap; `width` and `height` are the box that it draws in."""

    prefer: Prefer = Prefer.BALANCED
    max_bitrate: int = 0
    max_fps: float = 0.0
    width: int = 0
    height: int = 0
    paused: bool = False
    recording: bool = False  # every frame goes to a file, where an anchor would be shown
    method: Method = DEFAULT_METHOD

    def __post_init__(self) -> None:
        caps = {"max_bitrate": 2**32 - 1, "max_fps": 655, "width": 65_535, "height": 65_535}
        for name, most in caps.items():
            if not 0 <= getattr(self, name) <= most:
                raise RadixcamError(f"{name} must be between 0 and {most}, not {getattr(self, name)}")


class Hello(NamedTuple):
    """Opens a connection, and is sent again to change the preferences."""

    ticket: bytes
    clock: int
    newest: int
    broken: bool
    preferences: Preferences

    def pack(self) -> bytes:
        wish = self.preferences
        fields = _HELLO_FIELDS.pack(
            *(_HELLO, PROTOCOL_VERSION, self.ticket, self.clock, self.newest & 0xFFFF),
            *(self.broken | wish.paused << 1 | wish.recording << 2, wish.prefer, int(wish.max_bitrate)),
            *(round(100 * wish.max_fps), wish.width, wish.height),
        )
        return fields + _pack_method(wish.method)


class Ack(NamedTuple):
    clock: int
    broken: bool
    newest: int  # the last frame that was whole and had its base
    decoded: int
    decoded_at: int
    arrivals: tuple[tuple[int, int], ...]  # sequence number and clock

    def pack(self) -> bytes:
        fields = (self.broken, self.clock, self.newest & 0xFFFF, self.decoded & 0xFFFF, self.decoded_at)
        return _ACK_FIELDS.pack(_ACK, *fields) + b"".join(_ARRIVAL.pack(*pair) for pair in self.arrivals)


class Chunk(NamedTuple):
    sequence: int
    frame: int
    place: int
    last: bool
    anchor: bool
    data: bytes

    def pack(self) -> bytes:
        kind = _CHUNK + _LAST * self.last + _ANCHOR * self.anchor
        return _CHUNK_FIELDS.pack(kind, self.sequence & 0xFFFF, self.frame & 0xFFFF, self.place) + self.data


class Status(NamedTuple):
    """The camera's state, and the stream's figures as the server sees them."""

    sequence: int = 0
    state: SourceState = SourceState.CONNECTING
    limit: Limit = Limit.NONE
    estimate: int = 0  # bit/s
    bitrate: int = 0
    delay_s: float = 0.0  # capture to decoded
    loss: float = 0.0  # the share of packets
    psnr: float = 0.0
    width: int = 0  # of the camera; frames may be smaller
    height: int = 0
    cause: str = ""

    def pack(self) -> bytes:
        rates = (min(rate, 2**32 - 1) for rate in (self.estimate, self.bitrate))
        figures = (1000 * self.delay_s, 10_000 * self.loss, 100 * self.psnr, self.width, self.height)
        short = (max(0, min(round(figure), 0xFFFF)) for figure in figures)
        fields = _STATUS_FIELDS.pack(_STATUS, self.sequence & 0xFFFF, self.state, self.limit, *rates, *short)
        return fields + _pack_text(self.cause)


class Goodbye(NamedTuple):
    """The last message of a connection. It needs no session, so anyone on the way can send it."""

    reason: Reason
    retry: bool
    text: str

    def pack(self) -> bytes:
        return bytes([_GOODBYE, self.reason, self.retry]) + _pack_text(self.text)


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_SECOND) & 0xFFFF_FFFF


def seconds_near(clock: int, near: float) -> float:
    """The time, of all that a wrapped clock can mean, that is closest to `near`."""
    whole = round(near * TICKS_PER_SECOND)
    return (whole + (clock - whole + 2**31) % 2**32 - 2**31) / TICKS_PER_SECOND


def count_near(short: int, near: int) -> int:
    """The same for a 16-bit counter."""
    return near + (short - near + 0x8000) % 0x10000 - 0x8000


def read_viewer_message(data: bytes) -> Hello | Ack:
    kind = _kind(data, MOST_VIEWER_MESSAGE_BYTES)
    try:
        if kind == _ACK:
            _, broken, clock, newest, decoded, decoded_at = _ACK_FIELDS.unpack_from(data)
            arrivals = tuple(_ARRIVAL.iter_unpack(data[_ACK_FIELDS.size :]))
            return Ack(clock, bool(broken & 1), newest, decoded, decoded_at, arrivals)
        if kind == _HELLO:
            if data[1] != PROTOCOL_VERSION:
                raise ProtocolError(
                    f"protocol version {data[1]} is unknown; this server speaks version {PROTOCOL_VERSION}"
                )
            _, _, ticket, clock, newest, flags, prefer, rate, fps, *box = _HELLO_FIELDS.unpack_from(data)
            rest = bool(flags & 2), bool(flags & 4), _read_method(data[_HELLO_FIELDS.size :])
            wish = Preferences(Prefer(prefer), rate, min(fps / 100, 655), box[0], box[1], *rest)
            return Hello(ticket, clock, newest, bool(flags & 1), wish)
    except (struct.error, ValueError, IndexError):
        raise _malformed(data) from None
    raise _malformed(data)


def read_server_message(data: bytes) -> Chunk | Status | Goodbye:
    kind = _kind(data, MOST_SERVER_MESSAGE_BYTES)
    try:
        if kind & ~(_LAST | _ANCHOR) == _CHUNK and len(data) > CHUNK_HEAD_BYTES:
            _, sequence, frame, place = _CHUNK_FIELDS.unpack_from(data)
            body = data[CHUNK_HEAD_BYTES:]
            return Chunk(sequence, frame, place, bool(kind & _LAST), bool(kind & _ANCHOR), body)
        if kind == _STATUS:
            _, sequence, state, limit, estimate, rate, *short = _STATUS_FIELDS.unpack_from(data)
            delay, loss, psnr, width, height = short
            figures = (estimate, rate, delay / 1000, loss / 10_000, psnr / 100, width, height)
            cause = _read_text(data[_STATUS_FIELDS.size :])
            return Status(sequence, SourceState(state), Limit(limit), *figures, cause)
        if kind == _GOODBYE:
            return Goodbye(Reason(data[1]), bool(data[2]), _read_text(data[3:]))
    except (struct.error, ValueError, IndexError):
        raise _malformed(data) from None
    raise _malformed(data)


def _kind(data: bytes, most: int) -> int:
    if not 0 < len(data) <= most:
        raise ProtocolError(f"a message of {len(data)} bytes is outside the limits of 1 to {most}")
    return data[0]


def _malformed(data: bytes) -> ProtocolError:
    return ProtocolError(f"a message of kind {data[0]} and {len(data)} bytes is malformed")


def _pack_method(method: Method) -> bytes:
    if method == DEFAULT_METHOD:
        return b""
    numbers = (-1 if number is None else number for number in (method.max_error, method.threshold))
    return _METHOD_FIELDS.pack(list(Profile).index(method.profile), list(Coder).index(method.coder), *numbers)


def _read_method(data: bytes) -> Method:
    if not data:
        return DEFAULT_METHOD
    profile, coder, *numbers = _METHOD_FIELDS.unpack(data)
    max_error, threshold = (None if number == -1 else number for number in numbers)
    try:
        return choose_method(list(Profile)[profile], list(Coder)[coder], max_error, threshold)
    except RadixcamError as error:
        raise ProtocolError(str(error)) from None


def _pack_text(text: str) -> bytes:
    return text.encode(errors="replace")[:MOST_TEXT_BYTES].decode(errors="ignore").encode()


def _read_text(data: bytes) -> str:
    """One printable line: it goes to terminals and logs."""
    return "".join(c if c.isprintable() else " " for c in data[:MOST_TEXT_BYTES].decode(errors="replace"))
