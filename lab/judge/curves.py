"""Comparing rate-distortion curves."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

Curve = Iterable[tuple[float, float | None]]  # (bit rate, quality); a point without a quality is left out


def bd_rate(anchor: Curve, other: Curve) -> float | None:
    """Bjøntegaard's delta rate in percent: -30 means that `other` needs 30% fewer bits for equal quality.

    The mean is over the qualities that both curves reach, with straight lines between points in
    the logarithm of the rate. None if the curves share no range.
    """
    a, b = (
        np.array(
            sorted((quality, np.log(rate)) for rate, quality in curve if quality is not None and rate > 0)
        )
        for curve in (anchor, other)
    )
    if min(len(a), len(b)) < 2:
        return None
    low, high = max(a[0, 0], b[0, 0]), min(a[-1, 0], b[-1, 0])
    if low >= high:
        return None
    qualities = np.linspace(low, high, 200)
    gaps = np.interp(qualities, b[:, 0], b[:, 1]) - np.interp(qualities, a[:, 0], a[:, 1])
    return float(100 * np.expm1(gaps.mean()))
