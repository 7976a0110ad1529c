"""By how much a camera's substream is later than its main stream, found by comparing what they show.

Their stamps cannot tell: each connection counts from a start of its own.
"""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Picture

CELLS = (18, 32)  # down and across: a person who walks changes some
SAMPLES = 4  # on each side of a cell, averaged to quieten noise
MOST_SKEW_S = 3.0
STEP_S = 0.02  # between the skews that are tried
MOST_GLANCES = 200  # of each stream: more than the largest skew at 60 fps
LEAST_PAIRS = 4  # fewer pictures can match by chance
MOST_PAIRS = 12
NEAR_S = 0.3  # a pair's pictures are at most this far apart, once shifted
CLEARLY = 0.6  # of the mismatch at the skew known so far, to replace it
NOISE = 0.05  # of mismatch, in squared levels: what a still scene has at any skew

Glance = tuple[float, NDArray[np.float32]]


class Skew:
    def __init__(self) -> None:
        self.seconds = 0.0  # negative if the substream is the earlier
        self._main: deque[Glance] = deque(maxlen=MOST_GLANCES)
        self._sub: deque[Glance] = deque(maxlen=MOST_GLANCES)

    def note(self, is_sub: bool, picture: Picture, captured: float) -> None:
        luma = picture.planes[0]
        rows, columns = (
            (2 * np.arange(cells * SAMPLES) + 1) * side // (2 * cells * SAMPLES)
            for cells, side in zip(CELLS, luma.shape, strict=True)
        )
        samples = luma[rows].take(columns, 1).reshape(CELLS[0], SAMPLES, CELLS[1], SAMPLES)
        cells = samples.sum(1, np.float32).sum(2).ravel() / SAMPLES**2
        (self._sub if is_sub else self._main).append((captured, cells))

    def measure(self, of_sub: bool, now: float) -> bool:
        """Match the newest pictures of one stream with the other's. False if there are too few as yet."""
        new, old = (self._sub, self._main) if of_sub else (self._main, self._sub)
        recent = [
            [glance for glance in glances if now - glance[0] < 2 * MOST_SKEW_S] for glances in (new, old)
        ]
        if min(map(len, recent)) < LEAST_PAIRS:
            return False
        sign = 1 if of_sub else -1
        shifts = np.append(np.arange(-MOST_SKEW_S, MOST_SKEW_S, STEP_S), sign * self.seconds)
        mismatches = _mismatches(recent[0][-MOST_PAIRS:], recent[1], shifts)
        if not np.isfinite(least := mismatches.min()):
            return False
        if least + NOISE < CLEARLY * mismatches[-1]:
            good = shifts[mismatches <= least * 1.05 + NOISE / 10]
            nearest = good[np.abs(good - shifts[-1]).argmin()]  # a scene that repeats matches more than once
            self.seconds = sign * float(good[np.abs(good - nearest) < NEAR_S].mean())
        return True


def _mismatches(new: list[Glance], old: list[Glance], shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each shift, how the difference between the streams varies. Their scalers differ by a constant."""
    (new_times, new_cells), (old_times, old_cells) = (
        map(np.array, zip(*glances, strict=True)) for glances in (new, old)
    )
    old_cells = old_cells - old_cells.mean(0)
    new_cells = new_cells - new_cells.mean(0)
    apart = np.abs(new_times[None, :, None] - shifts[:, None, None] - old_times[None, None, :])
    is_paired = apart.min(2) <= min(NEAR_S, float(np.median(np.diff(old_times))))
    mismatches = np.full(len(shifts), np.inf)
    for index, (nearest, paired) in enumerate(zip(apart.argmin(2), is_paired, strict=True)):
        if paired.sum() >= LEAST_PAIRS:
            mismatches[index] = (new_cells[paired] - old_cells[nearest[paired]]).var(0, ddof=1).mean()
    return mismatches
