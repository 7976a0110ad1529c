"""One camera's run of segments, of either kind: when one is complete, and the figures of them all."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable

from radixcam.server.config.model import RecordConfig
from radixcam.server.recording.activity import Notebook
from radixcam.server.recording.movement import Mark
from radixcam.server.recording.segment import SegmentFile
from radixcam.server.recording.shelf import Shelf

SEGMENTS_IN_QUOTA = 8  # retention deletes whole segments, so each is a small part of max_bytes

log = logging.getLogger(__name__)


class Tape:
    """The recorder's thread uses it. Any may read its figures."""

    def __init__(self, name: str, config: RecordConfig, shelf: Shelf) -> None:
        self.name, self.config, self.shelf = name, config, shelf
        self.file: SegmentFile | None = None
        self.end_container: Callable[[], None] = lambda: None  # set by whoever writes one into the file
        self.failure = ""  # why nothing is being written, if that is our fault or the disk's
        self.frames = self.bytes_written = 0
        self.notebook = Notebook(shelf)

    def is_complete(self, captured: float) -> bool:
        file, quota = self.file, self.config.max_bytes
        return (
            file is None
            or captured - file.began >= self.config.segment
            or file.clock_was_set
            or (quota is not None and file.segment.size >= quota / SEGMENTS_IN_QUOTA)
        )

    def begin(self, captured: float, original: bool) -> SegmentFile:
        self.end()
        self.file = SegmentFile(self.shelf, captured, original)
        return self.file

    def commit(self, captured: float, size: int, is_frame: bool = True) -> None:
        assert self.file
        self.file.commit(captured)
        self.frames, self.bytes_written = self.frames + is_frame, self.bytes_written + size
        if self.failure:
            log.info("camera %r is being recorded again", self.name)
            self.failure = ""

    def note(self, mark: Mark | None) -> None:
        if mark and self.file:
            taken = self.file.taken
            self.notebook.note(self.file.segment, Mark(taken(mark.start), taken(mark.end), mark.cells))

    def end(self) -> None:
        if self.file:
            self._end_container()
            self.file.finish()
            self.file = None
            self.notebook.flush()

    def abandon(self) -> None:
        if self.file:
            self.file.abandon()
            self.file = None
            with contextlib.suppress(Exception):  # it writes nothing any more, and only frees its memory
                self._end_container()

    def fail(self, cause: str) -> None:
        self.abandon()
        if cause != self.failure:
            log.error("camera %r is not being recorded: %s", self.name, cause)
        self.failure = cause

    def _end_container(self) -> None:
        end, self.end_container = self.end_container, lambda: None
        end()
