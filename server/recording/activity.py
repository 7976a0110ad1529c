"""Where in time something moved: noting it in the index, and finding it there."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator

import numpy as np

from radixcam.server.recording.archive import Segment
from radixcam.server.recording.movement import CELLS, STALE_S, Mark, cells_of
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.view import View

PAUSE_S = 2.0  # a shorter one does not end a stretch
WRITE_EVERY_S = 2.0  # of a movement that goes on
MOVING_FOR_S = 5.0  # after the last sign; key frames may be so far apart
PAGE = 500  # marks asked of the index at a time

Stretch = tuple[float, float]


class Notebook:
    """Joins a camera's marks as they come. Each belongs to a segment, and is deleted with it."""

    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf
        self._open: tuple[float, Mark] | None = None  # with its segment's start
        self._written_until = self._noted_at = -math.inf
        self.seconds = 0.0

    @property
    def is_moving(self) -> bool:
        return time.monotonic() - self._noted_at < MOVING_FOR_S

    def note(self, segment: Segment, mark: Mark) -> None:
        self._noted_at = time.monotonic()
        owner, last = self._open or (None, Mark(-math.inf, -math.inf, 0))
        goes_on = last.start <= mark.start <= last.end + PAUSE_S
        self.seconds += max(0.0, mark.end - (last.end if goes_on else mark.start))
        if goes_on and owner == segment.start:
            self._open = owner, Mark(last.start, max(last.end, mark.end), last.cells | mark.cells)
            if mark.end - self._written_until >= WRITE_EVERY_S:
                self.flush()
        else:
            self.flush()
            self._open = segment.start, mark._replace(start=max(mark.start, segment.start - STALE_S))
            self.flush()

    def flush(self) -> None:
        if self._open:
            segment, mark = self._open
            self._written_until = mark.end
            self._shelf.note_movement(segment, round(mark.start, 3), round(mark.end, 3), mark.cells)


class Activity:
    """What moved only where there now is a private zone is left out."""

    def __init__(self, shelf: Shelf, view: View) -> None:
        self._shelf, self._open_cells = shelf, ~_hidden_cells(view)

    def between(self, start: float, end: float) -> list[Stretch]:
        rows = self._shelf.read(
            "SELECT start, end FROM marks "
            "WHERE start >= ? AND start < ? AND end > ? AND cells & ? ORDER BY start",
            *(start - self._reach_s(), end, start, self._open_cells),
        )
        return [(max(first, start), min(last, end)) for first, last in joined(rows, PAUSE_S)]

    def after(self, moment: float) -> Stretch | None:
        """The first stretch that starts later."""
        stretches = joined(self._marks_from(moment - self._reach_s()), PAUSE_S)
        return next((stretch for stretch in stretches if stretch[0] > moment), None)

    def before(self, moment: float) -> Stretch | None:
        """The last stretch that starts earlier."""
        first, reach_s = math.inf, self._reach_s()
        for start, end in self._marks_from(moment, backwards=True):
            if first == math.inf or end >= first - PAUSE_S:
                first = start
            elif start < first - reach_s:
                break
        return None if first == math.inf else self.after(math.nextafter(first, -math.inf))

    def _marks_from(self, moment: float, backwards: bool = False) -> Iterator[Stretch]:
        where = "start < ? ORDER BY start DESC" if backwards else "start > ? ORDER BY start"
        statement = f"SELECT start, end FROM marks WHERE cells & ? AND {where} LIMIT {PAGE}"
        while rows := self._shelf.read(statement, self._open_cells, moment):
            yield from rows
            moment = rows[-1][0]

    def _reach_s(self) -> float:
        self._shelf.refresh()
        return self._shelf.reach_s + STALE_S + PAUSE_S


def joined(stretches: Iterable[Stretch], pause_s: float) -> Iterator[Stretch]:
    """They come by their starts."""
    first, last = math.nan, -math.inf
    for start, end in stretches:
        if start - last > pause_s:
            if last > -math.inf:
                yield first, last
            first = start
        last = max(last, end)
    if last > -math.inf:
        yield first, last


def _hidden_cells(view: View) -> int:
    """Those that are half or more in private zones."""
    fine = 8 * CELLS
    mask = np.zeros((fine, fine))
    for zone in view.zones:
        left, top, right, bottom = (
            round(edge * fine) for edge in (zone.left, zone.top, zone.right, zone.bottom)
        )
        mask[top:bottom, left:right] = 1
    return cells_of(mask.reshape(CELLS, 8, CELLS, 8).mean((1, 3)) >= 0.5, view.rotate)
