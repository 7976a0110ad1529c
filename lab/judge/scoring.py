"""The qualities by which the bench ranks one run of a codec."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Picture, Plane, psnr_of
from radixcam.lab.judge.clip import Clip
from radixcam.lab.judge.similarity import ssim
from radixcam.lab.judge.vmaf import vmaf

QUALITIES = {"psnr": "PSNR", "moving": "moving PSNR", "colour": "colour PSNR", "ssim": "SSIM", "vmaf": "VMAF"}
BLOCK = 16
MOVED = 3  # a block moves when its luma changes by more than this, on average, from the frame before
SAMPLED_FRAMES = 20  # SSIM and VMAF take far longer than the coding that they judge


def qualities(clip: Clip, shown: Iterable[Picture]) -> dict[str, float | None]:
    """`shown` has a picture for every source frame: a skipped frame is scored as the one before it."""
    scored = range(clip.first_scored, len(clip.clean))
    every = max(1, len(scored) // SAMPLED_FRAMES) | 1  # odd, or it would miss dropping each second frame
    errors: list[float] = []
    moving: list[float] = []
    colour: list[float] = []
    ssims: list[float] = []

    def lumas() -> Iterator[tuple[Plane, Plane]]:
        for index, picture in zip(scored, itertools.islice(shown, scored.start, None), strict=True):
            source = clip.clean[index]
            squares = [_difference(a, b) ** 2 for a, b in zip(source.planes, picture.planes, strict=True)]
            errors.append(sum(int(plane.sum()) for plane in squares) / sum(plane.size for plane in squares))
            change = np.abs(_difference(source.planes[0], clip.clean[index - 1].planes[0]))
            moved = _block_means(change, BLOCK) > MOVED
            moving.extend(_block_means(squares[0], BLOCK)[moved])
            for plane in squares[1:]:  # a clip is 4:2:0, with even sides
                colour.extend(_block_means(plane, BLOCK // 2)[moved])
            if (index - scored.start) % every == 0:
                ssims.append(ssim(source.planes[0], picture.planes[0]))
            yield source.planes[0], picture.planes[0]

    vmafs = vmaf(lumas(), clip.format.width, clip.format.height, every)
    return {
        "psnr": psnr_of(fmean(errors)),
        "moving": psnr_of(fmean(moving)) if moving else None,
        "colour": psnr_of(fmean(colour)) if colour else None,
        "ssim": fmean(ssims),
        "vmaf": fmean(vmafs) if vmafs else None,
    }


def _difference(a: Plane, b: Plane) -> NDArray[np.int32]:
    difference: NDArray[np.int32] = np.subtract(a, b, dtype=np.int32)
    return difference


def _block_means(values: NDArray[np.int32], block: int) -> NDArray[np.float64]:
    rows, columns = (side // block for side in values.shape)
    strips = values[: rows * block, : columns * block].reshape(rows, block, -1).sum(axis=1, dtype=np.int32)
    means: NDArray[np.float64] = strips.reshape(rows, columns, block).sum(axis=2) / block**2
    return means
