"""A second reference: each block as it last looked at rest. It brings back what a passer-by has hidden."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from radixcam.codec.picture import Picture
from radixcam.codec.simd.memory import U8
from radixcam.codec.wavelet.bands import CELL
from radixcam.codec.wavelet.motion import BACKGROUND, BLOCK, Field

SETTLED = 5  # frames at rest
MOST_BUSY = 2  # groups with values in a cell that is at rest


class Background(NamedTuple):
    picture: Picture
    ages: U8  # frames that each block has been at rest, up to SETTLED


def first_background(picture: Picture) -> Background:
    blocks = [-(-side // BLOCK) for side in picture.planes[0].shape]
    return Background(picture, np.full(blocks, SETTLED, np.uint8))


def next_background(background: Background, picture: Picture, motion: Field, busy: U8) -> Background:
    vectors = motion.vectors[1:-1, 1:-1]
    calm = _spread(busy, CELL // BLOCK, CELL // BLOCK, vectors.shape) <= MOST_BUSY
    ages = np.minimum(background.ages + 1, SETTLED) * (calm & ((vectors == 0) | (vectors == BACKGROUND)))
    planes = [plane.copy() for plane in background.picture.planes]
    for index, (plane, newest) in enumerate(zip(planes, picture.planes, strict=True)):
        across, down = picture.format.chroma.shifts if index else (0, 0)
        np.copyto(plane, newest, where=_spread(ages, BLOCK >> down, BLOCK >> across, plane.shape) == SETTLED)
    return Background(Picture(picture.format, tuple(planes)), ages)


def _spread(values: U8, down: int, across: int, shape: tuple[int, ...]) -> U8:
    return values.repeat(across, 1).repeat(down, 0)[: shape[0], : shape[1]]
