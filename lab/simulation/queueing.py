"""What queueing theory expects of a bottleneck, from the traffic that it was offered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from radixcam.lab.link.model import Passage


@dataclass(frozen=True)
class Queueing:
    packets_per_second: float
    service_ms: float
    service_variation: float  # the variance over the squared mean
    load: float
    room_packets: int
    estimated_wait_ms: float | None  # None at a load of 1 or more, where the queue grows without end
    simulated_wait_ms: float
    estimated_overflow: float
    simulated_overflow: float


def mean_wait(load: float, service: float, variation: float) -> float | None:
    """Pollaczek-Khinchine."""
    return load * service * (1 + variation) / (2 * (1 - load)) if load < 1 else None


def overflow_share(load: float, room: int) -> float:
    """M/M/1/K."""
    if load == 1:
        return 1 / (room + 1)
    if load > 1:  # the same formula, divided through so that no power overflows
        return (1 - 1 / load) / (1 - load ** -(room + 1))
    return (1 - load) * load**room / (1 - load ** (room + 1))


def compare_with_theory(
    passages: Sequence[Passage], offered: int, overflowed: int, seconds: float, queue_bytes: int
) -> Queueing | None:
    if not passages:
        return None
    services = np.array([passage.left_at - passage.started_at for passage in passages])
    service, rate = float(services.mean()), offered / seconds
    variation, load = float(services.var() / service**2) if service else 0.0, rate * service
    room = max(1, int(queue_bytes / np.mean([passage.size for passage in passages])))
    return Queueing(
        packets_per_second=rate,
        service_ms=1000 * service,
        service_variation=variation,
        load=load,
        room_packets=room,
        estimated_wait_ms=mean_wait(load, 1000 * service, variation),
        simulated_wait_ms=1000 * float(np.mean([p.started_at - p.queued_at for p in passages])),
        estimated_overflow=overflow_share(load, room),
        simulated_overflow=overflowed / offered,
    )
