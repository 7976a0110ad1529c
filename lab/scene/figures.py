"""Walkers and vehicles. Each faces right, stands on (0, 0), and has a cycle of poses."""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.random import Generator

from radixcam.lab.scene.canvas import BLACK, SHADOW, WHITE, Box, Canvas, Colour, Point, mix

SHOE: Colour = (34, 32, 36)
TYRE: Colour = (26, 27, 31)
STEEL: Colour = (190, 196, 204)
WINDOW: Colour = (58, 82, 108)
COATS: list[Colour] = [
    (206, 62, 54),
    (240, 190, 60),
    (44, 110, 170),
    (236, 232, 224),
    (52, 132, 104),
    (124, 80, 150),
]
TROUSERS: list[Colour] = [(44, 58, 92), (48, 46, 52), (120, 100, 78), (70, 96, 134)]
SKINS: list[Colour] = [(238, 194, 162), (198, 142, 104), (126, 84, 60)]
HAIRS: list[Colour] = [(44, 34, 30), (110, 68, 38), (206, 168, 96), (28, 26, 30)]
PAINTS: list[Colour] = [
    (200, 44, 44),
    (244, 192, 44),
    (228, 232, 236),
    (40, 104, 186),
    (60, 150, 140),
    (232, 122, 48),
]


@dataclass(frozen=True)
class Walker:
    coat: Colour
    trousers: Colour
    skin: Colour
    hair: Colour
    bag: bool

    bounds: Box = (-18, -46, 18, 4)
    poses: int = 24
    stride: float = 34  # the way covered in one cycle

    @classmethod
    def wearing(cls, coat: int, draw: Generator) -> Walker:
        trousers, skin, hair = (colours[draw.integers(len(colours))] for colours in (TROUSERS, SKINS, HAIRS))
        return cls(COATS[coat % len(COATS)], trousers, skin, hair, draw.uniform() < 0.4)

    def paint(self, canvas: Canvas, phase: float) -> None:
        turn = 2 * math.pi * phase
        hip = -20.4 - 0.6 * math.cos(2 * turn)
        canvas.box((-11, -2, 8, 1.5), SHADOW, 1.7, opacity=0.3, blur=2.5)
        self._arm(canvas, hip, turn, 0.3)
        self._leg(canvas, hip, turn + math.pi, 0.3)
        self._leg(canvas, hip, turn, 0)
        if self.bag:
            canvas.box((-7.4, hip - 13, -2, hip - 3.5), mix(self.trousers, self.hair, 0.5), 2)
        canvas.line((0.6, hip - 14), (0.9, hip - 17), 2.2, mix(self.skin, SHADOW, 0.15))
        canvas.box((-3.3, hip - 14.8, 3.7, hip + 1.5), self.coat, 2.8)
        canvas.disc((0.6, hip - 19.4), 3.2, self.hair)
        canvas.disc((1.6, hip - 18.3), 2.5, self.skin)
        self._arm(canvas, hip, turn + math.pi, 0.12)

    def _leg(self, canvas: Canvas, hip: float, turn: float, shade: float) -> None:
        swing = 0.42 * math.sin(turn) + 0.08
        knee = _reach((0, hip), swing, 10)
        ankle = _reach(knee, swing - 0.1 - 0.75 * max(0, math.cos(turn + 0.5)), 9.6)
        cloth = mix(self.trousers, SHADOW, shade)
        canvas.line((0, hip), knee, 4, cloth)
        canvas.line(knee, ankle, 3, cloth)
        canvas.line(ankle, (ankle[0] + 2.6, ankle[1] + 0.3), 2, SHOE)

    def _arm(self, canvas: Canvas, hip: float, turn: float, shade: float) -> None:
        shoulder, swing = (0.2, hip - 12.4), 0.45 * math.sin(turn)
        elbow = _reach(shoulder, swing, 6.6)
        wrist = _reach(elbow, swing + 0.4, 6)
        canvas.disc(_reach(wrist, swing + 0.4, 1.2), 1.2, mix(self.skin, SHADOW, shade))
        canvas.line(shoulder, elbow, 2.8, mix(self.coat, SHADOW, shade))
        canvas.line(elbow, wrist, 2.4, mix(self.coat, SHADOW, shade))


@dataclass(frozen=True)
class Vehicle:
    colour: Colour
    van: bool

    bounds: Box = (-60, -48, 56, 6)
    poses: int = 4
    stride: float = 46  # so slow a turn of the spokes that they never seem to run backwards

    def paint(self, canvas: Canvas, phase: float) -> None:
        canvas.box((-54, -5, 49, 2.5), SHADOW, 3.7, opacity=0.55, blur=4)
        (self._van_top if self.van else self._car_top)(canvas)
        canvas.box((-48, -21, 48, -5), self.colour, 5)
        canvas.box((-45, -19.5, 43, -17.5), WHITE, 1, opacity=0.28, blur=1.5)
        canvas.box((-47, -10, 47, -5), SHADOW, 2.5, opacity=0.3, blur=1)
        for x in (18,) if self.van else (-3, 21):
            canvas.line((x, -20), (x, -7), 0.5, SHADOW, 0.45)
            canvas.line((x - 19, -16), (x - 15.5, -16), 1, SHADOW, 0.5)
        canvas.box((42.5, -18, 48, -14.5), (255, 244, 200), 1.6)
        canvas.box((-48.3, -18.5, -44.5, -14.5), (214, 40, 36), 1.2)
        for x in (-29, 30):
            canvas.disc((x, -8), 9, mix(self.colour, BLACK, 0.75))
            canvas.disc((x, -7.4), 7.4, TYRE)
            canvas.disc((x, -7.4), 4.8, mix(STEEL, BLACK, 0.55))
            for spoke in range(5):
                canvas.line((x, -7.4), _reach((x, -7.4), -0.4 * math.pi * (spoke + phase), 4.2), 1.3, STEEL)

    def _car_top(self, canvas: Canvas) -> None:
        canvas.polygon([(-27, -33), (8, -33), (26, -19), (-41, -19)], self.colour)
        canvas.line((-26, -32.6), (7, -32.6), 2.6, mix(self.colour, WHITE, 0.25))
        canvas.polygon([(-25, -30.5), (7, -30.5), (20, -21), (-34, -21)], WINDOW)
        canvas.disc((3, -25.5), 2.6, SHADOW, 0.6)
        canvas.polygon([(-17, -30.5), (-10, -30.5), (-17, -21), (-24, -21)], WHITE, 0.2)
        canvas.line((-4, -31), (-3, -20), 2, self.colour)

    def _van_top(self, canvas: Canvas) -> None:
        canvas.box((-48, -44, 24, -12), self.colour, 4)
        canvas.polygon([(14, -44), (23, -43), (40, -20), (14, -20)], self.colour)
        canvas.line((-44, -43), (20, -43), 2, mix(self.colour, WHITE, 0.3))
        canvas.polygon([(4, -39), (22, -39), (33, -24), (4, -24)], WINDOW)
        canvas.disc((14, -30), 3, SHADOW, 0.6)
        canvas.box((-42, -37, -3, -25), SHADOW, 2, opacity=0.14)


def _reach(start: Point, angle: float, length: float) -> Point:
    """An angle of 0 points down, and a positive one forward."""
    return start[0] + length * math.sin(angle), start[1] + length * math.cos(angle)
