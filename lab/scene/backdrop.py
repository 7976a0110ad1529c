"""The parts of the street that stand still. The scene is 360 units high, and as wide as the picture needs."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.random import Generator

from radixcam.lab.scene.canvas import BLACK, SHADOW, WHITE, Box, Canvas, Colour, Floats, Point, mix

HEIGHT = 360
HOUSE_LINE, FAR_KERB, NEAR_KERB = 198, 224, 314
VANISHING_Y = -260

WALLS: list[Colour] = [
    (178, 92, 70), (232, 205, 160), (112, 148, 160), (214, 150, 96), (150, 76, 66), (170, 184, 152),
]  # fmt: skip
SHOPS: list[tuple[str, Colour]] = [
    ("BAKERY", (176, 52, 48)), ("BOOKS", (34, 84, 120)), ("CAFE", (38, 104, 82)), ("RADIO", (60, 56, 84)),
    ("FLOWERS", (150, 62, 104)), ("MARKET", (200, 116, 36)), ("POST", (40, 70, 140)),
]  # fmt: skip
TRIM: Colour = (240, 234, 220)
IRON: Colour = (40, 46, 54)
GLASS: Colour = (52, 74, 100)
LAMP: Colour = (255, 236, 180)
LIT_WINDOW: Colour = (244, 204, 124)
GLINT = 0.13  # the opacity of a window's reflection


def paint_backdrop(canvas: Canvas, draw: Generator) -> list[float]:
    """Return where each house ends."""
    paint_sky(canvas, draw)
    _ground(canvas, draw)
    ends, number = [-draw.uniform(10, 40)], int(draw.integers(100))
    while (left := ends[-1]) < canvas.right:
        bays, floors = int(draw.integers(3, 6)), 2 + number % 2
        _house(canvas, left, bays, floors, WALLS[number % len(WALLS)], draw)
        ends.append(left + 28 * bays + 8)
        _shop(canvas, left, ends[-1], *SHOPS[number % len(SHOPS)], draw)
        number += 1
    canvas.box((-9, HOUSE_LINE, canvas.right + 9, HOUSE_LINE + 4), SHADOW, opacity=0.3, blur=4)
    return ends[1:]


def paint_tree(canvas: Canvas, draw: Generator) -> None:
    """Its foot is at (0, 0)."""
    canvas.box((-30, -5, 22, 3), SHADOW, 4, opacity=0.3, blur=5)
    canvas.line((0, -1), (0, -52), 4, (84, 62, 48))
    canvas.line((0, -40), (-10, -58), 2, (84, 62, 48))
    canvas.line((0, -44), (10, -62), 2, (84, 62, 48))
    for light in np.linspace(0, 1, 130).tolist():
        angle, reach = draw.uniform(0, 2 * np.pi), np.sqrt(draw.uniform()) * (27 - 9 * light)
        centre = (reach * np.cos(angle) + 6 * light, -72 + 0.9 * reach * np.sin(angle) - 8 * light)
        leaf = mix((34, 76, 48), (150, 186, 84), light * draw.uniform(0.5, 1))
        canvas.disc((float(centre[0]), float(centre[1])), 7 - 4.5 * light, leaf)
    canvas.grain((-40, -110, 40, -40), 1.4, 0.12, draw)


def paint_lamp(canvas: Canvas) -> None:
    """Its foot is at (0, 0)."""
    canvas.line((0, -1), (-16, 1), 2, SHADOW, 0.25)
    canvas.box((-2.2, -13, 2.2, 0), IRON, 1)
    canvas.line((0, -10), (0, -66), 1.8, IRON)
    canvas.polygon([(-4.5, -76), (4.5, -76), (2.5, -66), (-2.5, -66)], IRON)
    canvas.polygon([(-3.2, -75), (3.2, -75), (1.7, -67.5), (-1.7, -67.5)], LAMP)
    canvas.polygon([(0, -81), (6, -76), (-6, -76)], IRON)


def paint_sky(canvas: Canvas, draw: Generator) -> None:
    width = canvas.right
    canvas.box((-9, canvas.top - 9, width + 9, HOUSE_LINE), (112, 168, 222))
    canvas.box((-200, 60, width + 200, 400), (236, 228, 212), blur=150)
    for x in np.arange(40, width, 190).tolist():
        y = draw.uniform(12, 36)
        for _ in range(7):
            left, top = x + draw.uniform(0, 70), y + draw.uniform(-6, 5)
            canvas.box((left, top, left + 42, top + 11), WHITE, 5.5, opacity=0.4, blur=7)
    for x in np.arange(-10, width, 27).tolist():
        haze = mix((150, 172, 200), (190, 202, 216), draw.uniform())
        canvas.box((x, draw.uniform(38, 80), x + draw.uniform(20, 36), HOUSE_LINE), haze)


def _ground(canvas: Canvas, draw: Generator) -> None:
    width, bottom = canvas.right + 9, canvas.bottom + 9

    def receding(x: float, y: float) -> Point:
        """The point at height y on the line that crosses the street from x on the far kerb."""
        return canvas.right / 2 + (x - canvas.right / 2) * (y - VANISHING_Y) / (FAR_KERB - VANISHING_Y), y

    canvas.box((-9, HOUSE_LINE, width, bottom), (196, 186, 172))
    for x in np.arange(-40, width + 40, 17).tolist():
        canvas.line(receding(x, HOUSE_LINE), receding(x, HEIGHT), 0.5, SHADOW, 0.2)
    for y in (204, 210, 217, 328, 340, 353):
        canvas.line((-9, y), (width, y), 0.5, SHADOW, 0.2)
    canvas.box((-9, FAR_KERB - 2, width, NEAR_KERB + 4), (218, 212, 202))
    canvas.box((-9, FAR_KERB, width, NEAR_KERB), (132, 128, 126))
    canvas.box((-9, FAR_KERB + 3, width, NEAR_KERB), (84, 87, 96))
    for y in (247, 259, 286, 301):
        canvas.box((-20, y - 2, width + 20, y + 2), BLACK, opacity=0.07, blur=6)
    crossing = 0.62 * canvas.right
    for x in np.arange(crossing % 52 - 104, width, 52).tolist():
        if not crossing - 40 < x < crossing + 70:
            canvas.box((x, 268, x + 26, 270), TRIM, opacity=0.85)
    for y in range(FAR_KERB + 7, NEAR_KERB - 6, 12):
        corners = [(crossing, y), (crossing + 62, y), (crossing + 62, y + 6), (crossing, y + 6)]
        canvas.polygon([receding(*corner) for corner in corners], TRIM, 0.85)
    for y in (FAR_KERB + 6, NEAR_KERB - 4):
        for start, end in ((-9, receding(crossing - 8, y)[0]), (receding(crossing + 70, y)[0], width)):
            canvas.line((start, y), (end, y), 1, (226, 186, 70), 0.8)
    for size, strength in ((0.9, 0.04), (4, 0.015), (30, 0.025)):
        canvas.grain((0, HOUSE_LINE, width, HEIGHT), size, strength, draw)


def _house(canvas: Canvas, left: float, bays: int, floors: int, wall: Colour, draw: Generator) -> None:
    right, top = left + 28 * bays + 8, 134 - 31 * floors
    chimney = draw.uniform(left + 14, right - 24)
    canvas.box((chimney, top - 20, chimney + 9, top), mix(wall, SHADOW, 0.3))
    canvas.polygon([(left + 7, top - 13), (right - 7, top - 13), (right, top), (left, top)], (74, 76, 92))
    canvas.shade((left + 7, top - 13, right - 7, top), lambda x, y: _courses(x, y, 4, 2.6))
    canvas.box((left, top, right, HOUSE_LINE), wall)
    if wall[0] > 1.4 * wall[1]:
        canvas.shade((left, top, right, HOUSE_LINE), lambda x, y: _courses(x, y, 7, 3))
    for size, strength in ((1.3, 0.025), (14, 0.02)):
        canvas.grain((left, top, right, HOUSE_LINE), size, strength, draw)
    canvas.box((left, top + 2, right, top + 6), SHADOW, opacity=0.3, blur=2)
    canvas.box((left - 1, top - 1, right + 1, top + 3), TRIM)
    canvas.line((left, top + 3), (left, HOUSE_LINE), 1.4, SHADOW, 0.45)
    for floor, bay in itertools.product(range(floors), range(bays)):
        x, y = left + 11 + 28 * bay, top + 11 + 31 * floor
        _window(canvas, (x, y, x + 14, y + 20), draw)


def _courses(x: Floats, y: Floats, length: float, height: float) -> Floats:
    """Bricks or slates: each has its own tone, and a joint along two sides."""
    row, down = np.divmod(y, height)
    column, across = np.divmod(x + row * length / 2, length)
    tone = 0.07 * np.sin(row * 12.9 + column * column * 7.3)
    joint = np.maximum(np.clip(1 - down, 0, 1), np.clip(1 - across, 0, 1))
    return np.asarray(0.98 + tone + 0.2 * joint)


def _window(canvas: Canvas, box: Box, draw: Generator) -> None:
    left, top, right, bottom = box
    canvas.box((left - 1.4, top - 1.4, right + 1.4, bottom + 1), TRIM)
    canvas.box(box, LIT_WINDOW if draw.uniform() < 0.12 else mix(GLASS, (130, 170, 205), draw.uniform() / 2))
    canvas.polygon([(left, top), (right, top), (left, bottom - 5)], WHITE, GLINT)
    canvas.box((left, top, right, top + draw.choice([1, 1, 5, 9]).item()), (222, 212, 190), opacity=0.8)
    canvas.line(((left + right) / 2, top), ((left + right) / 2, bottom), 0.9, TRIM)
    canvas.line((left, top + 7), (right, top + 7), 0.9, TRIM)
    canvas.box((left - 3, bottom + 1, right + 2, bottom + 4), SHADOW, opacity=0.3, blur=1.5)
    canvas.box((left - 2.5, bottom, right + 2.5, bottom + 2), TRIM)
    if draw.uniform() < 0.25:
        for x in np.linspace(left, right, 7).tolist():
            canvas.disc((x, bottom - 1), 2, (62, 116, 60))
            canvas.disc((x + draw.uniform(-1, 1), bottom - draw.uniform(1, 3.5)), 0.9, (232, 84, 96))


def _shop(canvas: Canvas, left: float, right: float, name: str, paint: Colour, draw: Generator) -> None:
    left, right = left + 5, right - 5
    canvas.box((left, 140, right, HOUSE_LINE), mix(paint, SHADOW, 0.25))
    canvas.text(((left + right) / 2 - 3.2 * len(name) + 0.8, 143), name, 1.6, TRIM)
    canvas.box((left + 4, 158, right - 26, 190), (232, 190, 126))
    for y in (177, 188):
        for x in np.arange(left + 6, right - 31, 5).tolist():
            goods = mix(SHOPS[draw.integers(len(SHOPS))][1], TRIM, draw.uniform(0, 0.5))
            canvas.box((x, y - draw.uniform(3, 8), x + 3.6, y), goods, 0.8)
        canvas.line((left + 4, y), (right - 26, y), 1, (110, 76, 50))
    canvas.box((left + 4, 158, right - 26, 190), GLASS, opacity=0.25)
    canvas.box((right - 21, 158, right - 5, HOUSE_LINE), mix(paint, SHADOW, 0.55))
    canvas.box((right - 18.5, 161, right - 7.5, 183), mix(GLASS, WHITE, 0.2))
    canvas.disc((right - 18, 186), 0.8, (236, 200, 110))
    canvas.box((left, 160, right, 169), SHADOW, opacity=0.4, blur=4)
    edges = np.linspace(left - 2, right + 2, 2 * int((right - left) / 14) + 2).tolist()
    for stripe, (x0, x1) in enumerate(itertools.pairwise(edges)):
        cloth = TRIM if stripe % 2 else paint
        canvas.box((x0, 158, x1, 166), mix(cloth, SHADOW, 0.15), 3)
        canvas.box((x0, 154, x1 + 0.3, 162), cloth)
