"""What is kept of viewers that have left, so that one that returns needs no key frame."""

from __future__ import annotations

from typing import NamedTuple

from radixcam.server.live.outbox import Outbox
from radixcam.server.live.session import Session
from radixcam.server.live.sizing import Bearings

RESUME_S = 12.0  # the promised ten, and time to connect
MOST_PARKED = 256  # for each camera: each holds a few decoded pictures


class _Parked(NamedTuple):
    until: float
    outbox: Outbox
    bearings: Bearings | None
    rate: float


class Parking:
    def __init__(self) -> None:
        self._parked: dict[bytes, _Parked] = {}  # by ticket, oldest first

    def __len__(self) -> int:
        return len(self._parked)

    def park(self, now: float, session: Session) -> None:
        rate = session.route.link.estimator.steady_rate
        self._parked[session.ticket] = _Parked(now + RESUME_S, session.outbox, session.bearings, rate)
        if len(self._parked) > MOST_PARKED:
            del self._parked[next(iter(self._parked))]

    def resume(self, now: float, session: Session, broken: bool) -> None:
        parked = self._parked.pop(session.ticket, None)
        if not parked or now > parked.until or session.transit.next_sequence:  # or it came from another feed
            return
        session.bearings = parked.bearings
        if not (throughput := session.route.link.estimator.throughput).measured:
            throughput.start_from(parked.rate)
        if not broken:
            session.outbox.resume(parked.outbox)

    def expire(self, now: float) -> None:
        self._parked = {ticket: parked for ticket, parked in self._parked.items() if now <= parked.until}
