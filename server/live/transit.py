"""One stream's messages that are not yet acknowledged, and which of them are lost."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

from radixcam.protocol import messages
from radixcam.protocol.messages import Chunk
from radixcam.ratecontrol.estimator import LinkEstimator
from radixcam.ratecontrol.flight import Sent

REORDER_S = 0.005  # by which a later message may overtake one that is not lost
LEAST_TIMEOUT_S = 0.06  # a viewer holds its acknowledgement back for its decoder, and a tick may pass
FIRST_ROUND_TRIP_S = 1.0  # until one is measured: more than a satellite's


class Message(NamedTuple):
    sent: Sent
    chunk: Chunk | None  # None for a status


class Transit:
    def __init__(self, link: LinkEstimator) -> None:
        self.messages: dict[int, Message] = {}  # by sequence number, oldest first
        self.next_sequence = 0
        self.silent_since = math.inf  # when the first message left that no acknowledgement has followed
        self.has_lost = False  # since then
        self._link, self._last_arrived = link, -1

    def add(self, sent: Sent, chunk: Chunk | None) -> None:
        self.messages[self.next_sequence] = Message(sent, chunk)
        self.next_sequence += 1
        if sent.at < self.silent_since:
            self.silent_since = sent.at

    def arrived(self, now: float, short_sequence: int, arrival: float) -> Chunk | None:
        sequence = messages.count_near(short_sequence, self.next_sequence)
        if not (message := self.messages.pop(sequence, None)):
            return None
        self._link.arrived(now, message.sent, arrival)
        self.silent_since, self.has_lost = now if self.messages else math.inf, False
        if sequence > self._last_arrived:
            self._last_arrived = sequence
        return message.chunk

    def drop_overtaken(self) -> None:
        """On a transport that keeps order: those that a viewer has left out of its acknowledgements."""
        if self.messages:
            self._drop(list(itertools.takewhile(lambda number: number < self._last_arrived, self.messages)))

    def take_lost(self, now: float) -> list[Message]:
        """On a transport that loses messages: those that will not arrive any more."""
        link, path, lost, ahead = self._link, self._link.path, [], 0.0
        usual = path.round_trip + link.queue_delay if path.known else FIRST_ROUND_TRIP_S
        for sequence, (sent, _) in self.messages.items():
            if now - sent.at < usual:
                break
            ahead += sent.size / link.rate
            if sequence < self._last_arrived:
                wait = usual + 2 * path.margin + REORDER_S
            else:
                wait = 1.5 * usual + 2 * (ahead + path.margin + path.lateness) + LEAST_TIMEOUT_S
            if now - sent.at > wait:
                lost.append(sequence)
        self.has_lost |= bool(lost)
        return self._drop(lost)

    def close(self) -> None:
        self._drop(list(self.messages))

    def _drop(self, sequences: list[int]) -> list[Message]:
        dropped = [self.messages.pop(sequence) for sequence in sequences]
        for message in dropped:
            self._link.flight.forget(message.sent)
        return dropped
