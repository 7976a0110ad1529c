"""A busy street by day, and a nearly empty one by night."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from radixcam.lab.scene.backdrop import (
    FAR_KERB,
    GLINT,
    HOUSE_LINE,
    LAMP,
    LIT_WINDOW,
    paint_backdrop,
    paint_lamp,
    paint_tree,
)
from radixcam.lab.scene.canvas import WHITE, Canvas, mix
from radixcam.lab.scene.figures import PAINTS, Vehicle, Walker
from radixcam.lab.scene.scene import OFF_STAGE, Fixture, Mover, Scene
from radixcam.lab.scene.sprite import Sprite

MOONLIGHT = np.array([0.17, 0.2, 0.32], np.float32)[:, None, None]
LAMPLIGHT = np.array([0.72, 0.56, 0.26], np.float32)[:, None, None]


class Street(Scene):
    def _set(self, canvas: Canvas, draw: Generator) -> list[Mover | Fixture]:
        furniture = self._furniture(paint_backdrop(canvas, draw), draw)
        far_walkers = self._walkers(draw, 205, 217, 0.9, 110)
        traffic = self._lane(draw, 259, 1.0, -84) + self._lane(draw, 302, 1.2, 118)
        return [*far_walkers, *furniture, *traffic, *self._walkers(draw, 332, 354, 1.35, 230)]

    def _furniture(self, places: list[float], draw: Generator) -> list[Fixture]:
        """Trees and lamps, by turns."""
        furniture = []
        for number, x in enumerate(places):
            if number % 2:
                paint_lamp(canvas := Canvas((-20, -84, 10, 4), self._scale))
            else:
                paint_tree(canvas := Canvas((-40, -112, 40, 8), self._scale), draw)
            furniture.append(Fixture(self._sprite(canvas), x, FAR_KERB - 3))
        return furniture

    def _walkers(self, draw: Generator, far: float, near: float, size: float, gap: float) -> list[Mover]:
        count, lap, walkers = max(2, round(self._width / gap)), self._width + 2 * OFF_STAGE, []
        for number, ground in enumerate(np.linspace(far, near, count).tolist()):
            figure = Walker.wearing(number + self._seed, draw)
            speed = (-1) ** number * size * draw.uniform(26, 36)
            start = lap * (number + draw.uniform(0.2, 0.8)) / count
            walkers.append(Mover(figure, ground, size * draw.uniform(0.94, 1.06), speed, start, lap))
        return walkers

    def _lane(self, draw: Generator, ground: float, size: float, speed: float) -> list[Mover]:
        """One speed for the whole lane, so that nobody collides."""
        gap, paints = 440 * size, draw.permutation(len(PAINTS))
        starts = gap * (np.arange(len(paints)) + draw.uniform(0.3, 0.9, len(paints)))
        return [
            Mover(Vehicle(PAINTS[paint], van=paint % 3 == 2), ground, size, speed, start, gap * len(paints))
            for paint, start in zip(paints.tolist(), starts.tolist(), strict=True)
        ]


class NightStreet(Street):
    def _set(self, canvas: Canvas, draw: Generator) -> list[Mover | Fixture]:
        places = paint_backdrop(canvas, draw)
        _, rows, columns = canvas.pixels.shape
        y, x = (np.indices((rows, columns), np.float32, sparse=True)[axis] / self._scale for axis in (0, 1))
        pools = sum(
            np.exp(-(((x - at) / 85) ** 2) - ((y - HOUSE_LINE - 25) / 75) ** 2) for at in places[1::2]
        )
        _darken(canvas, MOONLIGHT + LAMPLIGHT * pools)
        furniture, lap = self._furniture(places, draw), self._width + 2 * OFF_STAGE
        walker = Mover(
            Walker.wearing(self._seed, draw), 212, 0.9, -36, lap * draw.uniform(0.6, 0.9), 3.5 * lap
        )
        car = Mover(Vehicle(PAINTS[self._seed % len(PAINTS)], van=False), 302, 1.2, 150, 5 * lap, 7 * lap)
        return [walker, *furniture, car]

    def _sprite(self, canvas: Canvas, mirrored: bool = False) -> Sprite:
        _darken(canvas, MOONLIGHT + 0.4 * LAMPLIGHT)
        return Sprite(canvas, mirrored)


def _darken(canvas: Canvas, light: np.typing.ArrayLike) -> None:
    """Lamps and lit windows keep their light."""
    colours = canvas.pixels[:3]
    lights = np.array([LAMP, LIT_WINDOW, mix(LIT_WINDOW, WHITE, GLINT)])[:, :, None, None]
    shines = (np.abs(colours - lights).max(axis=1) < 2).any(axis=0)
    colours *= light + shines * np.subtract(1, light)
