"""Writing one segment, so that it opens whenever the process or the power is cut."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path
from typing import BinaryIO

from radixcam.server.recording.archive import Segment, segment_path
from radixcam.server.recording.shelf import Shelf

SYNC_EVERY_S = 1.0  # what a power cut may cost
CLOCK_SET_S = 1.0  # a larger step of the wall clock is no drift


class SegmentFile:
    """Times are given on the monotonic clock, and stored by the wall clock as it stood at the start.

    It is the file that a container is written to. A failed write raises at the next `commit`.
    """

    def __init__(self, shelf: Shelf, began: float, original: bool) -> None:
        self.began, self._shelf = began, shelf
        self._clock_offset = time.time() - time.monotonic()
        self._synced = began
        self._failure: OSError | None = None
        with shelf.changing():
            shelf.folder.mkdir(parents=True, exist_ok=True)
            start_ms = max(0, round(1000 * (began + self._clock_offset)))
            while segment_path(shelf.folder, start_ms, original).exists():  # the clock has been here before
                start_ms += 1
            path = segment_path(shelf.folder, start_ms, original)
            self._file: BinaryIO = path.open("xb")
        self.segment = Segment(start_ms / 1000, path, start_ms / 1000)
        shelf.begin(self.segment)
        _sync_folder(shelf.folder)

    @property
    def clock_was_set(self) -> bool:
        return abs(time.time() - time.monotonic() - self._clock_offset) > CLOCK_SET_S

    def taken(self, captured: float) -> float:
        return self.segment.start + captured - self.began

    def write(self, data: bytes) -> int:
        if not self._failure:
            try:
                self._file.write(data)
            except OSError as error:
                self._failure = error
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError) as error:
            self._failure = self._failure or OSError(*error.args)
            return offset

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._file.tell()

    def commit(self, captured: float) -> None:
        """What has been written is whole, and reaches up to then."""
        self._flush(captured)
        if captured - self._synced >= SYNC_EVERY_S:
            self._synced = captured
            os.fsync(self._file.fileno())

    def finish(self) -> None:
        self._file.seek(0, os.SEEK_END)
        self._flush(self.began)
        os.fsync(self._file.fileno())
        self._file.close()
        self._shelf.finish(self.segment)

    def abandon(self) -> None:
        """After a failed write: leave only what was whole."""
        self._failure = self._failure or OSError()
        with contextlib.suppress(OSError):
            self._file.close()
        with contextlib.suppress(OSError), self._shelf.changing():
            if self.segment.size:
                os.truncate(self.segment.path, self.segment.size)
            else:
                self.segment.path.unlink()
        (self._shelf.finish if self.segment.size else self._shelf.forget)(self.segment)

    def _flush(self, captured: float) -> None:
        if self._failure:
            raise self._failure
        self._file.flush()
        old = self.segment
        end = max(old.end, round(self.taken(captured), 3))
        self.segment = Segment(old.start, old.path, end, self._file.tell())
        if self._shelf.is_writing(old):
            self._shelf.writing = self.segment


def _sync_folder(folder: Path) -> None:
    """Or a power cut may take the new file's name. Windows has no such call."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
