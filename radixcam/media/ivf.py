"""IVF, the container of coded files: a header, then one record per source frame."""

from __future__ import annotations

import contextlib
import itertools
import mmap
import os
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

from radixcam.codec.header import KEY_FRAME, is_key_frame, split_frame
from radixcam.codec.settings import FORMAT_VERSION
from radixcam.errors import DamagedFrameError, RadixcamError
from radixcam.media.video import MOST_FPS, USUAL_FPS

SIGNATURE = b"DKIF"
FOURCC = b"RDXC"
MILLISECONDS = Fraction(1, 1000)

# Signature, version, header size, codec, width, height, ticks and seconds of the time base, records.
# Of the four bytes that IVF leaves unused, a recording's first says how its pictures were turned.
HEADER = struct.Struct("<4sHH4sHHIII4x")
RECORD = struct.Struct("<IQ")  # size, time in ticks

_COUNT_AT = 24
_ROTATE_AT = 28
_ROTATIONS = (None, 0, 90, 180, 270)  # by that byte
_LONGEST_GAP_S = 366 * 86400
_KEY_START = re.compile(bytes([KEY_FRAME]) + b"[\x01-%c]" % FORMAT_VERSION)
_KEY_HEADER_WITHIN = 64
_MAPPED_FROM = 256 << 20


class Record(NamedTuple):
    data: bytes  # empty for a skipped frame
    pts: int

    @property
    def is_key(self) -> bool:
        return is_key_frame(self.data)


def is_ours(start: bytes) -> bool:
    return start[:4] == SIGNATURE and start[8:12] == FOURCC


def _content(file: BinaryIO) -> bytes | mmap.mmap:
    """Only large files are mapped: a failing disk kills the process that maps it, and a read merely fails."""
    if file.seek(0, os.SEEK_END) >= _MAPPED_FROM:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    file.seek(0)
    return file.read()


class IvfWriter:
    """`time_base` is the seconds per tick: 1/fps for a file, MILLISECONDS for a live stream."""

    def __init__(
        self, file: BinaryIO, width: int, height: int, time_base: Fraction, rotate: int | None = None
    ) -> None:
        self._file, self.count = file, 0
        ticks, seconds = time_base.denominator, time_base.numerator
        header = bytearray(HEADER.pack(SIGNATURE, 0, HEADER.size, FOURCC, width, height, ticks, seconds, 0))
        header[_ROTATE_AT] = _ROTATIONS.index(rotate)
        file.write(header)

    def write(self, data: bytes, pts: int) -> None:
        self._file.write(RECORD.pack(len(data), pts) + data)
        self.count += 1

    def finish(self) -> None:
        """Note the number of records, by which a reader tells a cut-off file. It opens without, too."""
        if self._file.seekable():
            self._file.seek(_COUNT_AT)
            self._file.write(struct.pack("<I", self.count))


class IvfReader:
    """Reads the records that can be found. `faults` says what is wrong with the container, if anything."""

    def __init__(self, path: Path, growing: bool = False) -> None:
        """With `growing`, `records` goes on with those that are added to the file meanwhile."""
        self.path, self._growing = path, growing
        self.faults: list[str] = []
        self._load()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._index)

    def close(self) -> None:
        self._data: bytes | mmap.mmap = b""

    def records(self, start: int = 0, stop: int | None = None) -> Iterator[Record]:
        for index in itertools.count(start) if stop is None else range(start, stop):
            if index >= len(self._index) and not (self._has_grown() and index < len(self._index)):
                return
            at, size, pts = self._index[index]
            yield Record(self._data[at : at + size], pts)

    def timestamps(self) -> list[int]:
        return [pts for _, _, pts in self._index]

    def first_bytes(self) -> bytes:
        """Of each record, which says what kind of frame it is; 0 for a skipped one."""
        return bytes(self._data[at] if size else 0 for at, size, _ in self._index)

    def key_frames(self) -> list[tuple[int, int]]:
        """The place among the records, and the time in ticks, of each."""
        self._has_grown()
        kinds = enumerate(self.first_bytes())
        return [(index, self._index[index][2]) for index, kind in kinds if kind == KEY_FRAME]

    @property
    def fps(self) -> Fraction:
        """The mean rate of records."""
        ticks = self._index[-1][2] - self._index[0][2] if self._index else 0
        if ticks <= 0:
            return 1 / self.time_base if self.time_base * MOST_FPS >= 1 else USUAL_FPS
        mean = (len(self._index) - 1) / (ticks * self.time_base)
        return mean if ticks == len(self._index) - 1 else mean.limit_denominator(1001) or USUAL_FPS

    def _load(self) -> None:
        try:
            with self.path.open("rb") as file:
                self._read_header(file.read(HEADER.size))
                self._data = _content(file)
        except OSError as error:
            raise RadixcamError(f"cannot read {self.path}: {error.strerror}") from None
        self.faults = []
        self._index = list(self._scan())
        if not self.faults and len(self._index) < self._declared:
            self.faults.append(f"it is cut off after {len(self._index)} of {self._declared} frames")

    def _has_grown(self) -> bool:
        with contextlib.suppress(OSError, RadixcamError):
            if self._growing and self.path.stat().st_size > len(self._data):
                self._load()
                return True
        return False

    def _read_header(self, start: bytes) -> None:
        if start[:4] == SIGNATURE and len(start) < HEADER.size:
            raise RadixcamError(f"{self.path} is cut off in its header")
        if not is_ours(start):
            holds = f"; it holds {start[8:12].decode('latin-1')!r}" if start[:4] == SIGNATURE else ""
            raise RadixcamError(f"{self.path} is not a file that radixcam coded{holds}")
        *_, width, height, ticks, seconds, self._declared = HEADER.unpack(start)
        if not (0 < ticks < 1 << 31 and 0 < seconds < 1 << 31):
            raise RadixcamError(f"{self.path} has a damaged header")
        self.size: tuple[int, int] = (width, height)
        self.time_base = Fraction(seconds, ticks)
        self.rotate = _ROTATIONS[start[_ROTATE_AT]] if start[_ROTATE_AT] < len(_ROTATIONS) else None

    def _scan(self) -> Iterator[tuple[int, int, int]]:
        at = last_good = HEADER.size
        end, count, previous = len(self._data), 0, None
        longest_gap = int(_LONGEST_GAP_S / self.time_base)
        while at < end:
            size, pts = RECORD.unpack_from(self._data, at) if at + RECORD.size <= end else (end, 0)
            fits = at + RECORD.size + size <= end
            if fits and (previous is None or 0 <= pts - previous <= longest_gap):
                last_good = at + RECORD.size
                yield last_good, size, pts
                at, count, previous = last_good + size, count + 1, pts
                continue
            # The size before this one may be the damaged one, so look from inside that record.
            at, previous = self._next_key_record(last_good + 1), None
            self.faults.append(f"it is {'damaged' if fits or at < end else 'cut off'} at frame {count}")

    def _next_key_record(self, start: int) -> int:
        while match := _KEY_START.search(self._data, start + RECORD.size):
            found = match.start()
            start = found - RECORD.size
            try:
                split_frame(self._data[found : found + _KEY_HEADER_WITHIN])
            except DamagedFrameError:
                pass
            else:
                if found + RECORD.unpack_from(self._data, start)[0] <= len(self._data):
                    return start
            start += 1
        return len(self._data)
