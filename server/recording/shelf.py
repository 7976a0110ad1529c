"""One camera's segments: its folder, and an index that follows the folder."""

from __future__ import annotations

import bisect
import contextlib
import math
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from radixcam.server.recording import archive
from radixcam.server.recording.archive import Segment
from radixcam.server.recording.index import Index
from radixcam.server.recording.reading import measured
from radixcam.server.recording.survey import Found, Known, survey

MEASURE_AT_ONCE_S = 0.3  # of CPU time, for reading the true ends of segments that have just been found
FEW_SEGMENTS = 200  # so few are all read, even if their files' times look right
SAVE_RUNNING_EVERY_S = 600.0  # a crash makes footage stay so much longer

_SEGMENT = "SELECT start, name, end, size FROM segments"
_ENTER = "INTO segments (start, name, end, size, closed, known) VALUES (?, ?, ?, ?, ?, ?)"

Entry = tuple[float, str, float, int]  # start, name, end and size


class Shelf:
    """Any thread but the event loop's may use it. The folder is listed once, and when others change it.

    Age is counted in *running time*: the seconds that servers have run on this index. No clock can jump it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.writing: Segment | None = None  # the recorder keeps it up to date
        self.longest_s = 0.0  # of the segments; so far back must a search for a moment look
        self._index: Index | None = None
        self._closed_bytes = 0
        self._running_offset = self._saved_at = -math.inf
        self._listed: tuple[str, int | None] | None = None  # the state when folder and index last agreed
        self._lock, self._listing_lock = threading.RLock(), threading.Lock()

    @property
    def index(self) -> Index:
        with self._lock:
            if self._index is None:
                if not self.folder.is_dir():
                    return Index(None)  # a camera that never recorded leaves nothing on the disk
                self._index = Index(archive.note_path(self.folder, ".sqlite"))
                ((ran,),) = self._index.read(
                    "SELECT max(seconds, (SELECT ifnull(max(closed), 0) FROM segments)) FROM running"
                )
                self._running_offset = ran - time.monotonic()
            return self._index

    @property
    def running_s(self) -> float:
        return time.monotonic() + self._running_offset

    @property
    def stored_bytes(self) -> int:
        writing = self.writing
        return self._closed_bytes + (writing.size if writing else 0)

    def read(self, statement: str, *values: object) -> list[Any]:
        """From the index, once that is up to date."""
        while True:
            self.refresh()
            index = self.index
            losses, rows = index.losses, index.read(statement, *values)
            if index.losses == losses:
                return rows

    def extent(self) -> tuple[float, float] | None:
        """The first and the last moment on disk."""
        ((first, latest),) = self.read("SELECT (SELECT min(start) FROM segments), max(start) FROM segments")
        ends = [] if first is None else [end for _, _, end, _ in self.entries(latest, math.inf)]
        return (first, max(ends)) if ends else None

    def between(self, start: float, end: float, most: int = -1) -> list[Segment]:
        """Those that hold any of that time, by their start."""
        return [self._segment(row) for row in self.entries(start, end, most)]

    def entries(self, start: float, end: float, most: int = -1) -> list[Entry]:
        """The same, as they are cheaper to make."""
        self.refresh()
        # The index hears of the segment being written only at its start and its end, to spare the disk.
        writing = self.writing
        name = writing.path.name if writing and writing.end >= start else None
        where = "WHERE start >= ? AND start < ? AND (end >= ? OR name = ?) ORDER BY start, name LIMIT ?"
        rows = self.read(f"{_SEGMENT} {where}", start - self.reach_s, end, start, name, most)
        if writing and name:
            place = bisect.bisect_left(rows, (writing.start, name))
            if place < len(rows) and rows[place][1] == name:
                rows[place] = writing.start, name, writing.end, writing.size
        return rows

    def following(self, segment: Segment) -> Segment | None:
        where = "WHERE (start, name) > (?, ?) ORDER BY start, name LIMIT 1"
        return next(iter(self._segments(where, segment.start, segment.path.name)), None)

    def preceding(self, segment: Segment) -> Segment | None:
        where = "WHERE (start, name) < (?, ?) ORDER BY start DESC, name DESC LIMIT 1"
        return next(iter(self._segments(where, segment.start, segment.path.name)), None)

    def oldest(self, most: int) -> list[tuple[Segment, float]]:
        """In the order in which they were recorded, each with its age."""
        rows = self.read("SELECT start, name, end, size, closed FROM segments ORDER BY closed LIMIT ?", most)
        return [(self._segment(row[:4]), self.running_s - row[4]) for row in rows]

    def unfinished(self, known: Known, most: int = 1) -> list[Segment]:
        """The newest of those of which just that much is known."""
        writing = self.writing
        found = self._segments("WHERE known < 2 AND known = ? ORDER BY start DESC LIMIT ?", known, most + 1)
        return [segment for segment in found if not self.is_writing(segment, writing)][:most]

    def is_writing(self, segment: Segment, earlier: Segment | None = None) -> bool:
        return any(writing and writing.path == segment.path for writing in (self.writing, earlier))

    @property
    def reach_s(self) -> float:
        writing = self.writing
        return max(self.longest_s, writing.end - writing.start if writing else 0) + 1

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """Around making or deleting a file, so that the folder need not be listed again for it."""
        with self._lock:
            before = self._state()
            yield
            if self._listed == before:
                self._listed = self._state()
            elif self._listed is None:
                self.index.write(
                    "UPDATE running SET folder = ? WHERE folder = ?", self._state()[0], before[0]
                )

    def begin(self, segment: Segment) -> None:
        with self._lock:
            self.writing = segment
            self._enter(segment, 0, Known.START)

    def finish(self, segment: Segment) -> None:
        with self._lock:
            self._enter(segment, segment.size, Known.MOVEMENT)
            self._closed_bytes += segment.size
            self.longest_s = max(self.longest_s, segment.end - segment.start)
            if self.is_writing(segment):
                self.writing = None

    def correct(self, segment: Segment, known: Known) -> None:
        with self._lock:
            self._closed_bytes += segment.size - self._size_of(segment, segment.size)
            self.longest_s = max(self.longest_s, segment.end - segment.start)
            self.index.write(
                "UPDATE segments SET end = ?, size = ?, known = max(known, ?) WHERE start = ? AND name = ?",
                *(segment.end, segment.size, known, segment.start, segment.path.name),
            )

    def forget(self, segment: Segment) -> None:
        with self._lock:
            self._closed_bytes -= self._size_of(segment, 0)
            self._drop([(segment.start, segment.path.name)])
            if self.is_writing(segment):
                self.writing = None

    def note_movement(self, segment_start: float, start: float, end: float, cells: int) -> None:
        self.index.write(
            "INSERT INTO marks SELECT ?1, ?2, ?3, ?4 FROM segments WHERE start = ?2 "
            "ON CONFLICT DO UPDATE SET end = max(end, excluded.end), cells = cells | excluded.cells",
            *(start, segment_start, end, cells),
        )

    def refresh(self) -> None:
        """Cheap, unless the folder has to be listed."""
        with self._listing_lock:
            with self._lock:
                index, state = self.index, self._state()
                if self._index and self.running_s - self._saved_at > SAVE_RUNNING_EVERY_S:
                    self._save_running_time()
                if state == self._listed:
                    return
                self._listed = state
            try:
                self._list(index, state[0])
            except OSError:
                self._listed = None
                raise

    def release(self) -> None:
        """Let go of the index's files until its next use, unless a segment is still being written."""
        with self._lock:
            if not self.writing and not self._listing_lock.locked():
                self.close()
                self._index = self._listed = None

    def close(self) -> None:
        with self._lock:
            if self._index:
                self._save_running_time()
                if self._listed and self._listed == self._state() and not self._listing_lock.locked():
                    self._index.write("UPDATE running SET folder = ?", self._listed[0])
                self._index.close()

    def _list(self, index: Index, folder_state: str) -> None:
        found, gone = [], []
        if index.read("SELECT folder FROM running") == [(folder_state,)]:  # untouched since the last server
            index.write("UPDATE running SET folder = NULL")
        else:
            # In this order, a segment that begins meanwhile is never taken for one that has gone.
            entered = dict(index.read("SELECT name, start FROM segments"))
            names = archive.file_names(self.folder)
            found = survey(self.folder, names - entered.keys())
            gone = [(entered[name], name) for name in entered.keys() - names]
        with self._lock:
            if self.writing:  # the index may be a new one
                self._enter(self.writing, 0, Known.START)
            self._drop(gone)
            running_s = self.running_s
            rows = ((*item[:4], running_s - item.age_s, item.known) for item in found)
            index.write_many(f"INSERT OR IGNORE {_ENTER}", rows)
            ((self._closed_bytes, self.longest_s),) = index.read(
                "SELECT ifnull(sum(size), 0), ifnull(max(end - start), 0) FROM segments"
            )
        self._measure(index, found)

    def _measure(self, index: Index, found: list[Found]) -> None:
        """As many as a moment allows. The keeper does the rest."""
        doubtful = index.read(f"{_SEGMENT} WHERE known < 2 AND known = 0 ORDER BY start DESC LIMIT 5000")
        if len(found) <= FEW_SEGMENTS:
            doubtful += [item[:4] for item in reversed(found) if item.known is Known.END]
        deadline = time.thread_time() + MEASURE_AT_ONCE_S
        for segment in map(self._segment, doubtful):
            if time.thread_time() > deadline:
                break
            if not self.is_writing(segment):
                self.correct(measured(segment), Known.END)

    def _state(self) -> tuple[str, int | None]:
        """It changes when a file comes or goes, or the index is lost."""
        try:
            status = self.folder.stat()
        except OSError:
            return "missing", None
        return f"{status.st_ino} {status.st_mtime_ns}", self._index.losses if self._index else None

    def _enter(self, segment: Segment, size: int, known: Known) -> None:
        index = self.index
        values = segment.start, segment.path.name, segment.end, size, self.running_s, known
        index.write(f"INSERT OR REPLACE {_ENTER}", *values)

    def _drop(self, keys: list[tuple[float, str]]) -> None:
        self.index.write_many("DELETE FROM segments WHERE start = ? AND name = ?", keys)
        self.index.write_many(
            "DELETE FROM marks WHERE segment = ?1 AND start BETWEEN ?1 - ?2 AND ?1 + ?2",
            ((start, self.reach_s + archive.LONGEST_SEGMENT_S) for start, _ in keys),
        )

    def _size_of(self, segment: Segment, default: int) -> int:
        rows = self.index.read(f"{_SEGMENT} WHERE start = ? AND name = ?", segment.start, segment.path.name)
        return self._segment(rows[0]).size if rows else default

    def _save_running_time(self) -> None:
        self._saved_at = self.running_s
        self.index.write("UPDATE running SET seconds = ?", self._saved_at)

    def _segments(self, where: str, *values: object) -> list[Segment]:
        return [self._segment(row) for row in self.read(f"{_SEGMENT} {where}", *values)]

    def _segment(self, row: Entry) -> Segment:
        writing = self.writing
        if writing and writing.path.name == row[1]:
            return writing
        return Segment(row[0], self.folder / row[1], row[2], row[3])
