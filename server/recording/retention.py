"""Deleting the segments that were recorded first, and nothing else."""

from __future__ import annotations

import contextlib
import math

from radixcam.server.recording.reading import is_ours
from radixcam.server.recording.shelf import Shelf

BATCH = 64  # segments asked of the index at a time


def prune(shelf: Shelf, max_age_s: float | None, max_bytes: int | None) -> None:
    """Neither order nor age comes from the wall clock, so a wrong one deletes nothing.

    A file that cannot be deleted, as on Windows while it is played, is left for the next time.
    """
    max_age_s = math.inf if max_age_s is None else max_age_s
    room = math.inf if max_bytes is None else max_bytes
    stuck: OSError | None = None
    while batch := [item for item in shelf.oldest(BATCH) if not shelf.is_writing(item[0])]:
        for segment, age_s in batch:
            if age_s <= max_age_s and shelf.stored_bytes <= room:
                break
            try:
                with contextlib.suppress(FileNotFoundError), shelf.changing():
                    if is_ours(segment):
                        segment.path.unlink()
                shelf.forget(segment)
            except OSError as error:
                stuck, room = error, room + segment.size  # younger footage must not go in its place
        else:
            if not stuck:
                continue
        break
    if stuck:
        raise stuck
