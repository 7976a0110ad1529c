"""Lucas-Kanade optical flow on a wavelet low band. It shows motion that a codec froze or bent."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from radixcam.codec.picture import Plane
from radixcam.lab.judge.similarity import Samples, halved

LEVELS = 2  # the linear model holds for about one low-band sample a frame, so for 4 samples of the picture
WINDOW = 7
DERIVATIVE = np.array([1, -8, 0, 8, -1]) / 12
SMOOTHING = 1.0  # the model is linear, and fine texture is not
DAMPING = 0.25  # squared grey levels per sample; keeps flat windows at rest instead of following their noise


def low_band(plane: Plane) -> Samples:
    band = plane.astype(np.float32)
    for _ in range(LEVELS):
        band = halved(band)
    smooth: Samples = ndimage.gaussian_filter(band, SMOOTHING)
    return smooth


def flow(before: Samples, after: Samples) -> Samples:
    """Motion across and down for each low-band sample, in samples of the full picture.

    Per window, the damped least-squares solution of Ix*u + Iy*v = -It.
    """
    iy, ix = (ndimage.correlate1d((before + after) / 2, DERIVATIVE, axis) for axis in range(2))
    it = after - before
    xx, xy, yy, xt, yt = (
        ndimage.uniform_filter(product, WINDOW) for product in (ix * ix, ix * iy, iy * iy, ix * it, iy * it)
    )
    xx, yy = xx + DAMPING, yy + DAMPING
    vectors: Samples = np.stack((xy * yt - yy * xt, xy * xt - xx * yt)) / (xx * yy - xy * xy)
    return vectors * np.float32(1 << LEVELS)


def mean_length(vectors: Samples) -> float:
    return float(np.hypot(*vectors).mean())
