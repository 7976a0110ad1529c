"""The figures of one system's run, and their verdict against the service norms for video."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from radixcam.codec.picture import psnr_of
from radixcam.lab.link.model import Passage
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.simulation.screen import Screen, Showing

AGE_STEP_S = 0.01


@dataclass(frozen=True)
class Summary:
    """Figures of frames are None if none was shown."""

    age_p50_ms: float
    age_p95_ms: float
    delay_mean_ms: float | None
    jitter_ms: float | None
    loss: float
    psnr: float | None
    fps: float
    bitrate: float
    use: float | None
    first_picture_s: float | None


@dataclass(frozen=True)
class Norm:
    title: str
    figure: str  # a field of Summary
    limit: float

    def is_met_by(self, summary: Summary) -> bool:
        value: float | None = getattr(summary, self.figure)
        return summary.fps > 0 and value is not None and value <= self.limit


NORMS = {
    "interactive_delay": Norm("Mean delay, interactive video", "delay_mean_ms", 100),
    "streaming_delay": Norm("Mean delay, streaming or by satellite", "delay_mean_ms", 400),
    "jitter": Norm("Jitter", "jitter_ms", 50),
    "loss": Norm("Packet loss", "loss", 0.001),
}


def summarise(
    screen: Screen, passages: Sequence[Passage], loss: float, spec: LinkSpec, start: float, end: float
) -> Summary:
    showings = [showing for showing in screen.showings if showing.at > start]
    ages = 1000 * screen.ages(np.arange(start, end, AGE_STEP_S))
    delays = [1000 * (showing.at - showing.captured) for showing in showings]
    bits = 8 * sum(passage.size for passage in passages if passage.left_at > start)
    capacity = spec.bits_between(start, end)
    return Summary(
        age_p50_ms=float(np.percentile(ages, 50)),
        age_p95_ms=float(np.percentile(ages, 95)),
        delay_mean_ms=_mean(delays),
        jitter_ms=_mean([abs(later - earlier) for earlier, later in pairwise(delays)]),
        loss=loss,
        psnr=pooled_psnr(showings),
        fps=len(showings) / (end - start),
        bitrate=bits / (end - start),
        use=min(1.0, bits / capacity) if capacity else None,
        first_picture_s=screen.showings[0].at if screen.showings else None,
    )


def pooled_psnr(showings: Sequence[Showing]) -> float | None:
    error = _mean([showing.squared_error for showing in showings])
    return None if error is None else psnr_of(error)


def _mean(values: Sequence[float]) -> float | None:
    return sum(values) / len(values) if values else None
