"""Drawing smooth-edged shapes at any resolution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom
Colour = tuple[float, float, float]

BLACK: Colour = (0, 0, 0)
WHITE: Colour = (255, 255, 255)
SHADOW: Colour = (18, 20, 42)

# A letter, then its five rows of three dots, one octal digit a row.
_FONT = """
    075557 126227 271747 371317 455711 574717 674757 771122 875757 975717 :02020 .00002 A25755 B65656 C34443
    D65556 E74647 F74644 I72227 K55655 L44447 M57755 O25552 P65644 R65655 S34216 T72222 W55775 Y55222
"""
_GLYPHS = {glyph[0]: glyph[1:] for glyph in _FONT.split()}


def mix(a: Colour, b: Colour, share: float) -> Colour:
    red, green, blue = (p + share * (q - p) for p, q in zip(a, b, strict=True))
    return red, green, blue


class Canvas:
    """Shapes are placed in scene units, `scale` pixels each. `pixels` is RGB times opacity, and opacity."""

    def __init__(self, bounds: Box, scale: float) -> None:
        self.left, self.top, self.right, self.bottom = bounds
        self.scale = scale
        # Even sizes, for the sake of half-size chroma.
        rows = 2 * math.ceil((self.bottom - self.top) * scale / 2)
        columns = 2 * math.ceil((self.right - self.left) * scale / 2)
        self.pixels = np.zeros((4, rows, columns), np.float32)

    def box(self, box: Box, colour: Colour, radius: float = 0, opacity: float = 1, blur: float = 0) -> None:
        left, top, right, bottom = box

        def distance(x: Floats, y: Floats) -> Floats:
            across = np.maximum(left - x, x - right) + radius
            down = np.maximum(top - y, y - bottom) + radius
            if not radius:
                return np.asarray(np.maximum(across, down))
            outside = np.hypot(np.maximum(across, 0), np.maximum(down, 0))
            return np.asarray(outside + np.minimum(np.maximum(across, down), 0) - radius)

        self._fill(box, distance, colour, opacity, blur)

    def disc(self, centre: Point, radius: float, colour: Colour, opacity: float = 1, blur: float = 0) -> None:
        x, y = centre
        self.box((x - radius, y - radius, x + radius, y + radius), colour, radius, opacity, blur)

    def line(self, start: Point, end: Point, width: float, colour: Colour, opacity: float = 1) -> None:
        (x0, y0), (x1, y1) = start, end
        dx, dy = x1 - x0, y1 - y0

        def distance(x: Floats, y: Floats) -> Floats:
            along = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0, 1)
            return np.asarray(np.hypot(x - x0 - along * dx, y - y0 - along * dy) - width / 2)

        bounds = (min(x0, x1) - width, min(y0, y1) - width, max(x0, x1) + width, max(y0, y1) + width)
        self._fill(bounds, distance, colour, opacity, 0)

    def polygon(self, corners: Sequence[Point], colour: Colour, opacity: float = 1, blur: float = 0) -> None:
        """A convex one, with its corners clockwise on the screen."""

        def distance(x: Floats, y: Floats) -> Floats:
            sides = [
                ((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) / math.hypot(x1 - x0, y1 - y0)
                for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True)
            ]
            return np.asarray(np.max(sides, axis=0))

        xs, ys = zip(*corners, strict=True)
        self._fill((min(xs), min(ys), max(xs), max(ys)), distance, colour, opacity, blur)

    def text(self, corner: Point, words: str, dot: float, colour: Colour) -> None:
        """Each letter is 4 dots wide with its gap, and 5 high."""
        for place, letter in enumerate(words):
            for row, digit in enumerate(_GLYPHS[letter]):
                left, top = corner[0] + 4 * place * dot, corner[1] + row * dot
                for first, last in ((0, 1), (2, 3)) if digit == "5" else _run_of(int(digit)):
                    box = (left + first * dot, top - dot / 10, left + last * dot, top + dot * 1.1)
                    self.box(box, colour)

    def shade(self, box: Box, gain: Callable[[Floats, Floats], Floats]) -> None:
        """Multiply brightness by a function of position."""
        pixels, x, y = self._window(box, 0)
        pixels[:3] *= gain(x, y)

    def grain(self, box: Box, size: float, strength: float, draw: np.random.Generator) -> None:
        """Mottle an area with spots of about this size. They are the same at every resolution."""
        left, top, right, bottom = box
        spots = draw.standard_normal((int((bottom - top) / size) + 3, int((right - left) / size) + 3), "f")

        def gain(x: Floats, y: Floats) -> Floats:
            across, column = np.modf(np.clip((x[0] - left) / size, 0, spots.shape[1] - 2))
            down, row = np.modf(np.clip((y[:, 0] - top) / size, 0, spots.shape[0] - 2))
            columns, rows = column.astype(int), row.astype(int)
            wide = spots[:, columns] * (1 - across) + spots[:, columns + 1] * across
            smooth = wide[rows] * (1 - down[:, None]) + wide[rows + 1] * down[:, None]
            return np.asarray(1 + strength * min(1, size * self.scale) * smooth)

        self.shade(box, gain)

    def _window(self, box: Box, margin: float) -> tuple[Floats, Floats, Floats]:
        """The pixels of a box, with the scene coordinates of their columns and rows."""
        _, rows, columns = self.pixels.shape
        x0, x1, y0, y1 = (
            min(max(round((edge - origin) * self.scale), 0), limit)
            for origin, limit, edges in ((self.left, columns, box[::2]), (self.top, rows, box[1::2]))
            for edge in (edges[0] - margin, edges[1] + margin)
        )
        x = (np.arange(x0, x1, dtype=np.float32)[None, :] + 0.5) / self.scale + self.left
        y = (np.arange(y0, y1, dtype=np.float32)[:, None] + 0.5) / self.scale + self.top
        return self.pixels[:, y0:y1, x0:x1], x, y

    def _fill(
        self,
        box: Box,
        distance: Callable[[Floats, Floats], Floats],
        colour: Colour,
        opacity: float,
        blur: float,
    ) -> None:
        edge = blur + 1 / self.scale
        pixels, x, y = self._window(box, edge)
        if pixels.size:
            cover = opacity * np.clip(0.5 - distance(x, y) / edge, 0, 1)
            pixels += cover * (np.array([*colour, 1], np.float32)[:, None, None] - pixels)


def _run_of(bits: int) -> list[tuple[int, int]]:
    """The first and the end column of a row of neighbouring dots."""
    return [(3 - bits.bit_length(), 4 - (bits & -bits).bit_length())] if bits else []
