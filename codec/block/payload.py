"""A payload is one slice's number, or a table of slices and then their numbers."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from radixcam.codec.settings import MOST_THREADS
from radixcam.errors import DamagedFrameError

SLICE_TABLE = 0  # no number starts with a zero byte
_ENTRY = struct.Struct("<BI")  # rows of block trees, bytes


def join_slices(slices: Sequence[tuple[int, bytes]]) -> bytes:
    """From (rows, number) pairs. The last slice takes what is left, so it has no entry."""
    if len(slices) == 1:
        return slices[0][1]
    entries = (_ENTRY.pack(rows, len(number)) for rows, number in slices[:-1])
    return b"".join([bytes([SLICE_TABLE, len(slices)]), *entries, *(number for _, number in slices)])


def split_slices(payload: bytes, root_rows: int) -> list[tuple[int, bytes]]:
    if payload[:1] != bytes([SLICE_TABLE]):
        return [(root_rows, payload)]
    count = payload[1] if len(payload) > 1 else 0
    start = 2 + _ENTRY.size * (count - 1)
    if not 2 <= count <= MOST_THREADS or len(payload) < start:
        raise DamagedFrameError("the frame's table of slices is damaged")
    slices = []
    for rows, size in _ENTRY.iter_unpack(payload[2:start]):
        slices.append((rows, payload[start : start + size]))
        start, root_rows = start + size, root_rows - rows
    slices.append((root_rows, payload[start:]))
    if not all(rows > 0 and number for rows, number in slices):
        raise DamagedFrameError("the frame is cut off, or its table of slices is damaged")
    return slices
