"""The contexts of weighted digits: a row of weights each, in groups."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from radixcam.codec.simd.memory import table

ROW = 16  # the most values that a digit can have

# What a coded bit is spent on.
PARTS = ("mask", "modes", "vectors", "bases", "digits", "signs")
MASK, MODES, VECTORS, BASES, DIGITS, SIGNS = range(len(PARTS))


class Group(NamedTuple):
    first: int
    shape: tuple[int, ...]  # the last index changes fastest
    part: int


GROUPS: list[Group] = []
_alphabets: list[int] = []


def _group(shape: tuple[int, ...], values: int | list[int], part: int) -> int:
    """`values` is the size of the alphabet, or of that for each first index."""
    GROUPS.append(Group(len(_alphabets), shape, part))
    for size in [values] * shape[0] if isinstance(values, int) else values:
        _alphabets.extend([size] * math.prod(shape[1:]))
    return GROUPS[-1].first


NODE = _group((4, 4, 5), [2, 5, 5, 5], MASK)  # size, the reference's blocks here, neighbours
OVERHANG = _group((4, 5), 2, MASK)  # the reference's blocks here, neighbours
MODE = _group((2, 3, 6, 3), 6, MODES)  # area, candidates, one neighbour's mode, whether the other agrees
MERGE_INDEX = _group((3, 2), [2, 3, 4], VECTORS)  # candidates - 2, area
PREDICTOR = _group((2,), 2, VECTORS)  # one candidate or more
DIFFERENCE = _group((5,), 16, VECTORS)  # across; or down, by the size class across
DIRECTION = _group((15,), 14, MODES)  # a neighbour's direction, or none
PATTERN = _group((6, 4, 3), 8, MODES)  # mode, area, neighbours with a residual
FINER = _group((3, 9), 8, MODES)  # prediction, a neighbour's value or none
TRANSFORM = _group((3, 2), 6, MODES)  # prediction, area
DIAGONALS = _group((3, 3, 4), 16, BASES)  # content, prediction, area
BASE = _group((3, 2, 6, 25), 16, BASES)  # content, area, place, the two bases before
DIGIT = _group((7, 7, 2, 6), [2, 3, 4, 5, 6, 7, 8], DIGITS)  # base, peak, on the border, neighbours

CONTEXTS = len(_alphabets)
ALPHABETS = table(_alphabets, np.uint8)
PLAIN_TALLY = CONTEXTS * ROW  # after the rows, a tally counts plain bits by part
TALLY_SIZE = PLAIN_TALLY + ROW
