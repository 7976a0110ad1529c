"""Structural similarity of two planes: 1 when they are equal."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage
from skimage.metrics import structural_similarity

from radixcam.codec.picture import Plane

Samples = NDArray[np.float32]

SSIM_WINDOW = 11
MS_SSIM_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # Wang, Simoncelli and Bovik, 2003
MS_SSIM_LEAST_SIDE = SSIM_WINDOW << (len(MS_SSIM_WEIGHTS) - 1)

CW_ORIENTATIONS = 16
CW_WINDOW = 7
CW_STABILISER = 0.01  # K, in squared grey levels: two flat windows are equal, not 0 / 0


def ssim(a: Plane, b: Plane) -> float:
    return _ssim(a.astype(np.float32), b.astype(np.float32), luminance=True)


def ms_ssim(a: Plane, b: Plane) -> float | None:
    """None for a picture too small to be halved four times."""
    if min(a.shape) < MS_SSIM_LEAST_SIDE:
        return None
    x, y, product = a.astype(np.float32), b.astype(np.float32), 1.0
    for scale, weight in enumerate(MS_SSIM_WEIGHTS, 1):
        product *= max(0.0, _ssim(x, y, luminance=scale == len(MS_SSIM_WEIGHTS))) ** weight
        x, y = halved(x), halved(y)
    return product


def cw_ssim(a: Plane, b: Plane) -> float:
    """Compares the second level of a complex steerable pyramid, where a small shift only turns the phase."""
    spectra = [_lower_half(fft.fft2(plane.astype(np.float32))) for plane in (a, b)]
    scores = []
    for band in _band_filters(*a.shape):
        x, y = (fft.ifft2(spectrum * band) for spectrum in spectra)
        agreement = np.abs(_window_sums(x * y.conj()))
        energy = _window_sums(x.real**2 + x.imag**2 + y.real**2 + y.imag**2)
        scores.append(np.mean((2 * agreement + CW_STABILISER) / (energy + CW_STABILISER)))
    return float(np.mean(scores))


def halved(samples: Samples) -> Samples:
    """The Haar wavelet's low band: means of 2x2 samples. An odd last row or column is left out."""
    even = samples[: samples.shape[0] & ~1, : samples.shape[1] & ~1]
    return (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / np.float32(4)


def _ssim(a: Samples, b: Samples, luminance: bool) -> float:
    # A huge first constant makes the luminance term 1, which leaves contrast and structure.
    constant = 0.01 if luminance else 1e4
    options = {"gaussian_weights": True, "use_sample_covariance": False, "K1": constant}
    return float(structural_similarity(a, b, data_range=255, **options))


def _lower_frequencies(length: int) -> NDArray[np.int64]:
    """The frequencies that half as many samples can hold, in cycles per picture and in the FFT's order."""
    half = (length + 1) // 2
    return np.rint(np.fft.fftfreq(half) * half).astype(np.int64)


def _lower_half(spectrum: NDArray[np.complex64]) -> NDArray[np.complex64]:
    return spectrum[np.ix_(*map(_lower_frequencies, spectrum.shape))]


@functools.lru_cache(maxsize=1)
def _band_filters(height: int, width: int) -> list[Samples]:
    """One octave around a quarter of the highest frequency, cut into one-sided wedges."""
    down = 2 * _lower_frequencies(height)[:, None] / height
    across = 2 * _lower_frequencies(width)[None, :] / width
    octaves = np.log2(np.maximum(4 * np.hypot(down, across), 1e-9))
    ring = np.where(np.abs(octaves) < 1, np.cos(np.pi / 2 * octaves), 0)
    order, angle = CW_ORIENTATIONS - 1, np.arctan2(down, across)
    gain = 2 ** (order + 1) / math.sqrt(CW_ORIENTATIONS * math.comb(2 * order, order))
    turns = np.pi * np.arange(CW_ORIENTATIONS) / CW_ORIENTATIONS
    return [(gain * ring * np.maximum(np.cos(angle - turn), 0) ** order).astype(np.float32) for turn in turns]


def _window_sums(values: NDArray[np.inexact]) -> NDArray[np.inexact]:
    edge = CW_WINDOW // 2
    means: NDArray[np.inexact] = ndimage.uniform_filter(values, CW_WINDOW)
    return means[edge:-edge, edge:-edge] * CW_WINDOW**2
