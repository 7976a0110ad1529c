"""A stream's running figures, for its viewer, the API and the metrics."""

from __future__ import annotations

import math
from dataclasses import dataclass

from radixcam.protocol.messages import Limit
from radixcam.server.live.meter import Meter, Outcome

RATE_MEMORY_S = 1.0  # as often as a person reads the figures
LOSS_MEMORY_S = 5.0  # losses are rare, and need longer to average
DELAY_WEIGHT = 0.2  # of each frame in the mean delay
JITTER_WEIGHT = 1 / 16  # as in RTP
LONGEST_DELAY_S = 60.0  # a viewer can claim any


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
    def __init__(self, now: float, transport: str, meter: Meter) -> None:
        self.started_at, self.transport, self.meter = now, transport, meter
        self.bytes, self.frames = Fading(RATE_MEMORY_S), Fading(RATE_MEMORY_S)
        self.packets, self.lost = Fading(LOSS_MEMORY_S), Fading(LOSS_MEMORY_S)
        self.delay_s = self.jitter_s = self.psnr = 0.0
        self.limit, self.shares_encoder = Limit.NONE, False
        self._last_delay: float | None = None

    def loss(self, now: float) -> float:
        return min(1.0, self.lost.per_second(now) / max(self.packets.per_second(now), 1e-9))

    def frame_sent(self, now: float) -> None:
        self.frames.add(now, 1)
        self.meter.frames(Outcome.SENT)

    def message_sent(self, now: float, size: int, with_headers: int, packets: int) -> None:
        self.bytes.add(now, with_headers)
        self.packets.add(now, packets)
        self.meter.sent(size, packets)

    def packets_lost(self, now: float, count: int) -> None:
        self.lost.add(now, count)
        self.meter.lost(count)

    def shown(self, delay: float) -> None:
        delay = min(max(delay, 0.0), LONGEST_DELAY_S)
        if self._last_delay is None:
            self.delay_s = self._last_delay = delay
        self.delay_s += DELAY_WEIGHT * (delay - self.delay_s)
        self.jitter_s += JITTER_WEIGHT * (abs(delay - self._last_delay) - self.jitter_s)
        self._last_delay = delay
        self.meter.shown(delay)

    def report(self, now: float, paused: bool, estimate: float, size: tuple[int, int]) -> ViewerReport:
        return ViewerReport(
            transport=self.transport,
            connected_s=now - self.started_at,
            paused=paused,
            limit=self.limit.name.lower(),
            estimate=round(8 * estimate),
            bitrate=round(8 * self.bytes.per_second(now)),
            fps=self.frames.per_second(now),
            width=size[0],
            height=size[1],
            delay_s=self.delay_s,
            jitter_s=self.jitter_s,
            loss=self.loss(now),
            psnr=self.psnr,
            shares_encoder=self.shares_encoder,
        )
