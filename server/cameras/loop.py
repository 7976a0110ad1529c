"""Playing a file at its own pace, or fetching a still, again and again."""

from __future__ import annotations

import threading
import time
from collections.abc import Generator, Iterable

from radixcam.server.cameras.pacing import Pacer
from radixcam.server.cameras.packets import Coded
from radixcam.server.cameras.packing import Packer
from radixcam.server.cameras.reading import Read, Reading
from radixcam.server.cameras.source import Demand

STILL_INTERVAL_S = 0.2
UNWANTED_STILL_INTERVAL_S = 1.0  # often enough to know that the camera is there


class Loop:
    """Plays a file, or a still, again and again as one stream."""

    def __init__(self, stop: threading.Event, demand: Demand) -> None:
        self.demand, self._stop = demand, stop
        self._pacer = Pacer(stop)
        self._packer: Packer | None = None
        self._played = 0.0  # seconds, in the loops before
        self._still_at: float | None = None

    def play(self, reading: Reading, reads: Iterable[Read]) -> Generator[Coded, None, int]:
        """Returns how many packets of video there were."""
        if not (self._packer and self._packer.continues_with(reading.track)):
            self._packer = Packer(reading.track, reading.audio)
        if self._still_at:
            self._played += time.monotonic() - self._still_at
        packer, count, place = self._packer, 0, self._played
        for read in reads:
            if read.is_video:
                place = self._played + read.place
                captured = self._pacer.wait_until(place)
                coded = packer.video(read.packet, read.stamp, place, read.ahead, captured, 0.0)
                count += bool(coded)
            else:
                coded = packer.audio(read.packet)
            if coded:
                yield coded
        self._still_at = time.monotonic() if place == self._played else None
        self._played = place + (0.0 if self._still_at else reading.interval_s)
        return count

    def rest(self) -> None:
        """After a still, so that the next is fetched when it is due, and is not old by then."""
        if self._still_at is None:
            return
        while not self._stop.wait(STILL_INTERVAL_S):
            if self.demand.is_wanted or time.monotonic() - self._still_at > UNWANTED_STILL_INTERVAL_S:
                break
