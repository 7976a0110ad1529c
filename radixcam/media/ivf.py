"""IVF, the container of coded files: a header, then one record per source frame."""

from __future__ import annotations

import mmap
import os
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

from radixcam.codec.header import KEY_FRAME, split_frame
from radixcam.codec.settings import FORMAT_VERSION
from radixcam.errors import DamagedFrameError, RadixcamError
from radixcam.media.video import MOST_FPS, USUAL_FPS

SIGNATURE = b"DKIF"
FOURCC = b"RDXC"
MILLISECONDS = Fraction(1, 1000)

# Signature, version, header size, codec, width, height, ticks and seconds of the time base, records.
HEADER = struct.Struct("<4sHH4sHHIII4x")
RECORD = struct.Struct("<IQ")  # size, time in ticks

_COUNT_AT = 24
_LONGEST_GAP_S = 366 * 86400
_KEY_START = re.compile(bytes([KEY_FRAME]) + b"[\x01-%c]" % FORMAT_VERSION)
_KEY_HEADER_WITHIN = 64
_MAPPED_FROM = 256 << 20


class Record(NamedTuple):
    data: bytes  # empty for a skipped frame
    pts: int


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

    def __init__(self, file: BinaryIO, width: int, height: int, time_base: Fraction) -> None:
        self._file, self.count = file, 0
        ticks, seconds = time_base.denominator, time_base.numerator
        file.write(HEADER.pack(SIGNATURE, 0, HEADER.size, FOURCC, width, height, ticks, seconds, 0))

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

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[str] = []
        try:
            with path.open("rb") as file:
                self._read_header(file.read(HEADER.size))
                self._data = _content(file)
        except OSError as error:
            raise RadixcamError(f"cannot read {path}: {error.strerror}") from None
        self._index = list(self._scan())
        if not self.faults and len(self._index) < self._declared:
            self.faults.append(f"it is cut off after {len(self._index)} of {self._declared} frames")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._data = b""

    def __len__(self) -> int:
        return len(self._index)

    def records(self) -> Iterator[Record]:
        return (Record(self._data[at : at + size], pts) for at, size, pts in self._index)

    @property
    def fps(self) -> Fraction:
        """The mean rate of records."""
        ticks = self._index[-1][2] - self._index[0][2] if self._index else 0
        if ticks <= 0:
            return 1 / self.time_base if self.time_base * MOST_FPS >= 1 else USUAL_FPS
        mean = (len(self._index) - 1) / (ticks * self.time_base)
        return mean if ticks == len(self._index) - 1 else mean.limit_denominator(1001) or USUAL_FPS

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
