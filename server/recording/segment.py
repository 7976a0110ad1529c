"""Writing one segment, so that it opens whenever the process or the power is cut."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path

from radixcam.codec.picture import PictureFormat
from radixcam.media.ivf import MILLISECONDS, IvfWriter
from radixcam.server.recording.archive import segment_path

SYNC_EVERY_S = 1.0


class SegmentWriter:
    """Times are given on the monotonic clock, and stored by the wall clock as it stood at the start."""

    def __init__(self, folder: Path, form: PictureFormat, captured: float) -> None:
        self.format, self.began = form, captured
        self.size = 0  # of the whole records
        self._clock_offset = time.time() - time.monotonic()
        self._pts = round(1000 * (captured + self._clock_offset)) - 1
        self._synced = captured
        folder.mkdir(parents=True, exist_ok=True)
        self.path = segment_path(folder, self._pts + 1)
        self._file = self.path.open("xb")
        self._writer = IvfWriter(self._file, form.width, form.height, MILLISECONDS)

    @property
    def clock_was_set(self) -> bool:
        return abs(time.time() - time.monotonic() - self._clock_offset) > 1

    def write(self, data: bytes, captured: float) -> None:
        self._pts = max(self._pts + 1, round(1000 * (captured + self._clock_offset)))
        self._writer.write(data, self._pts)
        self._file.flush()
        self.size = self._file.tell()
        if captured - self._synced >= SYNC_EVERY_S:
            self._synced = captured
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._writer.finish()
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()

    def abandon(self) -> None:
        """After a failed write: leave whole records only."""
        with contextlib.suppress(OSError):
            self._file.close()
        with contextlib.suppress(OSError):
            if self.size:
                os.truncate(self.path, self.size)
            else:
                self.path.unlink()
