"""Parked cars from the front, with number plates to zoom into."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from radixcam.lab.scene.backdrop import HEIGHT, IRON, TRIM, paint_sky, paint_tree
from radixcam.lab.scene.canvas import BLACK, SHADOW, WHITE, Canvas, Colour, mix
from radixcam.lab.scene.figures import PAINTS, TYRE, WINDOW, Walker
from radixcam.lab.scene.scene import OFF_STAGE, Fixture, Mover, Scene
from radixcam.lab.scene.sprite import Sprite

HEDGE_FOOT, BUMPER_LINE, BAY_WIDTH = 186, 262, 122
PLATE_DOT = 4 / 3  # two pixels of the demo's picture
PLATE_LETTERS = "ACEFKLPRTY"  # those of our font that no digit resembles


class CarPark(Scene):
    def _set(self, canvas: Canvas, draw: Generator) -> list[Mover | Fixture]:
        paint_sky(canvas, draw)
        _grounds(canvas, draw)
        things: list[Mover | Fixture] = []
        for x in np.arange(70, self._width + 40, 165).tolist():
            paint_tree(tree := Canvas((-40, -112, 40, 8), draw.uniform(1, 1.25) * self._scale), draw)
            things.append(Fixture(Sprite(tree), x + draw.uniform(-25, 25), HEDGE_FOOT - 26))
        for number, x in enumerate(np.arange(15, self._width, BAY_WIDTH).tolist()):
            canvas.line(
                (x, HEDGE_FOOT + 14), (x + 0.12 * (x - self._width / 2), BUMPER_LINE + 16), 2, TRIM, 0.8
            )
            if number % 5 != 3:
                middle = x + BAY_WIDTH / 2 + 0.08 * (x - self._width / 2)
                _parked_car(canvas, middle, PAINTS[(number + self._seed) % len(PAINTS)], draw)
        lap = self._width + 2 * OFF_STAGE
        walker = Mover(
            Walker.wearing(self._seed + 2, draw), 338, 2.3, -72, lap * draw.uniform(1, 1.3), 4 * lap
        )
        return [*things, walker]


def _grounds(canvas: Canvas, draw: Generator) -> None:
    right = canvas.right + 9
    canvas.box((-9, HEDGE_FOOT - 40, right, HEDGE_FOOT), (108, 146, 78))
    canvas.box((-9, HEDGE_FOOT - 22, right, HEDGE_FOOT), (52, 98, 56))
    for size, strength in ((1.6, 0.14), (7, 0.08)):
        canvas.grain((0, HEDGE_FOOT - 40, right, HEDGE_FOOT), size, strength, draw)
    canvas.box((-9, HEDGE_FOOT, right, canvas.bottom + 9), (98, 101, 108))
    canvas.box((-9, HEDGE_FOOT - 2, right, HEDGE_FOOT + 4), (200, 196, 188))
    for size, strength in ((0.9, 0.045), (5, 0.02), (35, 0.03)):
        canvas.grain((0, HEDGE_FOOT, right, HEIGHT), size, strength, draw)


def _parked_car(canvas: Canvas, x: float, paint: Colour, draw: Generator) -> None:
    y = BUMPER_LINE + draw.uniform(-5, 3)
    canvas.box((x - 52, y - 12, x + 52, y + 5), SHADOW, 8, opacity=0.6, blur=7)
    for side in (-1, 1):
        canvas.box((x + 38 * side - 7, y - 20, x + 38 * side + 7, y + 1), TYRE, 3)
        canvas.box((x + 47 * side - 5, y - 57, x + 47 * side + 5, y - 51), paint, 2.5)
    canvas.polygon([(x - 31, y - 77), (x + 31, y - 77), (x + 43, y - 48), (x - 43, y - 48)], paint)
    canvas.polygon([(x - 28, y - 73), (x + 28, y - 73), (x + 37, y - 52), (x - 37, y - 52)], WINDOW)
    canvas.polygon([(x - 16, y - 73), (x - 4, y - 73), (x - 17, y - 52), (x - 29, y - 52)], WHITE, 0.18)
    canvas.box((x - 47, y - 51, x + 47, y - 8), paint, 9)
    canvas.box((x - 38, y - 49, x + 38, y - 43), WHITE, 3, opacity=0.22, blur=4)
    canvas.box((x - 46, y - 23, x + 46, y - 8), mix(paint, SHADOW, 0.35), 6)
    canvas.box((x - 20, y - 37, x + 20, y - 27), IRON, 3)
    for side in (-1, 1):
        canvas.box((x + 34 * side - 9, y - 39, x + 34 * side + 9, y - 30), (244, 242, 226), 4)
    letters, digits = draw.choice(list(PLATE_LETTERS), 3), draw.integers(1000, 10000)
    left, top = (round(edge * canvas.scale) / canvas.scale for edge in (x - 19, y - 19))  # on whole pixels
    canvas.box((left - 2, top - 2, left + 40.7, top + 8.7), WHITE, 1)
    canvas.text((left, top), "".join(letters), PLATE_DOT, BLACK)
    canvas.text((left + 14 * PLATE_DOT, top), str(digits), PLATE_DOT, BLACK)
