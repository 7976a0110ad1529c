"""What a viewer saw: when each picture appeared, how old it was, and how good."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Picture
from radixcam.lab.simulation.footage import Footage
from radixcam.media.scale import conform


class Showing(NamedTuple):
    at: float
    captured: float
    squared_error: float  # the mean over luma samples, at the camera's size


class Screen:
    """Keeps the pictures that were on it at the given moments."""

    def __init__(self, footage: Footage, moments: Sequence[float]) -> None:
        self.showings: list[Showing] = []
        self.stills: dict[float, tuple[Showing, Picture]] = {}
        self._footage, self._source_at, self._moments = footage, footage.play(), moments

    def show(self, now: float, index: int, picture: Picture) -> None:
        picture = conform(picture, self._footage.format)
        difference = np.subtract(picture.planes[0], self._source_at(index).planes[0], dtype=np.int32)
        showing = Showing(now, float(index / self._footage.fps), float(np.mean(difference * difference)))
        self.showings.append(showing)
        self.stills.update({moment: (showing, picture) for moment in self._moments if moment >= now})

    def ages(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of the picture on screen, freezes included. Before the first, the time spent waiting for it."""
        at, captured, _ = np.array([Showing(-1, 0, 0), *self.showings]).T
        return np.asarray(times - captured[np.searchsorted(at, times, "right") - 1])
