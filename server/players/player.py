"""Programs that watch by RTSP, WHEP or MJPEG: counted, limited and shown as our own viewers are."""

from __future__ import annotations

import math
import time
from typing import Self

from fastapi import HTTPException, Request

from radixcam.protocol.messages import Reason
from radixcam.server.access.roster import Roster, TooManyViewersError
from radixcam.server.cameras.camera import Camera
from radixcam.server.live.figures import Figures, ViewerReport
from radixcam.server.live.meter import Meter
from radixcam.server.monitoring.metrics import Metrics

SEGMENT_BYTES = 1448  # what a TCP packet carries on Ethernet


class Player:
    """On the roster until it is closed. Use it on the event loop."""

    def __init__(self, roster: Roster, name: str, transport: str, meter: Meter) -> None:
        self.paused = self.shares_encoder = False
        self._figures, self._size = Figures(time.monotonic(), transport, meter), (0, 0)
        self.close = roster.add(name, self._report)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def sent(self, size: int, packets: int | None = None) -> None:
        """`size` bytes have left. Without `packets`, they went over TCP."""
        packets = math.ceil(size / SEGMENT_BYTES) if packets is None else packets
        self._figures.message_sent(time.monotonic(), size, size, packets)

    def lost(self, packets: int) -> None:
        self._figures.packets_lost(time.monotonic(), packets)

    def showed(self, width: int, height: int, captured: float | None) -> None:
        """A frame has left. `captured` is on time.monotonic(), and None for a repeated or stale picture."""
        now, self._size = time.monotonic(), (width, height)
        if captured is None:
            self._figures.frames.add(now, 1)
        else:
            self._figures.frame_sent(now)
            self._figures.shown(now - captured)

    def _report(self, now: float) -> ViewerReport:
        self._figures.shares_encoder = self.shares_encoder
        return self._figures.report(now, self.paused, 0.0, self._size)


class Players:
    def __init__(self, roster: Roster, metrics: Metrics) -> None:
        self._roster, self._metrics = roster, metrics

    def admit(self, camera: Camera, transport: str, most: float = math.inf) -> Player:
        """Raises TooManyViewersError. `most` limits this transport's players, over all cameras."""
        try:
            self._roster.check_room(camera)
            if self._roster.count(transport) >= most:
                raise TooManyViewersError(f"the server is at its limit of {most} {transport.upper()} players")
        except TooManyViewersError:
            self._metrics.refused.labels(Reason.TOO_MANY_VIEWERS.name.lower()).inc()
            raise
        return Player(self._roster, camera.name, transport, self._metrics.meter(camera.name, transport))


def admit(request: Request, camera: Camera, transport: str, most: int) -> Player:
    """For a route."""
    players: Players = request.app.state.players
    try:
        return players.admit(camera, transport, most)
    except TooManyViewersError as error:
        raise HTTPException(503, str(error), {"Retry-After": "10"}) from None
