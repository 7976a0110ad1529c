"""Cutting whole pictures out of a camera's answer, by their own structure.

Cheap cameras get boundaries, lengths and types wrong in every way, so none of those is used. A picture is
given as soon as its last byte has come.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from radixcam.errors import RadixcamError

LARGEST_STILL = 64 << 20  # bytes; a fine JPEG of 48 megapixels takes 20 MB

_START = re.compile(
    rb"(?P<jpeg>\xff\xd8\xff)|(?P<png>\x89PNG\r\n)|(?P<webp>RIFF....WEBP)|(?P<bmp>BM....\0{4}..\0\0)",
    re.DOTALL,
)
_LONGEST_START = 14
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")  # not a stuffed 0, a restart or a fill byte
_START_OF_IMAGE, _END_OF_IMAGE = 0xD8, 0xD9
_TEXT = re.compile(rb"[\0\t\r\n -~]*")


@dataclass(frozen=True)
class Still:
    kind: str  # jpeg, png, webp or bmp
    data: bytes
    is_closed: bool  # it has its end marker


def starts_with_still(data: bytes) -> bool | None:
    """Whether a picture comes first, or after nothing but text, as in multipart. None if it is too soon."""
    start = _START.search(data)
    before = data[: start.start()] if start else data[:-_LONGEST_START]
    if not _TEXT.fullmatch(before) or (start and before.strip(b"\0\t\r\n ") and not before.endswith(b"\n")):
        return False
    return True if start else None


class StillCutter:
    def __init__(self) -> None:
        self._data = bytearray()
        self._kind = ""  # of the picture that the data begins with
        self._at = 0  # how far that has been followed

    def feed(self, piece: bytes) -> Iterator[Still]:
        self._data += piece
        while self._kind or self._find_start():
            end, is_closed = self._jpeg_end() if self._kind == "jpeg" else (self._counted_end(), True)
            if max(end, self._at, 0 if end else len(self._data)) > LARGEST_STILL:
                raise RadixcamError(f"the camera sent a picture of more than {LARGEST_STILL >> 20} MiB")
            if not 0 < end <= len(self._data):
                return
            yield self._cut(end, is_closed)

    def rest(self) -> Still | None:
        """The picture that was begun when the answer ended."""
        return self._cut(len(self._data), is_closed=False) if self._kind else None

    def _find_start(self) -> bool:
        start = _START.search(self._data)
        self._kind, self._at = (start.lastgroup or "") if start else "", 0
        del self._data[: start.start() if start else -_LONGEST_START]
        return bool(self._kind)

    def _cut(self, end: int, is_closed: bool) -> Still:
        still, self._kind = Still(self._kind, bytes(self._data[:end]), is_closed), ""
        del self._data[:end]
        return still

    def _jpeg_end(self) -> tuple[int, bool]:
        """0 until it is known. Segments are stepped over, since a thumbnail in one has markers of its own."""
        data, self._at = self._data, max(self._at, 2)
        while marker := _MARKER.search(data, self._at):
            self._at = marker.start()
            code = data[self._at + 1]
            if code in (_START_OF_IMAGE, _END_OF_IMAGE):
                return (marker.end(), True) if code == _END_OF_IMAGE else (self._at, False)
            if len(data) < self._at + 4:
                return 0, False
            self._at += 2 + int.from_bytes(data[self._at + 2 : self._at + 4])
        self._at = max(self._at, len(data) - 1)
        return 0, False

    def _counted_end(self) -> int:
        data = self._data
        if self._kind == "webp":
            return 8 + int.from_bytes(data[4:8], "little")
        if self._kind == "bmp":
            return max(_LONGEST_START, int.from_bytes(data[2:6], "little"))
        self._at = max(self._at, 8)
        while len(data) >= self._at + 8:  # a chunk of PNG: its length, its name, its data and a checksum
            if data[self._at + 4 : self._at + 8] == b"IEND":
                return self._at + 12
            self._at += 12 + int.from_bytes(data[self._at : self._at + 4])
        return 0
