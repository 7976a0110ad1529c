"""A server's playbacks and stills of the past, and their limits."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need
from radixcam.server.recording.archive import LONGEST_GAP_S
from radixcam.server.recording.errors import BusyError, NothingRecordedError
from radixcam.server.recording.player import Player, RecordedShot, recorded_shot
from radixcam.server.recording.reel import SEAM_S, Reel
from radixcam.server.recording.shelves import Shelves

MOST_STILLS = 16  # being made or waiting; one is made at a time, as it may take a core for a second


class Playbacks(Collector):
    def __init__(self, shelves: Shelves, most: int) -> None:
        self.most, self._shelves = most, shelves
        self._players: list[Player] = []
        self._stills, self._still_thread = 0, ThreadPoolExecutor(1, "still")

    def open(
        self, camera: Camera, at: float, need: Need | None, speed: float = 1.0, serial: int = 0
    ) -> Player:
        if not self._shelves.of(camera.name).folder.is_dir():
            raise NothingRecordedError(None)
        self._players = self._running()
        if len(self._players) >= self.most:
            raise BusyError(
                f"the server is playing as many recordings as it may ({self.most}, its max_playbacks)"
            )
        player = Player(camera, self._shelves, at, need, speed, serial)
        self._players.append(player)
        return player

    async def still(self, camera: Camera, at: float, need: Need) -> RecordedShot:
        """The picture that was showing then."""
        if self._stills >= MOST_STILLS:
            raise BusyError("too many stills of recordings are being made")
        self._stills += 1
        try:
            return await asyncio.wrap_future(self._still_thread.submit(self._still, camera, at, need))
        finally:
            self._stills -= 1

    def close(self) -> None:
        self._still_thread.shutdown(wait=False, cancel_futures=True)
        for player in self._players:
            player.close()

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("radixcam_playbacks", "Recordings being played.", len(self._running()))

    def _running(self) -> list[Player]:
        return [player for player in self._players if not player.has_ended]

    def _still(self, camera: Camera, at: float, need: Need) -> RecordedShot:
        shelf = self._shelves.of(camera.name)
        try:
            with contextlib.closing(Reel(shelf)) as reel:
                for _ in reel.seek(at) if shelf.between(at - LONGEST_GAP_S, at + SEAM_S, most=1) else ():
                    pass
                if not reel.frame or not -SEAM_S <= at - reel.frame.taken <= LONGEST_GAP_S:
                    raise NothingRecordedError(shelf.extent())
                return recorded_shot(reel.frame, camera.config, self._shelves.view(camera), need)
        except OSError as error:
            raise RadixcamError(f"cannot read the recording: {error.strerror}") from None
