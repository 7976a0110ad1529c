"""Deleting the oldest segments, and nothing else."""

from __future__ import annotations

import contextlib
from pathlib import Path

from radixcam.server.recording import archive


def prune(
    folder: Path, max_age_s: float | None, max_bytes: int | None, now: float, spare: Path | None
) -> int:
    """Return the bytes that remain. `spare` is the segment being written."""
    found = []
    for segment, entry in archive.scan(folder):
        with contextlib.suppress(FileNotFoundError):
            found.append((segment, entry.stat()))
    found.sort(key=lambda item: item[0])
    total = sum(status.st_size for _, status in found)
    for segment, status in found:
        # A segment ends when it was last written. A copy may look younger than it is, but never older.
        too_old = max_age_s is not None and now - max(segment.start, status.st_mtime) > max_age_s
        too_much = max_bytes is not None and total > max_bytes
        if (too_old or too_much) and segment.path != spare:
            with contextlib.suppress(FileNotFoundError):
                if archive.is_ours(segment):
                    segment.path.unlink()
            total -= status.st_size
    return total
