"""A stream's running figures, for its viewer, the API and the metrics."""

from __future__ import annotations

import math
from dataclasses import dataclass

RATE_MEMORY_S, LOSS_MEMORY_S = 1.0, 5.0
LONGEST_DELAY_S = 60.0


@dataclass(frozen=True)
class ViewerReport:
    transport: str
    connected_s: float
    paused: bool
    limit: str  # why the picture is not better
    estimate: int  # bit/s
    bitrate: int
    fps: float
    width: int
    height: int
    delay_s: float  # capture to decoded
    jitter_s: float
    loss: float
    psnr: float
    shares_encoder: bool


class Fading:
    """A sum of which the past fades."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s, self._sum, self._at = memory_s, 0.0, -math.inf

    def add(self, now: float, amount: float) -> None:
        self._sum, self._at = self._sum * math.exp((self._at - now) / self._memory_s) + amount, now

    def per_second(self, now: float) -> float:
        return self._sum * math.exp(min(0.0, self._at - now) / self._memory_s) / self._memory_s


class Figures:
    def __init__(self) -> None:
        self.bytes, self.frames = Fading(RATE_MEMORY_S), Fading(RATE_MEMORY_S)
        self.packets, self.lost = Fading(LOSS_MEMORY_S), Fading(LOSS_MEMORY_S)
        self.delay_s = self.jitter_s = self.psnr = 0.0
        self._last_delay: float | None = None

    def loss(self, now: float) -> float:
        return min(1.0, self.lost.per_second(now) / max(self.packets.per_second(now), 1e-9))

    def shown(self, delay: float) -> float:
        """Return the delay within its limits: a viewer can claim any."""
        delay = min(max(delay, 0.0), LONGEST_DELAY_S)
        if self._last_delay is None:
            self.delay_s = self._last_delay = delay
        self.delay_s += 0.2 * (delay - self.delay_s)
        self.jitter_s += (abs(delay - self._last_delay) - self.jitter_s) / 16  # as RTP does
        self._last_delay = delay
        return delay
