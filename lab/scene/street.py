"""The street in motion, as a fixed camera sees it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from radixcam.codec.picture import Picture, PictureFormat, Plane
from radixcam.lab.scene.backdrop import FAR_KERB, HEIGHT, paint_backdrop, paint_lamp, paint_tree
from radixcam.lab.scene.canvas import BLACK, WHITE, Canvas, Colour
from radixcam.lab.scene.figures import Vehicle, Walker
from radixcam.lab.scene.sprite import BT709, Sprite

WIDEST = 1280  # scene units; a wider picture loses the ground instead
NOON_S = 12 * 3600
CLOCK_DOT = 2.5
NOISE_SHIFTS = 1 << 16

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


@dataclass
class _Mover:
    """A figure that passes along one line again and again. Places and speeds are in scene units."""

    figure: Walker | Vehicle
    ground: float
    size: float
    speed: float  # negative to the left
    start: float
    lap: float
    sprites: dict[int, Sprite] = field(default_factory=dict)


class Street:
    """Pictures depend on the arguments and the frame's index alone.

    `noise` is the sensor noise's standard deviation in luma levels. `clock_s` is the time of day that the
    clock shows in frame 0.
    """

    def __init__(
        self,
        width: int = 640,
        height: int = 360,
        fps: float = 25,
        seed: int = 0,
        noise: float = 1.0,
        clock_s: float = NOON_S,
    ) -> None:
        self.format = PictureFormat(width, height, matrix=BT709)
        self.fps, self._seed, self._clock_s = float(fps), seed, clock_s
        self._scale = max(height / HEIGHT, width / WIDEST)
        self._width = width / self._scale
        draw = np.random.default_rng(seed)
        canvas = Canvas((0, 0, self._width, height / self._scale), self._scale)
        self._furniture = self._paint_furniture(paint_backdrop(canvas, draw), draw)
        canvas.box((8, 8, 18 + 40 * CLOCK_DOT, 18 + 5 * CLOCK_DOT), BLACK, 3, opacity=0.62)
        shapes = zip(Sprite(canvas).layers, self.format.plane_shapes, strict=True)
        self._backdrop = [layer[0, :rows, :columns].copy() for layer, (rows, columns) in shapes]
        self._far_walkers = self._walkers(draw, 205, 217, 0.9, 110)
        self._traffic = self._lane(draw, 259, 1.0, -84) + self._lane(draw, 302, 1.2, 118)
        self._traffic += self._walkers(draw, 332, 354, 1.35, 230)
        self._glyphs = {letter: self._paint_glyph(letter) for letter in "0123456789:."}
        samples = draw.standard_normal(width * height + NOISE_SHIFTS, np.float32)
        self._noise = [np.rint(samples * noise * share).astype(np.int16) for share in (1, 0.5, 0.5)]

    def picture(self, index: int) -> Picture:
        time, planes = index / self.fps, [plane.copy() for plane in self._backdrop]
        for mover in self._far_walkers:
            self._lay_mover(planes, mover, time)
        for x, sprite in self._furniture:
            sprite.lay_over(planes, round(x * self._scale), (FAR_KERB - 3) * self._scale)
        for mover in self._traffic:
            self._lay_mover(planes, mover, time)
        self._lay_clock(planes, self._clock_s + time)
        shifts = np.random.default_rng([self._seed, index]).integers(NOISE_SHIFTS, size=3)
        for plane, noise, shift in zip(planes, self._noise, shifts, strict=True):
            noisy = plane + noise[shift : shift + plane.size].reshape(plane.shape)
            plane[:] = noisy.clip(np.int16(0), np.int16(255), out=noisy)
        return Picture(self.format, tuple(planes))

    def _paint_furniture(self, places: list[float], draw: np.random.Generator) -> list[tuple[float, Sprite]]:
        furniture = []
        for number, x in enumerate(places):
            if number % 2:
                paint_lamp(canvas := Canvas((-20, -84, 10, 4), self._scale))
            else:
                paint_tree(canvas := Canvas((-40, -112, 40, 8), self._scale), draw)
            furniture.append((x, Sprite(canvas)))
        return furniture

    def _paint_glyph(self, letter: str) -> Sprite:
        canvas = Canvas((-2, -2, 4 * CLOCK_DOT, 6 * CLOCK_DOT), self._scale)
        canvas.text((0, 0), letter, CLOCK_DOT, WHITE)
        return Sprite(canvas)

    def _walkers(
        self, draw: np.random.Generator, far: float, near: float, size: float, gap: float
    ) -> list[_Mover]:
        count, lap, walkers = max(2, round(self._width / gap)), self._width + 160, []
        for number, ground in enumerate(np.linspace(far, near, count).tolist()):
            trousers, skin, hair = (
                colours[draw.integers(len(colours))] for colours in (TROUSERS, SKINS, HAIRS)
            )
            figure = Walker(
                COATS[(number + self._seed) % len(COATS)], trousers, skin, hair, draw.uniform() < 0.4
            )
            speed = (-1) ** number * size * draw.uniform(26, 36)
            start = lap * (number + draw.uniform(0.2, 0.8)) / count
            walkers.append(_Mover(figure, ground, size * draw.uniform(0.94, 1.06), speed, start, lap))
        return walkers

    def _lane(self, draw: np.random.Generator, ground: float, size: float, speed: float) -> list[_Mover]:
        """One speed for the whole lane, so that nobody collides."""
        gap, paints = 440 * size, draw.permutation(len(PAINTS))
        starts = gap * (np.arange(len(paints)) + draw.uniform(0.3, 0.9, len(paints)))
        return [
            _Mover(Vehicle(PAINTS[paint], van=paint % 3 == 2), ground, size, speed, start, gap * len(paints))
            for paint, start in zip(paints.tolist(), starts.tolist(), strict=True)
        ]

    def _lay_mover(self, planes: list[Plane], mover: _Mover, time: float) -> None:
        figure, way = mover.figure, mover.speed * time
        x = (mover.start + way) % mover.lap - 80
        if x > self._width + 80:
            return
        pose = int(abs(way) / (figure.stride * mover.size) * figure.poses) % figure.poses
        if pose not in mover.sprites:
            canvas = Canvas(figure.bounds, self._scale * mover.size)
            figure.paint(canvas, pose / figure.poses)
            mover.sprites[pose] = Sprite(canvas, mirrored=mover.speed < 0)
        mover.sprites[pose].lay_over(planes, x * self._scale, mover.ground * self._scale)

    def _lay_clock(self, planes: list[Plane], seconds: float) -> None:
        minutes, tenths = divmod(int(seconds * 10 + 1e-6), 600)
        for place, letter in enumerate(f"{minutes // 60 % 24:02}:{minutes % 60:02}:{tenths / 10:04.1f}"):
            self._glyphs[letter].lay_over(
                planes, (14 + 4 * CLOCK_DOT * place) * self._scale, 13 * self._scale
            )
