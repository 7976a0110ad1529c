"""By how much a camera's substream is later than its main stream, found by comparing what they show.

Their stamps cannot tell: each connection counts from a start of its own.
"""

from __future__ import annotations

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Picture, Plane

CELLS = (18, 32)  # down and across: a person who walks changes some
SAMPLES = 4  # on each side of a cell, averaged to quieten noise
MOST_SKEW_S = 3.0
STEP_S = 0.02  # between the skews that are tried
MOST_GLANCES = 100  # of each stream: more than the largest skew at 30 fps
LEAST_PAIRS = 4  # fewer pictures can match by chance
MOST_PAIRS = 12
NEAR_S = 0.3  # a pair's pictures are at most this far apart, once shifted
CLEARLY = 0.6  # of the distance at the skew known so far, to replace it
MATCH = 0.35  # the most mismatch that counts as the same moment; unrelated pictures have 1
STILL = 0.7  # of movement, in squared levels: a camera's noise, in which no step back can be seen
ALIKE = 400.0  # the squared distance that two scalers and codecs make of the same moment, at most
RETRY_S = 0.15  # between tries, which take some milliseconds

Glance = tuple[float, NDArray[np.float32]]


class _Sampled(NamedTuple):
    captured: float
    samples: Plane
    full_range: bool

    def glance(self) -> Glance:
        by_cell = self.samples.reshape(CELLS[0], SAMPLES, CELLS[1], SAMPLES)
        cells = by_cell.sum(1, np.float32).sum(2).ravel() / SAMPLES**2
        return self.captured, 16 + cells * (219 / 255) if self.full_range else cells


class Skew:
    def __init__(self) -> None:
        self.seconds = 0.0  # negative if the substream is the earlier
        self._tried_at, self._is_known = -math.inf, False
        self._main: deque[_Sampled] = deque(maxlen=MOST_GLANCES)
        self._sub: deque[_Sampled] = deque(maxlen=MOST_GLANCES)

    def note(self, is_sub: bool, picture: Picture, captured: float) -> None:
        """Every picture comes here, so all but the sampling waits for a measurement."""
        rows, columns = _grid(picture.format.height, picture.format.width)
        samples = picture.planes[0][rows].take(columns, 1)
        (self._sub if is_sub else self._main).append(_Sampled(captured, samples, picture.format.full_range))

    def measure(self, now: float) -> bool:
        """False if the streams cannot be matched as yet."""
        if now - self._tried_at < RETRY_S:
            return self._is_known
        main, sub = (
            [one.glance() for one in stream if now - one.captured < 2 * MOST_SKEW_S]
            for stream in (self._main, self._sub)
        )
        if min(len(main), len(sub)) < LEAST_PAIRS:
            return False
        skews = np.append(np.arange(-MOST_SKEW_S, MOST_SKEW_S, STEP_S), self.seconds)
        # Only the later stream's newest pictures have been seen in the other.
        mismatches, is_later = np.empty((2, len(skews))), skews >= 0
        mismatches[:, is_later] = _mismatches(sub, main, skews[is_later])
        mismatches[:, ~is_later] = _mismatches(main, sub, -skews[~is_later])
        self._tried_at, self._is_known = (
            now,
            self._settle(skews, mismatches[0], mismatches[1], _is_still(main) and _is_still(sub)),
        )
        return self._is_known

    def _settle(
        self,
        skews: NDArray[np.float64],
        unshared: NDArray[np.float64],
        distance: NDArray[np.float64],
        is_still: bool,
    ) -> bool:
        """Movement finds the moment even where the streams differ. If it repeats, likeness decides.

        The last of the skews is the one known so far.
        """
        is_alike = distance < ALIKE
        least = unshared.min(where=is_alike, initial=np.inf)
        if not (is_alike.any() and (is_still or least < MATCH)):
            return False
        scores = np.where(is_alike & (is_still | (unshared <= least + MATCH / 2)), distance, np.inf)
        best = int(scores.argmin())
        is_better = (
            unshared[best] < unshared[-1] - MATCH / 2 or distance[best] + STILL < CLEARLY * distance[-1]
        )
        if is_better and (not is_still or np.isfinite(distance[-1])):
            good = skews[scores <= scores[best] * 1.01]
            nearest = good[np.abs(good - self.seconds).argmin()]
            self.seconds = float(good[np.abs(good - nearest) < NEAR_S].mean())
        return True


def _is_still(glances: list[Glance]) -> bool:
    return _movement(np.array([cells for _, cells in glances[-MOST_PAIRS:]])) < STILL


@functools.lru_cache(32)
def _grid(height: int, width: int) -> list[NDArray[np.int64]]:
    """The rows and the columns to sample."""
    counts = (cells * SAMPLES for cells in CELLS)
    return [(2 * np.arange(n) + 1) * side // (2 * n) for n, side in zip(counts, (height, width), strict=True)]


def _mismatches(new: list[Glance], old: list[Glance], shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each shift: the share of the movement that the streams do not share, and their squared distance."""
    new_times, old_times = (np.array([time for time, _ in glances]) for glances in (new, old))
    new_cells, old_cells = (np.array([cells for _, cells in glances]) for glances in (new, old))
    intervals = [float(np.median(np.diff(times))) for times in (new_times, old_times)]
    is_recent = new_times > new_times[-1] - MOST_PAIRS * max(intervals)
    new_times, new_cells = new_times[is_recent], new_cells[is_recent]
    meant = new_times - shifts[:, None]
    nearest = np.searchsorted((old_times[1:] + old_times[:-1]) / 2, meant)
    # At different rates, only some pictures have a match.
    is_paired = np.abs(old_times[nearest] - meant) <= min(NEAR_S, 0.6 * min(intervals))
    mismatches = np.full((2, len(shifts)), np.inf)
    for index in np.flatnonzero(is_paired.sum(1) >= LEAST_PAIRS):
        ours, theirs = new_cells[is_paired[index]], old_cells[nearest[index, is_paired[index]]]
        unshared = (_movement(ours - theirs) + STILL / 4) / (_movement(ours) + _movement(theirs) + STILL / 4)
        mismatches[:, index] = unshared, np.square(ours - theirs).mean()
    return mismatches


def _movement(cells: NDArray[np.float32]) -> float:
    """How they vary in time. What differs between two streams' scalers does not."""
    return float(cells.var(0).mean())
