"""How much the user cares about each 16x16 tile: a factor on its squared error."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from radixcam.codec import contours
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings, Tune

BY_CONTOUR_CLASS = np.array([1, 1.4, 2.5], np.float32)  # plain, medium, rich
IMPORTANT = 4  # half the quantiser step


class Interest:
    def __init__(self, form: PictureFormat) -> None:
        self._contours = contours.new_contours(form.width, form.height)

    def write(self, picture: Picture, settings: Settings, tiles: NDArray[np.float32]) -> None:
        """Fill rows and columns of tiles, which may reach past the picture."""
        tiles.fill(1)
        if settings.tune is Tune.DETAIL:
            classes = contours.classify(self._contours, picture.planes[0])
            tiles[: classes.shape[0], : classes.shape[1]] = BY_CONTOUR_CLASS[classes]
        if settings.important:
            columns, rows = picture.format.width / contours.CELL, picture.format.height / contours.CELL
            inside = np.zeros(tiles.shape, bool)
            for zone in settings.important:
                down = slice(math.floor(zone.top * rows), math.ceil(zone.bottom * rows))
                inside[down, math.floor(zone.left * columns) : math.ceil(zone.right * columns)] = True
            tiles[inside] *= IMPORTANT
