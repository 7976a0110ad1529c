"""One camera's stream to one viewer, without I/O: messages and time in, messages out."""

from __future__ import annotations

import math

from radixcam.codec.encoder import CodedFrame
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Ack, Chunk, Hello, Limit, ProtocolError, Status
from radixcam.protocol.preferences import Preferences
from radixcam.ratecontrol.decoding import DecoderPace
from radixcam.server.live import packets, repair
from radixcam.server.live.figures import Figures, ViewerReport
from radixcam.server.live.job import shape_of
from radixcam.server.live.links import ViewerLink
from radixcam.server.live.meter import Meter, Outcome
from radixcam.server.live.outbox import Outbox
from radixcam.server.live.route import Allowance, Route
from radixcam.server.live.sizing import Bearings
from radixcam.server.live.statuses import Statuses
from radixcam.server.live.transit import Transit
from radixcam.server.live.viewer import MESSAGES_PER_SENT, Viewer

TICK_S = 0.025  # how late a frame may start after its turn has come
SILENCE_S = 30.0  # longer than a mobile link's outages
MOST_IN_FLIGHT = 2048  # messages: bounds the memory for a viewer that does not read


class Session:
    """Call `outgoing` after `deliver`, on a lossy transport after `receive`, and on ticks from `due_at`."""

    def __init__(
        self, now: float, hello: Hello, link: ViewerLink, reliable: bool, transport: str, meter: Meter
    ) -> None:
        self.viewer = Viewer(now, hello)
        self.route = Route(link)
        self.outbox = Outbox(reliable, hello.newest)
        self.transit = Transit(link.estimator)
        self.decoder = DecoderPace()
        self.figures = Figures(now, transport, meter)
        self.statuses = Statuses(self.route, self.figures)
        self.bearings: Bearings | None = None  # of its last encoder
        self.due_at = now
        self.route.follow(hello.preferences)
        link.estimator.path.came_up(now, self.viewer.time)

    @property
    def ticket(self) -> bytes:
        return self.viewer.ticket

    @property
    def preferences(self) -> Preferences:
        return self.viewer.preferences

    @property
    def reliable(self) -> bool:
        return self.outbox.reliable

    def describe(self, camera: Status, max_bitrate: float) -> None:
        self.statuses.camera, self.due_at = camera, -math.inf
        self.route.follow(self.preferences, max_bitrate)

    def allowance(self, now: float, interval: float, coding_s: float) -> Allowance:
        """How many coded bytes a frame may have if its coding starts now."""
        if self.decoder.behind:
            return Allowance(0.0, Limit.VIEWER)
        if self._blocked(now):
            return Allowance(0.0, Limit.LINK)
        size, limit = self.route.allowance(now, interval, coding_s)
        if not self.reliable:
            size = repair.thrifty(size, self.figures.loss(now))
        return Allowance(self._packets.coded_bytes(size), limit)

    def lag(self, now: float) -> float:
        return math.inf if self.decoder.behind or self._blocked(now) else self.route.lag(now)

    def deliver(self, now: float, frame: CodedFrame, captured: float, caption: Caption | None = None) -> None:
        """Send a frame that was coded from `outbox.reference`."""
        on_viewers_clock = messages.ticks(captured + self.route.link.estimator.path.clock_offset)
        caption = caption if self.viewer.version > 1 else None
        self.decoder.sent(
            self.outbox.add(now, frame, on_viewers_clock, self._chunk_bytes(), caption), captured
        )
        self.figures.frame_sent(now)

    def trickle_anchor(self, size: int) -> None:
        if self.outbox.anchor_pending:
            self.outbox.trickle_anchor(size, self._chunk_bytes())

    def receive(self, now: float, data: bytes) -> None:
        """Raises ProtocolError."""
        message = self.viewer.read(now, data)
        self.route.link.estimator.path.came_up(now, self.viewer.time)
        if isinstance(message, Ack):
            self._acknowledge(now, message)
        elif message.preferences != self.preferences:
            if self._resting:
                self.due_at = self.statuses.next_at = now
            self.viewer.preferences = message.preferences
            self.route.follow(message.preferences)

    def outgoing(self, now: float) -> list[bytes]:
        """Raises ProtocolError when the viewer has been silent for too long."""
        transit, chunks = self.transit, self.outbox.chunks
        if now - transit.silent_since > SILENCE_S:
            raise ProtocolError(f"the viewer acknowledged nothing for {SILENCE_S:g} s")
        if not self.reliable:
            self._repair(now)
        # A probe must not share a packet with a chunk, and seem to have waited.
        out = self._status(now) if self.statuses.has_news or not chunks else []
        while chunks:
            chunk = chunks.popleft()
            out.append(self._send(now, Chunk(transit.next_sequence, *chunk[1:]).pack(), chunk))
        return out

    def count_lost(self, now: float, count: int) -> None:
        self.figures.packets_lost(now, count)

    def report(self, now: float) -> ViewerReport:
        size = shape_of(self.outbox.reference)[:2] if self.outbox.reference else (0, 0)
        return self.figures.report(now, self.preferences.paused, self.route.link.estimator.rate, size)

    def close(self) -> None:
        self.transit.close()
        self.route.close()

    @property
    def _packets(self) -> packets.Packets:
        return packets.STREAM if self.outbox.reliable else packets.DATAGRAMS

    @property
    def _resting(self) -> bool:
        return self.preferences.paused and self.viewer.version > 1

    def _chunk_bytes(self) -> int:
        return self._packets.chunk_bytes(self.route.link.estimator.steady_rate)

    def _blocked(self, now: float) -> bool:
        return self.outbox.full or len(self.transit.messages) > MOST_IN_FLIGHT or self._in_outage(now)

    def _in_outage(self, now: float) -> bool:
        """All that was in flight has been given up for lost, which makes the link look empty."""
        link, transit = self.route.link.estimator, self.transit
        return transit.has_lost and link.path.known and now - transit.silent_since > repair.patience(link)

    def _status(self, now: float) -> list[bytes]:
        link, statuses, out = self.route.link.estimator, self.statuses, []
        pausing = link.pausing(now)
        is_probe = link.drain.take_probe(now)
        if is_probe or statuses.has_news or statuses.due(now, asking=self._in_outage(now)):
            status = statuses.take(now, self.transit.next_sequence, self.reliable, self._resting)
            out.append(self._send(now, status.pack(self.viewer.version), None))
            if is_probe:
                link.await_probe()
        self.due_at = now if pausing or not self.reliable else min(statuses.next_at, link.drain.next_at)
        return out

    def _send(self, now: float, data: bytes, chunk: Chunk | None) -> bytes:
        count = -(-len(data) // packets.SEGMENT_BYTES)
        size = len(data) + count * self._packets.headers
        self.transit.add(self.route.sent(now, size), chunk)
        self.viewer.credit += MESSAGES_PER_SENT
        self.figures.message_sent(now, len(data), size, count)
        return data

    def _acknowledge(self, now: float, ack: Ack) -> None:
        viewer_time = self.viewer.time
        for sequence, clock in ack.arrivals:
            arrival = min(messages.seconds_near(clock, viewer_time), viewer_time)
            if (chunk := self.transit.arrived(now, sequence, arrival)) and not chunk.anchor:
                self.decoder.chunk_arrived(chunk.frame, arrival)
        if self.reliable:
            self.transit.drop_overtaken()
        elif not self.viewer.is_newest_ack():
            return
        newest = messages.count_near(ack.newest, self.outbox.last_id)
        self.outbox.confirm(newest, ack.broken)
        if ack.broken:
            return self.decoder.start_over()
        at = messages.seconds_near(ack.decoded_at, viewer_time)
        captured = self.decoder.decoded(messages.count_near(ack.decoded, self.outbox.last_id), at, newest)
        if captured is not None:
            self.figures.shown(at - self.route.link.estimator.path.clock_offset - captured)

    def _repair(self, now: float) -> None:
        if lost := self.transit.take_lost(now):
            self.count_lost(now, len(lost))
            if not repair.send_again(now, lost, self.outbox, self.route.link.estimator):
                self.figures.meter.frames(Outcome.ABANDONED, self.outbox.rewind())
                self.decoder.start_over()
