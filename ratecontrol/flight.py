"""The messages that are on their way to one viewer, of all its streams, in the order that they left."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

PROBE_BYTES = 160  # up to this size, a message's time tells of the path's delay more than of its rate
FIRST_ROOM_BYTES = 3000  # in flight; it doubles each round trip, as TCP's window does
MOST_ROOM_BYTES = 1_000_000  # from here on it limits nothing, and is not worth adding up


@dataclass(slots=True, eq=False)
class Sent:
    size: int  # with packet headers
    at: float
    rate: float  # the estimate at that time
    order: int
    before: Sent | None  # its neighbours, until the gap between them has been measured
    after: Sent | None = None
    arrival: float | None = None  # on the viewer's clock
    is_probe: bool = False  # it was tiny, and met no queue of ours


class Flight:
    """Streams acknowledge each on its own, so news of arrivals comes in any order."""

    def __init__(self) -> None:
        self.ahead: deque[Sent] = deque()  # those that left after the newest known arrival
        self.last_arrival = -math.inf
        self.last: Sent | None = None
        self._room = FIRST_ROOM_BYTES

    @property
    def holds_frame(self) -> bool:
        return any(sent.size > PROBE_BYTES for sent in self.ahead)

    @property
    def is_full(self) -> bool:
        """A newcomer takes a queue for the path, and would fill all of it before it hears of any harm."""
        return self._room < MOST_ROOM_BYTES and sum(sent.size for sent in self.ahead) > self._room

    def add(self, now: float, size: int, rate: float) -> Sent:
        before = self.last
        self.last = sent = Sent(size, now, rate, before.order + 1 if before else 0, before)
        if before:
            before.after = sent
        self.ahead.append(sent)
        return sent

    def arrived(self, sent: Sent, arrival: float) -> list[tuple[Sent, Sent]]:
        """Return the neighbours whose arrivals are now both known."""
        sent.arrival, ahead = arrival, self.ahead
        self._room += sent.size
        while ahead and ahead[0].order <= sent.order:
            ahead.popleft()
            self.last_arrival = arrival
        pairs = []
        for earlier, later in ((sent.before, sent), (sent, sent.after)):
            if earlier and later and earlier.arrival is not None and later.arrival is not None:
                earlier.after = later.before = None
                pairs.append((earlier, later))
        return pairs

    def forget(self, sent: Sent) -> None:
        """No news of it will come."""
        if self.ahead and sent.order >= self.ahead[0].order:
            self.ahead.remove(sent)
        sent.before = sent.after = None

    def backlog(self, now: float, rate: float, delay: float, wait: float, overdue: float) -> float:
        """How long a message sent now would wait behind those before it.

        `delay` is that of a message that does not wait, and none waits less than `wait`. What had left the
        bottleneck before `overdue` would have been acknowledged by now, so it has not left.
        """
        free_at, stalled = self.last_arrival - delay, 0.0
        for sent in self.ahead:
            free_at = max(free_at, sent.at + wait) + sent.size / rate
            if free_at < overdue:
                stalled, free_at = max(stalled, overdue - free_at), overdue
        return max(free_at - now, stalled)
