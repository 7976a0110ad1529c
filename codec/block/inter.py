"""Prediction from another picture, at eighths of a sample."""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.cells import vector_across, vector_down
from radixcam.codec.block.layout import ROOT, across, copy_samples, down
from radixcam.codec.block.structures import Block, Slice
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import U8, at, table
from radixcam.codec.simd.vector import load, splat, store

# Six taps for samples -2 to 3, summing to 64. With 8-bit samples every partial sum fits an int16.
# Sharper taps lose bits, as a moving object is filtered again in every frame.
_FIRST_HALF = [(0, 0, 64, 0, 0, 0), (1, -5, 61, 9, -2, 0), (1, -7, 55, 19, -5, 1), (1, -7, 47, 29, -7, 1)]
TAPS = table([*_FIRST_HALF, (1, -7, 38, 38, -7, 1), *(taps[::-1] for taps in _FIRST_HALF[:0:-1])], np.int16)
WINDOW_STRIDE = 2 * ROOT


@kernel
def interpolate(source: U8, stride: int, step: int, phase: int, out: U8, width: int, height: int) -> None:
    """Filter along samples that lie `step` apart. `width` counts up to a multiple of 16."""
    taps = at(TAPS, 6 * phase)
    a, b, c, d, e, f = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
    if width > 16:
        for y in range(height):
            for x in range(0, width, 32):
                here = at(source, y * stride + x)
                early = load(here, -2 * step, 32) * a + load(here, -step, 32) * b + load(here, 0, 32) * c
                late = load(here, step, 32) * d + load(here, 2 * step, 32) * e + load(here, 3 * step, 32) * f
                store(out, y * ROOT + x, early + late + 32 >> 6)
        return
    for y in range(height):
        here = at(source, y * stride)
        before = load(here, -2 * step, 16) * a + load(here, -step, 16) * b + load(here, 0, 16) * c
        after = load(here, step, 16) * d + load(here, 2 * step, 16) * e + load(here, 3 * step, 16) * f
        store(out, y * ROOT, before + after + 32 >> 6)


@kernel
def _gather(s: Slice, plane: int, samples: U8, x: int, y: int, width: int, height: int) -> None:
    """Copy a rectangle to `s.window`, taking the nearest sample wherever it lies outside the plane."""
    columns, rows = across(s.layout, plane, s.layout.width), down(s.layout, plane, s.layout.height)
    start, stop = min(width, max(0, -x)), max(0, min(width, columns - x))
    for row in range(height):
        line = at(samples, min(max(y + row, 0), rows - 1) * s.layout.stride)
        out = at(s.window, row * WINDOW_STRIDE)
        for column in range(0, start, 16):
            store(out, column, splat(line[0], 16, 16))
        for column in range(start, stop, 16):
            store(out, column, load(line, x + column, 16))
        for column in range(stop, width, 16):
            store(out, column, splat(line[columns - 1], 16, 16))


@kernel
def predict_inter(s: Slice, block: Block, plane: int, picture: U8, vector: int, out: U8) -> None:
    layout = s.layout
    width, height = across(layout, plane, block.width), down(layout, plane, block.height)
    eighths_x = across(layout, plane, 8 * block.x + 2 * vector_across(vector))
    eighths_y = down(layout, plane, 8 * block.y + 2 * vector_down(vector))
    x, y, phase_x, phase_y = eighths_x >> 3, eighths_y >> 3, eighths_x & 7, eighths_y & 7
    reach_x, reach_y = 3 if phase_x else 0, 3 if phase_y else 0
    samples, stride = at(picture, layout.origins[plane]), layout.stride
    if (
        reach_x <= x <= across(layout, plane, layout.width) - width - reach_x
        and reach_y <= y <= down(layout, plane, layout.height) - height - reach_y
    ):
        source = at(samples, y * stride + x)
    else:
        _gather(s, plane, samples, x - 2, y - 2, width + 5, height + 5)
        source, stride = at(s.window, 2 * WINDOW_STRIDE + 2), WINDOW_STRIDE
    if phase_x and phase_y:
        interpolate(at(source, -2 * stride), stride, 1, phase_x, s.filtered, width, height + 5)
        interpolate(at(s.filtered, 2 * ROOT), ROOT, ROOT, phase_y, out, width, height)
    elif phase_x or phase_y:
        interpolate(source, stride, 1 if phase_x else stride, phase_x | phase_y, out, width, height)
    else:
        copy_samples(source, stride, out, ROOT, max(width, 16), height)


@kernel
def average(other: U8, out: U8, width: int, height: int) -> None:
    for y in range(height):
        for place in range(y * ROOT, y * ROOT + width, 16):
            store(out, place, load(out, place, 16) + load(other, place, 16) + 1 >> 1)
