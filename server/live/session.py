"""One viewer's connection, without I/O: messages and time in, messages out."""

from __future__ import annotations

import math

from radixcam.codec.encoder import CodedFrame
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Ack, Chunk, Hello, Limit, ProtocolError, Status
from radixcam.ratecontrol import budget
from radixcam.ratecontrol.decoding import DecoderPace
from radixcam.ratecontrol.estimator import NOISE_S, LinkEstimator
from radixcam.server.live.figures import Figures, ViewerReport
from radixcam.server.live.meter import Meter, Outcome
from radixcam.server.live.outbox import Outbox

# What a packet carries, and what its headers cost: IP, TCP and WebSocket; or IP, UDP, DTLS and SCTP.
SEGMENT_BYTES, STREAM_HEADERS, DATAGRAM_HEADERS = 1448, 56, 93
STREAM_CHUNK_BYTES, CHUNK_S = 1400, 0.01
FIRST_FRAME_BYTES = 1300
LEAST_CAP = 500.0  # bytes a second
STATUS_S, THIN_STATUS_S, PROBE_S, THIN_RATE = 0.5, 1.0, 0.2, 12_000
TICK_S = 0.025
SILENCE_S = 30.0
MESSAGES_PER_SECOND, MESSAGES_PER_SENT, MOST_CREDIT = 50, 2, 5000
REPAIR_S, REPAIR_ROUND_TRIPS, MOST_REPAIR_S = 0.45, 2.5, 0.15
TOLERATED_LOSS = 0.12
MOST_UNDECODED, MOST_IN_FLIGHT = 256, 2048


class Session:
    """Call `outgoing` after `receive` and `deliver`, and every TICK_S."""

    def __init__(
        self, now: float, hello: Hello, reliable: bool, transport: str = "", meter: Meter | None = None
    ) -> None:
        self.ticket, self.preferences = hello.ticket, hello.preferences
        self.viewer, self.version = hello.viewer, hello.version
        self.reliable, self.transport, self.meter = reliable, transport, meter or Meter()
        self.link = LinkEstimator()
        self.outbox = Outbox(reliable, hello.newest)
        self.decoder = DecoderPace()
        self.figures = Figures()
        self.camera = Status()  # the fields that describe the camera
        self.camera_cap = 0.0  # bit/s
        self.limit = Limit.NONE
        self.shares_encoder = False
        self.due_at = now  # before this, a tick needs no `outgoing`
        self._started_at = self._heard_at = self._credited_at = now
        self._viewer_time = hello.clock / messages.TICKS_PER_SECOND
        self._ack_time = -math.inf
        self._credit = float(MESSAGES_PER_SECOND)
        self._cap = budget.Cap()
        self._status_at, self._told = -math.inf, self.camera
        self._in_flight: dict[int, Chunk] = {}
        self._undecoded: dict[int, list[float]] = {}  # when captured, and when whole at the viewer
        self._waits_for_news = False
        self.link.path.came_up(now, self._viewer_time)

    @property
    def cap(self) -> float:
        """In bytes a second, as are the other rates."""
        bits = min(self.preferences.max_bitrate or math.inf, self.camera_cap or math.inf)
        return max(bits / 8, LEAST_CAP)

    @property
    def steady_rate(self) -> float:
        return min(self.link.steady_rate, self.cap)

    def age(self, now: float) -> float:
        return now - self._started_at

    def allowance(self, now: float, interval: float, coding_s: float) -> tuple[float, Limit]:
        """How many coded bytes a frame may have if its coding starts now, 0 for none, and what sets that."""
        if self.decoder.behind:
            return 0.0, Limit.VIEWER
        if self._blocked or self.link.pausing(now):
            return 0.0, Limit.LINK
        if not self.link.measured:
            first = min(FIRST_FRAME_BYTES, self.cap * budget.LONGEST_FRAME_S)
            return 0.0 if self._in_flight else first, Limit.LINK
        rate, backlog = self.link.rate, max(0.0, self.link.backlog(now) - coding_s)
        if not self.reliable:  # heavy loss is a full queue, not a poor radio
            rate *= max(0.3, 1 - 2 * max(0.0, self.figures.loss(now) - TOLERATED_LOSS))
        size, limit = (
            budget.frame_bytes(rate, backlog, interval, self.link.path.crowding),
            Limit.LINK,
        )
        if (cap := self.cap) < math.inf:
            capped = budget.frame_bytes(cap, self._cap.backlog(now + coding_s), interval)
            size, limit = min((size, limit), (capped, Limit.CAP))
        headers = (STREAM_HEADERS if self.reliable else DATAGRAM_HEADERS) + messages.CHUNK_HEAD_BYTES
        packets = math.ceil(size / (min(self._chunk_bytes(), SEGMENT_BYTES) + headers))
        return max(0.0, size - packets * headers - messages.FRAME_HEAD.size), limit

    def lag(self, now: float) -> float:
        """How long a frame sent now would wait, on the link or for the cap."""
        if self.decoder.behind or self._blocked:
            return math.inf
        return max(self.link.backlog(now), self._cap.backlog(now))

    def deliver(self, now: float, frame: CodedFrame, captured: float, caption: Caption | None = None) -> None:
        """Send a frame that was coded from `outbox.reference`."""
        on_viewers_clock = messages.ticks(captured + self.link.path.clock_offset)
        caption = caption if self.version > 1 else None
        number = self.outbox.add(now, frame, on_viewers_clock, self._chunk_bytes(), caption)
        self._undecoded[number] = [captured, 0.0]
        if len(self._undecoded) > MOST_UNDECODED:
            del self._undecoded[next(iter(self._undecoded))]
        self.figures.frames.add(now, 1)
        self.meter.frames(Outcome.SENT)

    def trickle_anchor(self, size: int) -> None:
        if self.outbox.anchor_pending:
            self.outbox.trickle_anchor(size, self._chunk_bytes())

    def receive(self, now: float, data: bytes) -> None:
        """Raises ProtocolError."""
        earned, self._credited_at = MESSAGES_PER_SECOND * (now - self._credited_at), now
        self._credit = min(self._credit + earned, MOST_CREDIT) - 1
        if self._credit < 0:
            raise ProtocolError(f"the viewer sent more than {MESSAGES_PER_SECOND} needless messages a second")
        message = messages.read_viewer_message(data)
        self._viewer_time = messages.seconds_near(message.clock, self._viewer_time)
        self.link.path.came_up(now, self._viewer_time)
        if isinstance(message, Hello):
            self.preferences = message.preferences
        else:
            self._acknowledge(now, message)

    def outgoing(self, now: float) -> list[bytes]:
        """Raises ProtocolError when the viewer has been silent for too long."""
        if now - self._heard_at > SILENCE_S:
            raise ProtocolError(f"the viewer acknowledged nothing for {SILENCE_S:g} s")
        if not self.reliable:
            self._repair(now)
        out = [self._send(now, self._status(now).pack(self.version))] if self._status_due(now) else []
        while self.outbox.chunks:
            chunk = self._in_flight[self.link.next_sequence] = self.outbox.chunks.popleft()
            out.append(self._send(now, Chunk(self.link.next_sequence, *chunk[1:]).pack()))
        return out

    def departed(self, now: float, count: int) -> None:
        """The last `count` messages leave only now."""
        self.link.departed(now, count)

    def count_lost(self, now: float, packets: int) -> None:
        self.figures.lost.add(now, packets)
        self.meter.lost(packets)

    def report(self, now: float) -> ViewerReport:
        figures, reference = self.figures, self.outbox.reference
        form = reference.picture.format if reference else None
        return ViewerReport(
            transport=self.transport,
            connected_s=self.age(now),
            paused=self.preferences.paused,
            limit=self.limit.name.lower(),
            estimate=round(8 * self.link.rate),
            bitrate=round(8 * figures.bytes.per_second(now)),
            fps=figures.frames.per_second(now),
            width=form.width if form else 0,
            height=form.height if form else 0,
            delay_s=figures.delay_s,
            jitter_s=figures.jitter_s,
            loss=figures.loss(now),
            psnr=figures.psnr,
            shares_encoder=self.shares_encoder,
        )

    @property
    def _blocked(self) -> bool:
        return self.outbox.full or self._waits_for_news or len(self.link.flight) > MOST_IN_FLIGHT

    def _chunk_bytes(self) -> int:
        if not self.reliable:
            return messages.MOST_DATAGRAM_BYTES - messages.CHUNK_HEAD_BYTES
        most = messages.MOST_SERVER_MESSAGE_BYTES - messages.CHUNK_HEAD_BYTES
        return min(max(STREAM_CHUNK_BYTES, int(CHUNK_S * self.link.steady_rate)), most)

    def _send(self, now: float, data: bytes) -> bytes:
        packets = math.ceil(len(data) / SEGMENT_BYTES)
        size = len(data) + packets * (STREAM_HEADERS if self.reliable else DATAGRAM_HEADERS)
        self.link.sent(now, size)
        self._cap.sent(now, size, self.cap)
        self._credit += MESSAGES_PER_SENT
        self.figures.bytes.add(now, size)
        self.figures.packets.add(now, packets)
        self.meter.sent(len(data), packets)
        return data

    def _status_due(self, now: float) -> bool:
        """A status is also the probe of the path's own delay, so it waits a little for an empty link."""
        since, link = now - self._status_at, self.link
        if self.camera is not self._told or link.drain.wants_probe(now, self._status_at):
            return True
        if since < PROBE_S or self.outbox.chunks:  # it could share their packet, and seem to have waited
            return False
        if self._waits_for_news or (link.queue_delay > NOISE_S and not link.flight):
            return True
        thin = self.figures.bytes.per_second(now) < THIN_RATE
        period = THIN_STATUS_S if thin else PROBE_S if link.queue_delay > NOISE_S / 2 else STATUS_S
        return since > 1.5 * period or (since > period and not link.backlog(now))

    def _status(self, now: float) -> Status:
        brief = self.reliable and self._told is self.camera and self._status_at > -math.inf
        self._status_at, self._told, figures = now, self.camera, self.figures
        return self.camera._replace(
            sequence=self.link.next_sequence,
            brief=brief,
            limit=self.limit,
            estimate=round(8 * self.link.steady_rate),
            bitrate=round(8 * figures.bytes.per_second(now)),
            delay_s=figures.delay_s,
            loss=figures.loss(now),
            psnr=figures.psnr,
        )

    def _acknowledge(self, now: float, ack: Ack) -> None:
        for short, clock in ack.arrivals:
            sequence = messages.count_near(short, self.link.next_sequence)
            if sequence in self.link.flight:
                arrival = min(messages.seconds_near(clock, self._viewer_time), self._viewer_time)
                self.link.arrived(now, sequence, arrival)
                self._heard_at, self._waits_for_news = now, False
                chunk = self._in_flight.pop(sequence, None)
                if chunk and not chunk.anchor and (times := self._undecoded.get(chunk.frame)):
                    times[1] = max(times[1], arrival)
        for sequence in self.link.take_overtaken() if self.reliable else ():
            self._in_flight.pop(sequence, None)
        if self._viewer_time < self._ack_time and not self.reliable:
            return  # overtaken by a later one
        self._ack_time = self._viewer_time
        newest = messages.count_near(ack.newest, self.outbox.last_id)
        self.outbox.confirm(newest, ack.broken)
        self._note_decoded(ack, newest)

    def _note_decoded(self, ack: Ack, newest: int) -> None:
        decoded = messages.count_near(ack.decoded, self.outbox.last_id)
        if decoded in self._undecoded:
            done = [self._undecoded.pop(id_) for id_ in list(self._undecoded) if id_ <= decoded]
            at = messages.seconds_near(ack.decoded_at, self._viewer_time)
            if not ack.broken:
                self.decoder.decoded(len(done), max(whole_at for _, whole_at in done), at)
                self.meter.shown(self.figures.shown(at - self.link.path.clock_offset - done[-1][0]))
        self.decoder.waiting = 0 if ack.broken else sum(id_ <= newest for id_ in self._undecoded)

    def _repair(self, now: float) -> None:
        """Send lost chunks again while that is quick; otherwise go back to the last confirmed frame."""
        lost = self.link.take_lost(now)
        if not lost:
            return
        self.count_lost(now, len(lost))
        chunks = [chunk for sequence in lost if (chunk := self._in_flight.pop(sequence, None))]
        needed = [(chunk, frame) for chunk in chunks if (frame := self.outbox.needs(chunk))]
        patience = max(REPAIR_S, REPAIR_ROUND_TRIPS * self.link.path.round_trip)
        self._waits_for_news = now - self._heard_at > patience and self.link.path.known
        size = sum(len(chunk.data) for chunk, _ in needed)
        quick = len(needed) == 1 or size < MOST_REPAIR_S * self.link.rate
        if quick and all(now - frame.sent_at < patience for _, frame in needed):
            self.outbox.chunks.extendleft(chunk for chunk, _ in reversed(needed))
        else:
            self.meter.frames(Outcome.ABANDONED, self.outbox.rewind())
            self._undecoded.clear()
