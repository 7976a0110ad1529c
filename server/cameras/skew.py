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
ALIKE = 100.0  # the squared distance that two scalers and codecs make of the same moment, at most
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

    def measure(self, of_sub: bool, now: float) -> bool:
        """Match the newest pictures of one stream with the other's. False if that cannot be done as yet."""
        if now - self._tried_at < RETRY_S:
            return self._is_known
        new, old = (
            [one.glance() for one in glances if now - one.captured < 2 * MOST_SKEW_S]
            for glances in ((self._sub, self._main) if of_sub else (self._main, self._sub))
        )
        if min(len(new), len(old)) < LEAST_PAIRS:
            return False
        sign = 1 if of_sub else -1
        shifts = np.append(np.arange(-MOST_SKEW_S, MOST_SKEW_S, STEP_S), sign * self.seconds)
        unshared, distance = _mismatches(new[-MOST_PAIRS:], old, shifts)
        if not np.isfinite(least := unshared.min()):
            return False
        # Movement finds the moment even where the streams differ. Where it repeats, the nearest look decides.
        is_still = _movement(np.array([cells for _, cells in new[-MOST_PAIRS:]])) < STILL
        scores = np.where(is_still | (unshared <= least + MATCH / 2), distance, np.inf)
        best = int(scores.argmin())
        is_match = is_still or least < MATCH
        is_better = (
            unshared[best] < unshared[-1] - MATCH / 2 or distance[best] + STILL < CLEARLY * distance[-1]
        )
        if is_match and is_better and (not is_still or np.isfinite(distance[-1])):
            good = shifts[scores <= scores[best] * 1.01]
            nearest = good[np.abs(good - shifts[-1]).argmin()]
            self.seconds = sign * float(good[np.abs(good - nearest) < NEAR_S].mean())
        self._tried_at, self._is_known = now, bool(is_match and distance[best] < ALIKE)
        return self._is_known


@functools.lru_cache(32)
def _grid(height: int, width: int) -> list[NDArray[np.int64]]:
    """The rows and the columns to sample."""
    counts = (cells * SAMPLES for cells in CELLS)
    return [(2 * np.arange(n) + 1) * side // (2 * n) for n, side in zip(counts, (height, width), strict=True)]


def _mismatches(new: list[Glance], old: list[Glance], shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each shift: the share of the movement that the streams do not share, and their squared distance."""
    new_times, old_times = (np.array([time for time, _ in glances]) for glances in (new, old))
    new_cells, old_cells = (np.array([cells for _, cells in glances]) for glances in (new, old))
    meant = new_times - shifts[:, None]
    nearest = np.searchsorted((old_times[1:] + old_times[:-1]) / 2, meant)
    is_paired = np.abs(old_times[nearest] - meant) <= min(NEAR_S, 0.6 * float(np.median(np.diff(old_times))))
    mismatches = np.full((2, len(shifts)), np.inf)
    for index in np.flatnonzero(is_paired.sum(1) >= LEAST_PAIRS):
        ours, theirs = new_cells[is_paired[index]], old_cells[nearest[index, is_paired[index]]]
        unshared = (_movement(ours - theirs) + STILL / 4) / (_movement(ours) + _movement(theirs) + STILL / 4)
        mismatches[:, index] = unshared, np.square(ours - theirs).mean()
    return mismatches


def _movement(cells: NDArray[np.float32]) -> float:
    """How they vary in time. What differs between two streams' scalers does not."""
    return float(cells.var(0).mean())
