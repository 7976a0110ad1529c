"""Coded pictures of H.264, with start codes, and with parameter sets before each key frame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

CLOCK_HZ = 90_000  # of RTP's timestamps for video (RFC 6184, section 8.2.1)
START_CODE = b"\0\0\0\1"
SEQUENCE_SET, PICTURE_SET, DELIMITER = 7, 8, 9  # types of NAL unit


@dataclass(frozen=True)
class AccessUnit:
    data: bytes
    ticks: int  # when it is shown, since the stream began
    is_key: bool
    captured: float  # on time.monotonic()
    is_repeat: bool = False  # or stale


def self_contained(data: bytes, extradata: bytes, is_key: bool) -> bytes:
    """A camera's packet, whichever way its container frames units and keeps parameter sets."""
    is_counted = len(extradata) > 5 and extradata[0] == 1  # avcC, as in MP4
    if not (is_counted or is_key):
        return data
    units = list(_counted(data, 0, (extradata[4] & 3) + 1) if is_counted else _units(data))
    if is_key and not any(unit[0] & 31 == SEQUENCE_SET for unit in units):
        units[:0] = _sets_in_avcc(extradata) if is_counted else _units(extradata)
    return b"".join(START_CODE + unit for unit in units if unit[0] & 31 != DELIMITER)


def parameter_sets(data: bytes) -> list[bytes]:
    return [unit for unit in _units(data) if unit[0] & 31 in (SEQUENCE_SET, PICTURE_SET)]


def _units(data: bytes) -> Iterator[bytes]:
    return filter(None, (unit.rstrip(b"\0") for unit in data.split(START_CODE[1:])))


def _counted(data: bytes, at: int, width: int) -> Iterator[bytes]:
    while at + width < len(data):
        end = at + width + int.from_bytes(data[at : at + width])
        if end > at + width:
            yield data[at + width : end]
        at = end


def _sets_in_avcc(record: bytes) -> list[bytes]:
    """A count of sequence sets and those, then the same for picture sets."""
    sequence_sets = list(_counted(record, 6, 2))[: record[5] & 31]
    at = 6 + sum(2 + len(unit) for unit in sequence_sets)
    return sequence_sets + list(_counted(record, at + 1, 2))[: int.from_bytes(record[at : at + 1])]
