"""A yard with a warehouse, where a worker or a van passes now and then."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from radixcam.lab.scene.backdrop import HEIGHT, IRON, TRIM, paint_sky, paint_tree
from radixcam.lab.scene.canvas import BLACK, SHADOW, Canvas, Colour, mix
from radixcam.lab.scene.figures import PAINTS, Vehicle, Walker
from radixcam.lab.scene.scene import OFF_STAGE, Fixture, Mover, Scene
from radixcam.lab.scene.sprite import Sprite

WALL_FOOT, BAY_WIDTH = 222, 150
SHEETS: list[Colour] = [(96, 128, 150), (122, 140, 112), (168, 160, 146)]
YELLOW: Colour = (232, 190, 56)


class Yard(Scene):
    def _set(self, canvas: Canvas, draw: Generator) -> list[Mover | Fixture]:
        paint_sky(canvas, draw)
        canvas.box((-9, 190, canvas.right + 9, canvas.bottom + 9), (158, 156, 150))
        for size, strength in ((0.9, 0.04), (6, 0.02), (40, 0.035)):
            canvas.grain((0, 190, canvas.right, HEIGHT), size, strength, draw)
        _warehouse(canvas, 96, SHEETS[self._seed % len(SHEETS)], draw)
        paint_tree(tree := Canvas((-40, -112, 40, 8), 1.3 * self._scale), draw)
        lap, paint = self._width + 2 * OFF_STAGE, PAINTS[(self._seed + 1) % len(PAINTS)]
        worker = Mover(Walker.wearing(1, draw), 262, 1.4, 48, lap * draw.uniform(0.1, 0.4), 4 * lap)
        van = Mover(Vehicle(paint, van=True), 335, 1.35, -90, 4 * lap, 9 * lap)
        return [Fixture(Sprite(tree), 48, WALL_FOOT - 6), worker, van]


def _warehouse(canvas: Canvas, left: float, sheet: Colour, draw: Generator) -> None:
    right = canvas.right + 9
    canvas.box((left, 62, right, WALL_FOOT), sheet)
    canvas.shade((left, 62, right, WALL_FOOT), lambda x, y: 1 + 0.07 * np.sin(1.1 * x) + 0 * y)
    canvas.grain((left, 62, right, WALL_FOOT), 25, 0.025, draw)
    canvas.box((left, 62, right, 72), SHADOW, opacity=0.35, blur=5)
    canvas.box((left - 5, 54, right, 64), IRON)
    canvas.box((left, WALL_FOOT - 16, right, WALL_FOOT), (128, 124, 120))
    canvas.box((left, WALL_FOOT, right, WALL_FOOT + 7), SHADOW, opacity=0.3, blur=6)
    for number, x in enumerate(np.arange(left + 26, right, BAY_WIDTH).tolist()):
        _bay(canvas, x, number + 1, is_open=number % 3 == 1, draw=draw)


def _bay(canvas: Canvas, left: float, number: int, is_open: bool, draw: Generator) -> None:
    right = left + 100
    canvas.box((left - 4, 110, right + 4, WALL_FOOT), IRON)
    canvas.box((left, 114, right, WALL_FOOT), mix(SHADOW, IRON, 0.3))
    for x in (left + 8, left + 38, left + 68):
        for layer in range(int(draw.integers(1, 4))):
            card = mix((190, 146, 92), BLACK, draw.uniform(0.1, 0.4))
            canvas.box((x, WALL_FOOT - 19 * layer - 21, x + 26, WALL_FOOT - 19 * layer - 3), card)
    shutter = (left, 114, right, 146 if is_open else WALL_FOOT)
    canvas.box(shutter, (206, 208, 206))
    canvas.shade(shutter, lambda x, y: 1 - 0.2 * (y % 7 < 1.2) + 0 * x)
    canvas.box((left + 26, 82, left + 74, 102), TRIM, 2)
    canvas.text((left + 31, 87), "BAY", 2, IRON)
    canvas.text((left + 63, 87), str(number % 10), 2, IRON)
    for x in (left - 11, right + 11):
        canvas.line((x, WALL_FOOT + 10), (x + 0.22 * (x - canvas.right / 2), 300), 2, YELLOW, 0.8)
        canvas.box((x - 2.5, WALL_FOOT - 20, x + 2.5, WALL_FOOT + 8), YELLOW, 2.5)
        canvas.box((x - 2.5, WALL_FOOT - 12, x + 2.5, WALL_FOOT - 7), IRON)
