"""The messages and their bytes. Numbers are little-endian; counters and clocks wrap."""

from __future__ import annotations

import struct
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from radixcam.codec.method import DEFAULT_METHOD, Method, choose_method
from radixcam.codec.settings import Coder, Profile
from radixcam.errors import RadixcamError
from radixcam.protocol import caption
from radixcam.protocol.preferences import Playback, Priority
from radixcam.protocol.preferences import Prefer as Prefer
from radixcam.protocol.preferences import Preferences as Preferences

PROTOCOL_VERSION = 2
TICKS_PER_SECOND = 10_000
TICKET_BYTES = 16
VIEWER_ID_BYTES = 8
MOST_ARRIVALS = 64
MOST_TEXT_BYTES = 300
MOST_VIEWER_MESSAGE_BYTES = 512
MOST_SERVER_MESSAGE_BYTES = 16_384
MOST_DATAGRAM_BYTES = 1100  # on transports that lose messages: one packet under SCTP, DTLS and a tunnel
MOST_FRAME_BYTES = 4_000_000
HELD_FRAMES = 32  # by a viewer on a transport that loses messages
NO_BASE, ANCHOR_BASE = 0, 255

_HELLO, _ACK, _STATUS, _GOODBYE, _CHUNK = 1, 2, 3, 4, 8
_FULL_STATUS, _BRIEF_STATUS = 5, 6  # version 2's
_LAST, _ANCHOR, _CAPTIONED = 1, 2, 4  # added to _CHUNK
_BROKEN, _PAUSED, _RECORDING, _HAS_METHOD, _HAS_REGION, _HAS_PLAYBACK = 1, 2, 4, 8, 16, 32  # a Hello's flags
_HELLO_FIELDS = struct.Struct(f"<BB{TICKET_BYTES}sIHBBIHHH")
_METHOD_FIELDS = struct.Struct("<BBhb")  # after a Hello, unless it asks for the default
_VIEWER_FIELDS = struct.Struct(f"<{VIEWER_ID_BYTES}sBBI")
_PLAYBACK_FIELDS = struct.Struct("<H6sHh")
_ACK_FIELDS = struct.Struct("<BBIHHI")
_ARRIVAL = struct.Struct("<HI")
_STATUS_FIELDS = struct.Struct("<BHBBIIHHHHH")
_MORE_STATUS_FIELDS = struct.Struct("<BH")
_CHUNK_FIELDS = struct.Struct("<BHHH")
FRAME_HEAD = struct.Struct("<BI")  # base and capture time, before the coded frame
CHUNK_HEAD_BYTES = _CHUNK_FIELDS.size


class ProtocolError(RadixcamError):
    """The other end sent something that this protocol does not allow."""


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


class Lateness(IntEnum):
    """Why pictures come late, when they do."""

    NONE = 0
    LINK = 1  # it carries too little
    OTHER_TRAFFIC = 2  # fills the link's queue
    CAP = 3
    CPU = 4  # the server's, for coding
    VIEWER = 5  # its decoding
    SOURCE = 6  # pictures are old before they are coded: the camera, or decoding it


class Reason(IntEnum):
    STOPPING = 0
    UNKNOWN_CAMERA = 1
    TOO_MANY_VIEWERS = 2
    LOGIN_NEEDED = 3
    BAD_MESSAGE = 4
    UNAVAILABLE = 5
    NO_PLAYBACK = 6  # the live picture can still be had


class Hello(NamedTuple):
    """Opens a stream, and is sent again to change the preferences."""

    ticket: bytes
    clock: int
    newest: int
    broken: bool
    preferences: Preferences
    viewer: bytes | None = None  # the same for all streams behind one link and on one clock

    @property
    def version(self) -> int:
        return 1 if self.viewer is None else PROTOCOL_VERSION

    def pack(self) -> bytes:
        wish = self.preferences
        flags = _BROKEN * self.broken | _PAUSED * wish.paused | _RECORDING * wish.recording
        rest = _pack_method(wish.method)
        if self.viewer is not None:
            parts = {
                _HAS_METHOD: rest,
                _HAS_REGION: caption.pack_zone(wish.region) if wish.region else b"",
                _HAS_PLAYBACK: _pack_playback(wish.playback) if wish.playback else b"",
            }
            flags |= sum(flag for flag, part in parts.items() if part)
            rest = _VIEWER_FIELDS.pack(self.viewer, wish.priority, wish.format_version, wish.total_bitrate)
            rest += b"".join(parts.values())
        fields = _HELLO_FIELDS.pack(
            *(_HELLO, self.version, self.ticket, self.clock, self.newest & 0xFFFF, flags, wish.prefer),
            *(int(wish.max_bitrate), round(100 * wish.max_fps), wish.width, wish.height),
        )
        return fields + rest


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
    captioned: bool = False  # the first chunk of a frame whose head is followed by a caption

    def pack(self) -> bytes:
        kind = _CHUNK + _LAST * self.last + _ANCHOR * self.anchor + _CAPTIONED * self.captioned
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
    cause: str = ""  # why the camera is not live; if it is, what would help
    lateness: Lateness = Lateness.NONE
    fps: float = 0.0  # of the camera
    brief: bool = False  # the cause is left out, and is that of the status before

    def pack(self, version: int = 1) -> bytes:
        kind = _STATUS if version == 1 else _BRIEF_STATUS if self.brief else _FULL_STATUS
        rates = (min(rate, 2**32 - 1) for rate in (self.estimate, self.bitrate))
        figures = (1000 * self.delay_s, 10_000 * self.loss, 100 * self.psnr, self.width, self.height)
        short = map(_u16, figures)
        fields = _STATUS_FIELDS.pack(kind, self.sequence & 0xFFFF, self.state, self.limit, *rates, *short)
        if kind != _STATUS:
            fields += _MORE_STATUS_FIELDS.pack(self.lateness, _u16(100 * self.fps))
        return fields if kind == _BRIEF_STATUS else fields + _pack_text(self.cause)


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
            return _read_hello(data)
    except (struct.error, ValueError, IndexError):
        raise _malformed(data) from None
    raise _malformed(data)


def read_server_message(data: bytes) -> Chunk | Status | Goodbye:
    kind = _kind(data, MOST_SERVER_MESSAGE_BYTES)
    try:
        if kind & ~(_LAST | _ANCHOR | _CAPTIONED) == _CHUNK and len(data) > CHUNK_HEAD_BYTES:
            _, sequence, frame, place = _CHUNK_FIELDS.unpack_from(data)
            last, anchor, captioned = bool(kind & _LAST), bool(kind & _ANCHOR), bool(kind & _CAPTIONED)
            return Chunk(sequence, frame, place, last, anchor, data[CHUNK_HEAD_BYTES:], captioned)
        if kind in (_STATUS, _FULL_STATUS, _BRIEF_STATUS):
            return _read_status(data)
        if kind == _GOODBYE:
            return Goodbye(Reason(data[1]), bool(data[2]), _read_text(data[3:]))
    except (struct.error, ValueError, IndexError):
        raise _malformed(data) from None
    raise _malformed(data)


def _read_hello(data: bytes) -> Hello:
    if not 1 <= data[1] <= PROTOCOL_VERSION:
        raise ProtocolError(
            f"protocol version {data[1]} is unknown; this server speaks versions 1 to {PROTOCOL_VERSION}"
        )
    _, version, ticket, clock, newest, flags, prefer, rate, fps, *box = _HELLO_FIELDS.unpack_from(data)
    paused, recording = bool(flags & _PAUSED), bool(flags & _RECORDING)
    wish = Preferences(Prefer(prefer), rate, min(fps / 100, 655), box[0], box[1], paused, recording)
    rest, viewer = data[_HELLO_FIELDS.size :], None
    if version == 1:
        wish = replace(wish, method=_read_method(rest)) if rest else wish
    else:
        viewer, priority, format_version, total = _VIEWER_FIELDS.unpack_from(rest)
        wish = replace(wish, priority=Priority(priority), format_version=format_version, total_bitrate=total)
        wish = _with_options(wish, flags, rest[_VIEWER_FIELDS.size :])
    return Hello(ticket, clock, newest, bool(flags & _BROKEN), wish, viewer)


def _with_options(wish: Preferences, flags: int, data: bytes) -> Preferences:
    """Bytes after the options that we know are left for later releases."""
    if flags & _HAS_METHOD:
        wish = replace(wish, method=_read_method(data[: _METHOD_FIELDS.size]))
        data = data[_METHOD_FIELDS.size :]
    if flags & _HAS_REGION:
        wish = replace(wish, region=caption.read_zone(data[: caption.ZONE_FIELDS.size]))
        data = data[caption.ZONE_FIELDS.size :]
    if flags & _HAS_PLAYBACK:
        wish = replace(wish, playback=_read_playback(data))
    return wish


def _read_status(data: bytes) -> Status:
    kind, sequence, state, limit, estimate, rate, *short = _STATUS_FIELDS.unpack_from(data)
    delay, loss, psnr, width, height = short
    figures = (estimate, rate, delay / 1000, loss / 10_000, psnr / 100, width, height)
    rest, lateness, fps = data[_STATUS_FIELDS.size :], 0, 0
    if kind != _STATUS:
        (lateness, fps), rest = _MORE_STATUS_FIELDS.unpack_from(rest), rest[_MORE_STATUS_FIELDS.size :]
    more = (_read_text(rest), Lateness(lateness), fps / 100, kind == _BRIEF_STATUS)
    return Status(sequence, SourceState(state), Limit(limit), *figures, *more)


def _pack_playback(playback: Playback) -> bytes:
    start = caption.pack_time(playback.start)
    return _PLAYBACK_FIELDS.pack(playback.serial, start, round(100 * playback.speed), playback.steps)


def _read_playback(data: bytes) -> Playback:
    serial, start, speed, steps = _PLAYBACK_FIELDS.unpack_from(data)
    try:
        return Playback(serial, caption.read_time(start), speed / 100, steps)
    except RadixcamError as error:
        raise ProtocolError(str(error)) from None


def _u16(figure: float) -> int:
    return max(0, min(round(figure), 0xFFFF))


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
