"""What is recorded and where something moved, in answers that stay small however long a time they cover."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radixcam.server.recording.activity import Stretch, joined
from radixcam.server.recording.archive import LONGEST_GAP_S
from radixcam.server.recording.shelf import Shelf


class Run(NamedTuple):
    start: float
    end: float
    size: int = 0  # bytes


def recorded(shelf: Shelf, start: float, end: float) -> list[Run]:
    """Runs of segments with no outage between them, clipped to the range; sizes are of whole segments."""
    runs, opened, reached, total = [], math.nan, -math.inf, 0
    for first, _, last, size in shelf.entries(start, end):
        if first - reached >= LONGEST_GAP_S:
            runs.append(Run(opened, reached, total))
            opened, total = first, 0
        reached = last if last > reached else reached
        total += size
    runs.append(Run(opened, reached, total))
    return [Run(max(run.start, start), min(run.end, end), run.size) for run in runs[1:]]


def at_most(runs: Sequence[Run], most: int) -> list[Run]:
    """The shortest pauses are closed."""
    if len(runs) <= most:
        return list(runs)
    cuts = heapq.nlargest(most - 1, range(1, len(runs)), key=lambda at: runs[at].start - runs[at - 1].end)
    groups = (runs[first:stop] for first, stop in itertools.pairwise([0, *sorted(cuts), len(runs)]))
    return [Run(group[0].start, group[-1].end, sum(run.size for run in group)) for group in groups]


def as_cells(stretches: Iterable[Stretch], start: float, step: float, cells: int) -> list[tuple[int, int]]:
    """Runs of the cells, each `step` seconds long, that any of the stretches touch."""

    def touched(stretch: Stretch) -> Stretch:
        first = min(cells - 1, math.floor((stretch[0] - start) / step))
        return first, min(cells, max(first + 1, math.ceil((stretch[1] - start) / step)))

    return [(int(first), int(stop)) for first, stop in joined(map(touched, stretches), 0)]
