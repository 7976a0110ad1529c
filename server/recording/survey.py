"""What can be told of segments that the index has not met: of an earlier release, or a lost index."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from radixcam.server.recording.archive import LONGEST_GAP_S, LONGEST_SEGMENT_S, start_of

USUAL_SEGMENT_S = 60.0
LONGEST_PAUSE_S = 90 * 86400.0  # a longer pause in the footage more likely shows a wrong clock


class Known(IntEnum):
    """How much of a segment's entry can be relied on."""

    START = 0
    END = 1
    MOVEMENT = 2


class Found(NamedTuple):
    start: float
    name: str
    end: float
    size: int
    age_s: float
    known: Known


def survey(folder: Path, names: Iterable[str], now: float | None = None) -> list[Found]:
    """No file is opened: a month of footage must be listed in a moment."""
    files = []
    for name in names:
        if (start := start_of(name)) is not None:
            with contextlib.suppress(FileNotFoundError):
                status = os.stat(f"{folder}{os.sep}{name}")
                files.append((start, name, status.st_mtime, status.st_size))
    files.sort()
    # A copy may look younger than it is, but never older.
    ages = _ages([max(start, written) for start, _, written, _ in files], time.time() if now is None else now)
    found = []
    for place, (start, name, written, size) in enumerate(files):
        following = files[place + 1][0] if place + 1 < len(files) else start + LONGEST_SEGMENT_S
        # A segment ends when it was last written, unless it was copied or the clock was set.
        if start <= written <= min(following + LONGEST_GAP_S, start + LONGEST_SEGMENT_S):
            found.append(Found(start, name, written, size, ages[place], Known.END))
        else:
            end = min(following, start + USUAL_SEGMENT_S)
            found.append(Found(start, name, end, size, ages[place], Known.START))
    return found


def _ages(moments: list[float], now: float) -> list[float]:
    """Footage from before a pause that is too long to believe is aged from that pause on."""
    ages, later, origin = [0.0] * len(moments), now, now
    for place in sorted(range(len(moments)), key=moments.__getitem__, reverse=True):
        moment = min(moments[place], now)
        if later - moment > LONGEST_PAUSE_S:
            origin = moment
        ages[place], later = origin - moment, moment
    return ages
