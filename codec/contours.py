"""Contour classes: how rich in edges each 16x16 cell of a picture is.

A cheap Sobel pass over every second row measures each cell, and the nearest of three centres names its
class. Only cells that seem rich are measured again, on every row and with Scharr's operator.
"""

from __future__ import annotations

import math

import numpy as np

from radixcam.codec.picture import Plane, flat_samples
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import F32, I16, U8, Struct, at, table
from radixcam.codec.simd.vector import load, select, splat, store, total

CELL = 16
PLAIN, MEDIUM, RICH = range(3)
TURNS = 8  # pictures until every cell has been looked at again
EDGE_CONTRAST = 20  # the smallest step between sample values that counts as an edge

# Transitions per sample and share of edge samples, by class. Made by scripts/fit_contours.py.
CENTRES = table([(0.017, 0.014), (0.225, 0.270), (0.335, 0.610)], np.float32)


class Contours(Struct):
    """Follows one camera's pictures."""

    columns: int
    stride: int
    strip: U8  # a row of cells, with a border of one sample
    edges: I16
    features: F32  # of each cell, as in CENTRES
    classes: U8
    pictures: int


def new_contours(width: int, height: int) -> Contours:
    rows, columns = -(-height // CELL), -(-width // CELL)
    return Contours(
        columns=columns,
        stride=CELL * columns + 2,
        strip=np.zeros((CELL + 2, CELL * columns + 2), np.uint8),
        edges=np.zeros(CELL * CELL + 1, np.int16),
        features=np.zeros((rows, columns, 2), np.float32),
        classes=np.zeros((rows, columns), np.uint8),
    )


def classify(contours: Contours, luma: Plane) -> U8:
    """The class of each cell, by row and column. After the first picture, rows of cells take turns."""
    height, width = luma.shape
    _classify_rows(contours, *flat_samples(luma), width, height)
    return contours.classes


@kernel
def _classify_rows(contours: Contours, luma: U8, stride: int, width: int, height: int) -> None:
    for row in range(
        contours.pictures % TURNS, (height + CELL - 1) // CELL, TURNS if contours.pictures else 1
    ):
        for line in range(CELL + 2):
            source = at(luma, min(max(CELL * row + line - 1, 0), height - 1) * stride)
            _copy_line(source, width, at(contours.strip, line * contours.stride), contours.stride)
        for column in range(contours.columns):
            cell = row * contours.columns + column
            samples, features = at(contours.strip, CELL * column), at(contours.features, 2 * cell)
            _measure(contours, samples, 1, 2, 2, features)
            if _nearest(features) == RICH:
                _measure(contours, samples, 3, 10, 1, features)
            contours.classes[cell] = _nearest(features)
    contours.pictures += 1


@inline
def _copy_line(source: U8, width: int, out: U8, length: int) -> None:
    out[0] = source[0]
    for x in range(0, width, 16):
        start = min(x, width - 16)
        store(out, 1 + start, load(source, start, 16))
    for x in range(1 + width, length):
        out[x] = source[width - 1]


@inline
def _measure(contours: Contours, samples: U8, side: int, middle: int, row_step: int, features: F32) -> None:
    """With the gradient operator whose weights across the gradient are `side, middle, side`."""
    stride, edges, rows = contours.stride, contours.edges, CELL // row_step
    ones, count = splat(1, 16, 16), splat(0, 16, 16)
    for row in range(rows):
        above = at(samples, row * row_step * stride)
        falling = load(above, 2 * stride + 2, 16) - load(above, 0, 16)
        rising = load(above, 2, 16) - load(above, 2 * stride, 16)
        across = (falling + rising) * side + (load(above, stride + 2, 16) - load(above, stride, 16)) * middle
        down = (falling - rising) * side + (load(above, 2 * stride + 1, 16) - load(above, 1, 16)) * middle
        edge = select(abs(across) + abs(down) > EDGE_CONTRAST * (2 * side + middle) - 1, ones, 0)
        store(edges, row * CELL, edge)
        count += edge
    features[0], features[1] = 0.0, total(count) / (rows * CELL)
    if features[1]:
        features[0] = _transitions(edges, rows)


@inline
def _transitions(edges: I16, rows: int) -> float:
    """The root sum of squares of the changes per sample along rows, and of those along columns."""
    along_rows = along_columns = splat(0, 16, 16)
    for row in range(rows):
        here = load(edges, row * CELL, 16)
        along_rows += abs(here - load(edges, row * CELL + 1, 16))
        along_columns += abs(here - load(edges, max(row - 1, 0) * CELL, 16))
    across, down = total(along_rows * load(_HAS_NEIGHBOUR, 0, 16)), total(along_columns)
    return math.sqrt(across * across + down * down) / (rows * CELL)


_HAS_NEIGHBOUR = table([1] * (CELL - 1) + [0], np.int16)


@inline
def _nearest(features: F32) -> int:
    nearest, least = PLAIN, math.inf
    for kind in range(3):
        transitions, share = features[0] - CENTRES[2 * kind], features[1] - CENTRES[2 * kind + 1]
        distance = transitions * transitions + share * share
        if distance < least:
            nearest, least = kind, distance
    return nearest
