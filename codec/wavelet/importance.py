"""How much each cell's error counts. An error in a still area is seen for many frames, so it is worth more.

Where the source drifts by `c` a frame, an error `D` lasts about `D / c` frames. As `D` is about the price
of a bit over the importance, the importance comes to the square root of that price over `c`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from radixcam.codec.picture import Plane
from radixcam.codec.simd.memory import F32
from radixcam.codec.wavelet.bands import CELL

GREATEST = 10.0
FIRST_PICTURE = 8.0  # nothing is known of it yet, and most cameras stand still
LASTING = 0.3
CALMING = 0.1  # the share of the way that a cell's drift falls in a frame; it rises at once


class Watch(NamedTuple):
    """What has been seen of the source. Changes are mean squares, by cell."""

    luma: Plane
    change: F32  # since the picture before
    drift: F32 | None

    def importance(self, bit_price: float) -> F32:
        if self.drift is None:
            return np.full_like(self.change, FIRST_PICTURE)
        return np.asarray(np.sqrt(1 + LASTING * bit_price / (self.drift + 1e-6)).clip(1, GREATEST))


def watch(before: Watch | None, luma: Plane) -> Watch:
    change = _change_by_cell(luma, before.luma if before else luma)
    if before is None:
        return Watch(luma, change, None)
    drift = change if before.drift is None else before.drift
    return Watch(luma, change, np.maximum(change, drift + CALMING * (change - drift)))


def _change_by_cell(luma: Plane, before: Plane) -> F32:
    errors = np.pad(np.subtract(luma, before, dtype=np.float32), [(0, -side % CELL) for side in luma.shape])
    columns = np.square(errors, out=errors).reshape(-1, CELL, errors.shape[1]).mean(1)
    return np.asarray(columns.reshape(len(columns), -1, CELL).mean(2))
