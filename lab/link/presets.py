"""Named links. Their figures are typical of a camera's uplink, and are not measurements."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.spec import LinkSpec

FADING_STEP_S = 0.5
FADING_STEPS = 600
FADING_MEMORY_S = 4.0


@dataclass(frozen=True)
class Preset:
    label: str
    about: str
    rate: float  # the mean
    fading: float  # the standard deviation of the rate's logarithm
    delay_s: float
    jitter_s: float
    queue_bytes: int
    loss: float

    def spec(self, seed: int = 0) -> LinkSpec:
        return LinkSpec(self._capacity(seed), self.delay_s, self.jitter_s, self.queue_bytes, self.loss)

    def _capacity(self, seed: int) -> Capacity:
        """The rate wanders round its mean, and forgets where it was within a few seconds."""
        draw, kept = random.Random(seed), math.exp(-FADING_STEP_S / FADING_MEMORY_S)
        level, gains = 0.0, []
        for _ in range(FADING_STEPS):
            gains.append(math.exp(level))
            level = kept * level + math.sqrt(1 - kept**2) * draw.gauss(0, self.fading)
        mean = sum(gains) / len(gains)
        return Capacity((FADING_STEP_S, self.rate * gain / mean) for gain in gains)


PRESETS = {
    "2g": Preset("2G", "EDGE, about 80 kbit/s", 80e3, 0.3, 0.2, 0.04, 64_000, 0),
    "3g": Preset("3G", "about 600 kbit/s, fading", 600e3, 0.45, 0.05, 0.02, 500_000, 0),
    "lte": Preset("LTE", "about 4 Mbit/s, fading deeply", 4e6, 0.7, 0.025, 0.01, 2_000_000, 0),
    "satellite": Preset("Satellite", "256 kbit/s, 600 ms round trip", 256e3, 0, 0.3, 0.01, 128_000, 0.001),
    "radio": Preset("Radio modem", "38.4 kbit/s, 1% loss", 38.4e3, 0, 0.04, 0.01, 16_000, 0.01),
}
