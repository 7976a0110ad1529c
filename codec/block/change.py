"""Telling a tile's real change from its noise.

Noise has about the same power in samples and in patches of them; real change has far more in the patches.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.block.thrift import Margins
from radixcam.codec.simd.kernel import inline
from radixcam.codec.simd.memory import F32, Struct

LEAST_CHANGE = 1e-6
FRESH_SHARE = 0.6  # the meter goes by the noisier tiles; a usual one has this share of their noise
SAMPLE_MARGIN = 2.0  # change is what exceeds the expected noise by this factor in samples,
PATCH_MARGIN = 4.0  # or this in 2x4 patches,
PEAK_MARGIN = 4.5  # or this in the squared mean of one 4x4 patch: six deviations of a camera's noise
FAINTEST_PEAK = 5.5  # levels; at rest, no fainter peak counts. A sensor's deviation of 3 leaves peaks of 5
SURE_PEAK = 6.5  # levels; a tile's own noise hides no stronger one, so that an intruder of 12 always shows
STIRRED_PEAK = 10.0  # levels; see `Thrift`
OWN_RISE = 0.3  # the share of the way to a picture's figure that a tile's own noise goes up,
OWN_FALL = 0.005  # and down: it must outlast the time between a camera's key frames
ALERT = 2.0  # as a gain; what exceeds 1 keeps the target on the source for a few pictures
WATCHFUL_PEAK = 0.22  # of the square of a sure peak, that keeps a tile alert
WATCHFUL_MARGIN = 1.5  # times the noise, at least: or a noisy night would keep its own tiles alert
ALERT_FADING = 0.92  # a picture; a slow walker shows only now and then, and is followed in between
NEIGHBOUR_ALERT = 0.5  # of that of the tile beside it, from which a walker may come
NEWS_WEIGHT = 2.0  # in the filter's doubt; following change too soon costs less than too late
LEAST_DRIFT = 0.0005  # a picture, as a share of the noise, so that the target keeps following the light
MOST_REMEMBERED = 8.0  # change fades from no higher than this, so a passer-by is soon forgotten
FORGETTING = 0.2  # a picture


class Tiles(Struct):
    """What is known of each tile."""

    gain: F32  # the share of its change that the target follows; times the noise, the target's variance
    change: F32  # mean square from picture to picture, beyond the noise
    own_noise: F32
    peak: F32  # the largest change of a 4x4 patch, in levels
    alert: F32  # high when something was seen to move in it, and fading from there


def new_tiles(count: int) -> Tiles:
    zeros = {name: np.zeros(count, np.float32) for name in ("own_noise", "peak", "alert")}
    return Tiles(gain=np.ones(count, np.float32), change=np.full(count, LEAST_CHANGE, np.float32), **zeros)


@inline
def find_news(tiles: Tiles, margins: Margins, tile: int, power: float, patch_power: float) -> float:
    """The mean square of a tile's change that noise does not explain. Learns the tile's noise on the way."""
    own, peak = tiles.own_noise[tile], tiles.peak[tile] * tiles.peak[tile]
    usual = max(FRESH_SHARE * margins.fresh * (1 + tiles.gain[tile]), margins.stray)
    sure = max(SURE_PEAK * SURE_PEAK, PEAK_MARGIN * usual)
    noise_peak = max(margins.rest * FAINTEST_PEAK * FAINTEST_PEAK, min(sure, PEAK_MARGIN * max(usual, own)))
    expected = max(usual, own)
    news = max(
        power - SAMPLE_MARGIN * expected, (patch_power - PATCH_MARGIN * expected) / 2, peak - noise_peak
    )
    alert = max(LEAST_CHANGE, ALERT_FADING * tiles.alert[tile])
    watchful = min(sure, max(WATCHFUL_PEAK * sure, WATCHFUL_MARGIN * margins.noise))
    tiles.alert[tile] = ALERT if peak > (watchful if alert > 0.5 else sure) else alert
    if peak <= sure:
        seen = min(max(power, patch_power / 2, LEAST_CHANGE), margins.most_own)
        own += (seen - own) * (OWN_RISE if seen > own else OWN_FALL)
    tiles.own_noise[tile] = min(own, margins.most_own)
    return float(max(LEAST_CHANGE, news))


@inline
def set_gain(tiles: Tiles, margins: Margins, tile: int, news: float, alert_beside: float) -> None:
    """A step of a Kalman filter."""
    doubt = (tiles.gain[tile] + LEAST_DRIFT) * margins.noise + NEWS_WEIGHT * news
    alert = max(tiles.alert[tile], NEIGHBOUR_ALERT * alert_beside)
    tiles.gain[tile] = max(doubt / (doubt + margins.noise), min(1.0, margins.cheap * alert))


@inline
def note_change(tiles: Tiles, tile: int, change: float) -> None:
    remembered = min(tiles.change[tile], MOST_REMEMBERED)
    tiles.change[tile] = max(change, remembered + (change - remembered) * FORGETTING)
