"""Many streams on one connection: each of its messages is a run of records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from radixcam.protocol.messages import MOST_SERVER_MESSAGE_BYTES, ProtocolError

MOST_STREAMS = 128  # open on one connection at a time
MOST_NUMBER_BYTES = 4
LAST_STREAM = (1 << 7 * MOST_NUMBER_BYTES - 2) - 1
MOST_BUNDLE_BYTES = MOST_SERVER_MESSAGE_BYTES + 2 * MOST_NUMBER_BYTES
LISTING = ""  # the name of the stream that lists the cameras


class Kind(IntEnum):
    MESSAGE = 0
    OPEN = 1  # a message, after the name of the camera
    CLOSE = 2
    PING = 3  # of stream 0; the server answers it with the same


_KINDS = tuple(Kind)


class Record(NamedTuple):
    stream: int
    kind: Kind
    data: bytes = b""
    name: str = ""

    def pack(self) -> bytes:
        name = _counted(self.name.encode(errors="replace")) if self.kind is Kind.OPEN else b""
        return _pack_number(self.stream << 2 | self.kind) + name + _counted(self.data)


def bundles(records: Iterable[bytes], most: int) -> list[bytes]:
    """Packed records, joined while they fit in `most` bytes. A larger one goes alone."""
    out: list[bytes] = []
    for record in records:
        if out and len(out[-1]) + len(record) <= most:
            out[-1] += record
        else:
            out.append(record)
    return out


def read_records(bundle: bytes) -> Iterator[Record]:
    """Raises ProtocolError."""
    at = 0
    while True:
        head, at = _read_number(bundle, at)
        kind, name = _KINDS[head & 3], b""
        if kind is Kind.OPEN:
            name, at = _read_counted(bundle, at)
        data, at = _read_counted(bundle, at)
        yield Record(head >> 2, kind, data, name.decode(errors="replace"))
        if at == len(bundle):
            return


def _counted(data: bytes) -> bytes:
    return _pack_number(len(data)) + data


def _pack_number(number: int) -> bytes:
    """Seven bits a byte, the lowest first."""
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _pack_number(number >> 7)


def _read_counted(bundle: bytes, at: int) -> tuple[bytes, int]:
    size, at = _read_number(bundle, at)
    if at + size > len(bundle):
        raise ProtocolError("a record is cut off")
    return bundle[at : at + size], at + size


def _read_number(bundle: bytes, at: int) -> tuple[int, int]:
    number = shift = 0
    for byte in bundle[at : at + MOST_NUMBER_BYTES]:
        number, shift, at = number | (byte & 0x7F) << shift, shift + 7, at + 1
        if byte < 0x80:
            return number, at
    raise ProtocolError("a record's head is malformed")
