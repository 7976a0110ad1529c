"""A bulk download that competes for a simulated link."""

from __future__ import annotations

import math

from radixcam.lab.link.model import DATAGRAM_HEADERS, Link
from radixcam.lab.link.spec import PACKET_BYTES

FIRST_WINDOW = 10
BACK_OFF = 0.7
LEAST_TIMEOUT_S = 1.0
_PAYLOAD = PACKET_BYTES - DATAGRAM_HEADERS


class Download:
    """Like TCP, it grows its window until the queue overflows, and so keeps the queue nearly full."""

    def __init__(self, link: Link, start: float = 0.0, end: float = math.inf) -> None:
        self.pipe = link.down(self._arrived, reliable=False)
        self._link, self._end = link, end
        self._window, self._threshold = float(FIRST_WINDOW), math.inf
        self._sent = self._answered = self._recovered = 0  # packet numbers
        link.at(start, self._fill)

    def _fill(self, now: float) -> None:
        if now >= self._end:
            return
        while self._sent - self._answered < int(self._window):
            self._sent += 1
            self.pipe.send(now, self._sent.to_bytes(4).ljust(_PAYLOAD))
        spec, sent = self._link.spec, self._sent
        drained = spec.finish(now, 8 * (self._link.queued_bytes + PACKET_BYTES))
        self._link.at(drained + 2 * spec.delay_s + LEAST_TIMEOUT_S, lambda now: self._time_out(now, sent))

    def _arrived(self, now: float, data: bytes) -> None:
        number = int.from_bytes(data[:4])
        self._link.at(now + self._link.spec.delay_s, lambda now: self._acknowledged(now, number))

    def _acknowledged(self, now: float, number: int) -> None:
        if number <= self._answered:
            return
        if number > self._answered + 1 and self._answered >= self._recovered:
            self._window = self._threshold = max(2.0, BACK_OFF * min(self._window, self._sent - number))
            self._recovered = self._sent
        elif number > self._recovered:
            self._window += 1 if self._window < self._threshold else 1 / self._window
        self._answered = number
        self._fill(now)

    def _time_out(self, now: float, sent: int) -> None:
        if sent == self._sent > self._answered:
            self._threshold, self._window = max(2.0, BACK_OFF * self._window), 1.0
            self._answered = self._recovered = self._sent
            self._fill(now)
