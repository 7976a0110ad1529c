"""A link without I/O: messages and time go in, and messages come out later. The same seed, the same run."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from radixcam.lab.link.spec import PACKET_BYTES, LinkSpec

STREAM_HEADERS = 52  # IP, and TCP with timestamps
DATAGRAM_HEADERS = 93  # IP, UDP, DTLS and SCTP, as under a data channel
LEAST_RETRY_S = 0.01
MOST_RETRY_S = 4.0

Receiver = Callable[[float, bytes], object]


@dataclass(eq=False)
class _Message:
    data: bytes
    missing: int  # packets


@dataclass(eq=False)
class _Packet:
    pipe: Pipe
    message: _Message
    size: int
    queued_at: float = 0.0
    losses: int = 0


@dataclass(frozen=True)
class Passage:
    """One packet's time in the bottleneck."""

    queued_at: float
    started_at: float
    left_at: float
    size: int


@dataclass(eq=False)
class Pipe:
    """One direction of one connection. It hands each message, with its arrival time, to `receive`.

    A reliable pipe is like TCP: a lost packet is sent again a round trip later and holds up all behind it,
    and a full queue makes packets wait at the sender. Otherwise a lost packet, or one that finds the queue
    full, takes its message with it, and jitter can reorder messages.
    """

    link: Link
    receive: Receiver
    reliable: bool
    limited: bool  # passes the bottleneck
    packets_sent: int = 0
    packets_lost: int = 0
    overflows: int = 0  # packets that found the queue full
    bytes_carried: int = 0  # through the bottleneck, with headers
    bytes_waiting: int = 0  # at the sender, for room in the queue
    closed: bool = False
    _unfinished: deque[_Message] = field(default_factory=deque)

    def send(self, now: float, data: bytes) -> None:
        headers = STREAM_HEADERS if self.reliable else DATAGRAM_HEADERS
        full, rest = divmod(len(data), PACKET_BYTES - headers)
        sizes = [PACKET_BYTES] * full + [rest + headers] * (rest > 0 or not full)
        message = _Message(data, len(sizes))
        if self.reliable:
            self._unfinished.append(message)
        for size in sizes:
            self.link.at(now, partial(self.link._enter, _Packet(self, message, size)))

    def close(self) -> None:
        """Deliver nothing more. Packets that are already in the queue still take their time there."""
        self.closed = True

    def _arrive(self, message: _Message, now: float) -> None:
        message.missing -= 1
        if not self.reliable and not message.missing and not self.closed:
            self.receive(now, message.data)
        while self._unfinished and not self._unfinished[0].missing and not self.closed:
            self.receive(now, self._unfinished.popleft().data)


class Link:
    """Any number of pipes through one first-in, first-out bottleneck. Time starts at 0."""

    def __init__(self, spec: LinkSpec, seed: int = 0) -> None:
        self.spec = spec
        self.queued_bytes = 0
        self.on_passage: Callable[[Passage], object] | None = None
        self._random = random.Random(seed)
        self._events: list[tuple[float, int, Callable[[float], object]]] = []
        self._order = itertools.count()
        self._queue: deque[_Packet] = deque()
        self._waiting: dict[Pipe, deque[_Packet]] = {}
        self._head_started = self._head_since = self._head_bits = 0.0
        self._head_leaves = math.inf

    def down(self, receive: Receiver, reliable: bool = True) -> Pipe:
        """A pipe towards the viewer."""
        return Pipe(self, receive, reliable, limited=True)

    def up(self, receive: Receiver, reliable: bool = True) -> Pipe:
        """A pipe from the viewer: it has the link's delay, jitter, loss and outages, and no rate."""
        return Pipe(self, receive, reliable, limited=False)

    def at(self, time: float, action: Callable[[float], object]) -> None:
        """Have `run_until` call `action(time)`. Actions of the same time keep their order."""
        heapq.heappush(self._events, (time, next(self._order), action))

    def next_time(self) -> float:
        return min(self._head_leaves, self._events[0][0] if self._events else math.inf)

    def run_until(self, end: float) -> None:
        while (now := self.next_time()) <= end and now < math.inf:
            if now == self._head_leaves:
                self._leave(now)
            else:
                heapq.heappop(self._events)[2](now)

    def change(self, now: float, spec: LinkSpec) -> None:
        """Become another link. What is queued leaves at the new rate. Call `run_until(now)` first."""
        if self._queue:
            self._time_head(now, self._head_bits - self.spec.bits_between(self._head_since, now), spec)
        self.spec = spec
        self._admit(now)

    def _enter(self, packet: _Packet, now: float) -> None:
        pipe = packet.pipe
        if pipe.closed:
            return
        pipe.packets_sent += 1
        if not pipe.limited:
            opens = self.spec.open_at(now)
            if pipe.reliable or opens == now:
                self._fly(packet, opens)
            else:
                pipe.packets_lost += 1
        elif pipe.reliable:
            waiting = self._waiting.setdefault(pipe, deque())
            (waiting.appendleft if packet.losses else waiting.append)(packet)
            pipe.bytes_waiting += packet.size
            self._admit(now)
            pipe.overflows += pipe in self._waiting
        elif self.queued_bytes + packet.size <= self.spec.queue_bytes:
            self._enqueue(packet, now)
        else:
            pipe.packets_lost += 1
            pipe.overflows += 1

    def _admit(self, now: float) -> None:
        """Waiting senders take turns."""
        while self._waiting:
            pipe, packets = next(iter(self._waiting.items()))
            if not pipe.closed and self.queued_bytes + packets[0].size > self.spec.queue_bytes:
                return
            del self._waiting[pipe]
            if not pipe.closed:
                pipe.bytes_waiting -= packets[0].size
                self._enqueue(packets.popleft(), now)
                if packets:
                    self._waiting[pipe] = packets

    def _enqueue(self, packet: _Packet, now: float) -> None:
        packet.queued_at = now
        self._queue.append(packet)
        self.queued_bytes += packet.size
        if len(self._queue) == 1:
            self._start_head(now)

    def _start_head(self, now: float) -> None:
        self._head_started = now
        self._time_head(now, 8 * self._queue[0].size, self.spec)

    def _time_head(self, now: float, bits: float, spec: LinkSpec) -> None:
        self._head_since, self._head_bits, self._head_leaves = now, bits, spec.finish(now, bits)

    def _leave(self, now: float) -> None:
        packet = self._queue.popleft()
        self.queued_bytes -= packet.size
        packet.pipe.bytes_carried += packet.size
        if self.on_passage:
            self.on_passage(Passage(packet.queued_at, self._head_started, now, packet.size))
        self._head_leaves = math.inf
        if self._queue:
            self._start_head(now)
        self._admit(now)
        self._fly(packet, now)

    def _fly(self, packet: _Packet, now: float) -> None:
        spec, pipe = self.spec, packet.pipe
        if spec.loss and self._random.random() < spec.loss:
            pipe.packets_lost += 1
            if pipe.reliable:
                round_trip = 2 * spec.delay_s + spec.jitter_s + LEAST_RETRY_S
                wait = min(round_trip * 2 ** min(packet.losses, 10), max(round_trip, MOST_RETRY_S))
                packet.losses += 1
                self.at(now + wait, partial(self._enter, packet))
            return
        jitter = spec.jitter_s and spec.jitter_s * self._random.random()
        self.at(now + spec.delay_s + jitter, partial(pipe._arrive, packet.message))
