"""What a key frame declares about the pictures that follow it, read without decoding it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

HEAD_BYTES = 8192  # parameter sets come before the picture, with at most some short messages among them
_START_CODE = b"\0\0\1"
_LENGTH_BYTES = 4  # before each unit in MP4 and Matroska; hardly any file uses the shorter forms


class _Units(NamedTuple):
    """Where a codec keeps a unit's type in its first byte, and the types that matter."""

    shift: int
    mask: int
    pictures: range
    sets: tuple[int, ...]
    sequence: int  # the set that holds size, sampling, range, matrix, aspect, rate and interlacing
    turning: bytes  # how the message starts that gives the orientation


_UNITS = {
    "h264": _Units(0, 31, range(1, 6), (7, 8), 7, b"\x06\x2f"),
    "hevc": _Units(1, 63, range(32), (32, 33, 34), 33, b"\x4e\x01\x2f"),
}
# How a frame of each codec opens in MPEG-TS. None of these is valid anywhere in the others.
_OPENINGS = {
    "h264": rb"\x09[\x10\x30\x50\xf0]\0\0",
    "hevc": rb"\x46\x01[\x10\x30\x50]\0\0|\x40\x01\x0c\x01\xff\xff",
    "mpeg2video": rb"\xb3",
}
_OTHERS = {
    codec: re.compile(
        rb"\0\0\x01(?:%b)" % b"|".join(opening for name, opening in _OPENINGS.items() if name != codec)
    )
    for codec in _OPENINGS
}
_JPEG_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers that start a frame


class Declared(NamedTuple):
    sequence: bytes  # differs whenever the pictures' format does
    sets: bytes = b""  # all parameter sets, as extradata, if the stream has start codes


def declared(codec: str, data: bytes | memoryview, has_lengths: bool = False) -> Declared | None:
    """None if the packet says nothing, or its codec is not one that is read here."""
    if codec == "mjpeg":
        return _jpeg_frame(data)
    if not (kinds := _UNITS.get(codec)):
        return None
    head, sets, turning = bytes(data[:HEAD_BYTES]), {}, b""
    for unit in _by_lengths(head) if has_lengths else _by_start_codes(head):
        kind = unit[0] >> kinds.shift & kinds.mask
        if kind in kinds.pictures:
            break
        if kind in kinds.sets:
            sets[unit] = kind
        elif unit.startswith(kinds.turning):
            turning = unit
    if not (sequence := b"".join(unit for unit, kind in sets.items() if kind == kinds.sequence)):
        return None
    extradata = b"" if has_lengths else b"".join(b"\0" + _START_CODE + unit for unit in sets)
    return Declared(sequence + turning, extradata)


def holds_another_codec(codec: str, data: bytes | memoryview) -> bool:
    """FFmpeg does not notice when MPEG-TS changes its codec, and then cuts frames in the wrong places."""
    return codec in _OTHERS and bool(_OTHERS[codec].search(data))


def _by_start_codes(head: bytes) -> Iterator[bytes]:
    return filter(None, (unit.rstrip(b"\0") for unit in head.split(_START_CODE)[1:]))


def _by_lengths(head: bytes) -> Iterator[bytes]:
    start = _LENGTH_BYTES
    while start < len(head) and (length := int.from_bytes(head[start - _LENGTH_BYTES : start])):
        yield head[start : start + length]
        start += length + _LENGTH_BYTES


def _jpeg_frame(data: bytes | memoryview) -> Declared | None:
    at = 2  # past the start of the image
    while at + 4 <= len(data) and data[at] == 0xFF:
        length = int.from_bytes(data[at + 2 : at + 4])
        if data[at + 1] in _JPEG_FRAMES:
            return Declared(bytes(data[at + 1 : at + 2 + length]))
        at += 2 + length
    return None
