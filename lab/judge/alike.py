"""Bringing two pictures of one size to the same layout, so that their samples can be compared."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Chroma, Picture
from radixcam.media.scale import conform, convert

# The weights of red and blue in luma, by the matrix's number in ITU-T H.273.
_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    6: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
}


def alike(a: Picture, b: Picture) -> tuple[Picture, Picture]:
    """`a`, and `b` in its chroma layout, range and matrix. An unnamed matrix is taken to be the other's."""
    want, have = _WEIGHTS.get(a.format.matrix), _WEIGHTS.get(b.format.matrix)
    if have and want and have != want and b.format.chroma is not Chroma.GREY:
        b = _with_matrix(convert(b, chroma=Chroma.YUV444), a.format.matrix)
    return a, conform(b, a.format)


def _with_matrix(picture: Picture, matrix: int) -> Picture:
    """In floating point: FFmpeg's conversion darkens a picture by more than a grey level."""
    form = picture.format
    spans, zeros = ((255, 255, 255), (0, 128, 128)) if form.full_range else ((219, 224, 224), (16, 128, 128))
    old, new = (np.diag(spans) @ _from_rgb(*_WEIGHTS[number]) for number in (form.matrix, matrix))
    samples = (np.dstack(picture.planes) - np.array(zeros)) @ (new @ np.linalg.inv(old)).T + zeros
    planes = samples.round().clip(0, 255).astype(np.uint8).transpose(2, 0, 1)
    return Picture(replace(form, matrix=matrix), tuple(planes))


def _from_rgb(red: float, blue: float) -> NDArray[np.float64]:
    luma, (only_red, _, only_blue) = np.array([red, 1 - red - blue, blue]), np.eye(3)
    return np.stack((luma, (only_blue - luma) / (2 - 2 * blue), (only_red - luma) / (2 - 2 * red)))
