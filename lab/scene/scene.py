"""A view from a fixed camera: a backdrop, things that pass before it, a clock, and a sensor's noise."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from radixcam.codec.picture import Picture, PictureFormat, Plane
from radixcam.lab.scene.backdrop import HEIGHT
from radixcam.lab.scene.canvas import BLACK, WHITE, Canvas
from radixcam.lab.scene.figures import Vehicle, Walker
from radixcam.lab.scene.sprite import BT709, Sprite

WIDEST = 1280  # scene units; a wider picture loses the ground instead
OFF_STAGE = 80  # scene units beyond each edge, where the widest figure is out of sight
NOON_S = 12 * 3600
CLOCK_DOT = 2.5
NOISE_SHIFTS = 1 << 16


@dataclass
class Mover:
    """A figure that passes along one line again and again. Places and speeds are in scene units."""

    figure: Walker | Vehicle
    ground: float
    size: float
    speed: float  # negative to the left
    start: float
    lap: float
    sprites: dict[int, Sprite] = field(default_factory=dict)

    def place(self, time: float) -> float:
        return (self.start + self.speed * time) % self.lap - OFF_STAGE


@dataclass(frozen=True)
class Fixture:
    """Something that stands before some of the movers."""

    sprite: Sprite
    x: float
    ground: float


class Scene(ABC):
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
        self._things = self._set(canvas, draw)
        canvas.box((8, 8, 18 + 40 * CLOCK_DOT, 18 + 5 * CLOCK_DOT), BLACK, 3, opacity=0.62)
        shapes = zip(Sprite(canvas).layers, self.format.plane_shapes, strict=True)
        self._backdrop = [layer[0, :rows, :columns].copy() for layer, (rows, columns) in shapes]
        self._glyphs = {letter: self._paint_glyph(letter) for letter in "0123456789:."}
        samples = draw.standard_normal(width * height + NOISE_SHIFTS, np.float32)
        self._noise = [np.rint(samples * noise * share).astype(np.int16) for share in (1, 0.5, 0.5)]

    def picture(self, index: int) -> Picture:
        picture = self.clean_picture(index / self.fps)
        shifts = np.random.default_rng([self._seed, index]).integers(NOISE_SHIFTS, size=3)
        for plane, noise, shift in zip(picture.planes, self._noise, shifts, strict=True):
            noisy = plane + noise[shift : shift + plane.size].reshape(plane.shape)
            plane[:] = noisy.clip(np.int16(0), np.int16(255), out=noisy)
        return picture

    def clean_picture(self, time: float) -> Picture:
        """With no noise, so many seconds after frame 0, or before it."""
        planes = [plane.copy() for plane in self._backdrop]
        for thing in self._things:
            if isinstance(thing, Fixture):
                thing.sprite.lay_over(planes, round(thing.x * self._scale), thing.ground * self._scale)
            elif self._is_in_sight(thing, time):
                self._lay_mover(planes, thing, time)
        self._lay_clock(planes, self._clock_s + time)
        return Picture(self.format, tuple(planes))

    def is_busy(self, time: float) -> bool:
        return any(isinstance(thing, Mover) and self._is_in_sight(thing, time) for thing in self._things)

    @abstractmethod
    def _set(self, canvas: Canvas, draw: Generator) -> list[Mover | Fixture]:
        """Paint the backdrop, and return what stands and moves before it, the furthest first."""

    def _sprite(self, canvas: Canvas, mirrored: bool = False) -> Sprite:
        return Sprite(canvas, mirrored)

    def _is_in_sight(self, mover: Mover, time: float) -> bool:
        return mover.place(time) <= self._width + OFF_STAGE

    def _paint_glyph(self, letter: str) -> Sprite:
        canvas = Canvas((-2, -2, 4 * CLOCK_DOT, 6 * CLOCK_DOT), self._scale)
        canvas.text((0, 0), letter, CLOCK_DOT, WHITE)
        return Sprite(canvas)

    def _lay_mover(self, planes: list[Plane], mover: Mover, time: float) -> None:
        figure, way = mover.figure, abs(mover.speed) * time
        pose = int(way / (figure.stride * mover.size) * figure.poses) % figure.poses
        if pose not in mover.sprites:
            canvas = Canvas(figure.bounds, self._scale * mover.size)
            figure.paint(canvas, pose / figure.poses)
            mover.sprites[pose] = self._sprite(canvas, mirrored=mover.speed < 0)
        mover.sprites[pose].lay_over(planes, mover.place(time) * self._scale, mover.ground * self._scale)

    def _lay_clock(self, planes: list[Plane], seconds: float) -> None:
        minutes, tenths = divmod(int(seconds * 10 + 1e-6), 600)
        for place, letter in enumerate(f"{minutes // 60 % 24:02}:{minutes % 60:02}:{tenths / 10:04.1f}"):
            self._glyphs[letter].lay_over(
                planes, (14 + 4 * CLOCK_DOT * place) * self._scale, 13 * self._scale
            )
