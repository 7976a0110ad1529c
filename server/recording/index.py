"""One camera's index of segments and movement, in SQLite. Losing it loses nothing that the footage holds."""

from __future__ import annotations

import contextlib
import logging
import sqlite3
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

VERSION = 1  # an index of another version is made anew
SCHEMA = f"""
BEGIN;
CREATE TABLE segments (
    start REAL, name TEXT, end REAL, size INTEGER, closed REAL, known INTEGER, PRIMARY KEY (start, name)
) WITHOUT ROWID;
CREATE INDEX by_age ON segments (closed);
CREATE INDEX unfinished ON segments (known, start) WHERE known < 2;
CREATE TABLE marks (
    start REAL, segment REAL, end REAL, cells INTEGER, PRIMARY KEY (start, segment)
) WITHOUT ROWID;
CREATE TABLE running (seconds REAL, folder TEXT);
INSERT INTO running VALUES (0, NULL);
PRAGMA user_version = {VERSION};
COMMIT;
"""
SETTINGS = """
PRAGMA locking_mode = EXCLUSIVE;  -- so no memory is mapped, which a failing disk would turn into a crash
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA wal_autocheckpoint = 100;
PRAGMA journal_size_limit = 500000;
PRAGMA cache_size = -1000;
"""
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")

log = logging.getLogger(__name__)


class Index:
    """Any thread may use it, and no fault of its file reaches the caller.

    A damaged file is replaced by an empty one. Where none can be written, as on a full disk, memory serves.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.losses = 0  # how often it was emptied: each time, the folder must be listed again
        self._lock = threading.RLock()
        self._database = _in_memory()
        try:
            self._open()
        except (sqlite3.Error, OSError) as error:
            self._recover(error)

    def read(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            try:
                return self._database.execute(statement, values).fetchall()
            except sqlite3.DatabaseError as error:
                self._recover(error)
                return self._database.execute(statement, values).fetchall()

    def write(self, statement: str, *values: object) -> None:
        self.write_many(statement, [values])

    def write_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        rows = list(rows)
        with self._lock:
            try:
                with self._database:
                    self._database.executemany(statement, rows)
            except sqlite3.DatabaseError as error:
                self._recover(error)
                with self._database:
                    self._database.executemany(statement, rows)

    def close(self) -> None:
        """A thread that is late finds it empty."""
        with self._lock, contextlib.suppress(sqlite3.Error):
            old, self._database, self.path = self._database, _in_memory(), None
            old.close()

    def _open(self) -> None:
        if self.path:
            self.path.parent.mkdir(exist_ok=True)
            self._database = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
            self._database.executescript(SETTINGS)
            if self._database.execute("PRAGMA user_version").fetchone()[0] != VERSION:
                self._database.executescript(SCHEMA)

    def _recover(self, error: Exception) -> None:
        if self.path and getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
            log.warning("the index %s is damaged, and is being made again", self.path)
            self.losses += 1
            with contextlib.suppress(sqlite3.Error, OSError):
                self._database.close()
                for suffix in ("", "-wal"):
                    Path(f"{self.path}{suffix}").unlink(missing_ok=True)
                self._open()
                return
        log.warning("cannot write the index %s (%s); it is kept in memory", self.path, error)
        old, self._database, self.path = self._database, _in_memory(), None
        try:
            old.rollback()
            if old.execute("PRAGMA user_version").fetchone()[0] == VERSION:
                old.backup(self._database)
        except sqlite3.Error:
            self._database = _in_memory()
        self.losses += 1
        old.close()


def _in_memory() -> sqlite3.Connection:
    database = sqlite3.connect(":memory:", check_same_thread=False)
    database.executescript(SCHEMA)
    return database
