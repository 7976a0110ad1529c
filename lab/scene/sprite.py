"""Drawings in the planes of a 4:2:0 picture, ready to be laid over one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from radixcam.codec.picture import Plane
from radixcam.lab.scene.canvas import Canvas

BT709 = 1
# Rows give limited-range Y, Cb, Cr and 255 times the opacity, from a canvas's channels.
_TO_YCBCR = np.array(
    [
        [0.1826, 0.6142, 0.0620, 16],
        [-0.1006, -0.3386, 0.4392, 128],
        [0.4392, -0.3989, -0.0403, 128],
        [0, 0, 0, 255],
    ],
    np.float32,
)


class Sprite:
    def __init__(self, canvas: Canvas, mirrored: bool = False) -> None:
        pixels = canvas.pixels[:, :, ::-1] if mirrored else canvas.pixels
        full = np.einsum("ij,jyx->iyx", _TO_YCBCR, pixels)
        half = (full[:, ::2, ::2] + full[:, 1::2, ::2] + full[:, ::2, 1::2] + full[:, 1::2, 1::2]) / 4
        # For each plane, its samples times their opacity, and the opacity.
        self.layers = [
            np.clip(layer + 0.5, 0, 255).astype(np.uint8)
            for layer in (full[[0, 3]], half[[1, 3]], half[[2, 3]])
        ]
        left = canvas.left * canvas.scale
        self._left = -left - pixels.shape[2] if mirrored else left
        self._top = canvas.top * canvas.scale

    def lay_over(self, planes: Sequence[Plane], x: float, y: float) -> None:
        """Put the canvas's origin at this pixel. Across, parts of a pixel count."""
        left, top = x + self._left, 2 * round((y + self._top) / 2)
        for plane, layer, step in zip(planes, self.layers, (1, 2, 2), strict=True):
            _blend(plane, layer, left / step, top // step)


def _blend(plane: Plane, layer: Plane, x: float, top: int) -> None:
    left = math.floor(x)
    x0, x1 = max(left + 1, 0), min(left + layer.shape[2], plane.shape[1])
    y0, y1 = max(top, 0), min(top + layer.shape[1], plane.shape[0])
    if x0 < x1 and y0 < y1:
        part = layer[:, y0 - top : y1 - top, x0 - left - 1 : x1 - left].astype(np.float32)
        value, opacity = part[:, :, 1:] + (x - left) * (part[:, :, :-1] - part[:, :, 1:])
        under = plane[y0:y1, x0:x1]
        under[:] = np.minimum(under * (1 - opacity / 255) + value + 0.5, 255)
