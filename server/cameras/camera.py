"""A camera: its one or two streams, what is known of it, and the ways to take its pictures and packets."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable

from radixcam.codec.picture import PictureFormat
from radixcam.server.cameras.condition import status_of
from radixcam.server.cameras.framing import upright_format
from radixcam.server.cameras.listeners import Listeners
from radixcam.server.cameras.packets import Tap, Track
from radixcam.server.cameras.pictures import CameraState, Need, Shot, Status
from radixcam.server.cameras.source import Source
from radixcam.server.cameras.stills import take_still
from radixcam.server.cameras.supply import Supply
from radixcam.server.cameras.watch import Watch
from radixcam.server.cameras.watches import Watches
from radixcam.server.config.model import CameraSettings, SourceConfig

__all__ = ["Camera", "CameraState", "Shot", "Source", "Status", "Watch"]

STALE_S = 3.0  # an older picture does not pass for the present
REVIEW_S = 0.1  # between looks at which stream serves whom
ADVICE_EVERY_S = 60.0  # in the log
REMOVED = "the camera was removed"

log = logging.getLogger(__name__)


class Camera:
    """Any thread may use it. It reads packets all the time, and decodes them only for a watch or a still."""

    def __init__(
        self, name: str, source: Source, config: CameraSettings | None = None, substream: Source | None = None
    ) -> None:
        self.name, self.removed = name, False
        config = config or CameraSettings()
        self.watches = Watches(config, *self._supplies(source, substream, config))
        self._taps: tuple[Tap, ...] = ()
        self._listeners = Listeners()
        self._told: tuple[Status, PictureFormat | None] = Status(CameraState.CONNECTING), None
        self._reviewed_at = self._advised_at = -math.inf
        self._earlier_failures, self._earlier_decoding_s = 0, 0.0  # of sources that were replaced

    @property
    def config(self) -> CameraSettings:
        return self.watches.config

    @property
    def supplies(self) -> list[Supply]:
        """The main stream, and the substream if there is one."""
        return [supply for supply in (self.watches.main, self.watches.sub) if supply]

    @property
    def status(self) -> Status:
        return (
            Status(CameraState.OFFLINE, REMOVED)
            if self.removed
            else status_of(self.watches.main, self.watches.sub)
        )

    @property
    def format(self) -> PictureFormat | None:
        """Of the whole upright picture, at full size."""
        form = next(filter(None, (supply.pulse.format for supply in self.supplies)), None)
        return upright_format(form, self.config) if form else None

    @property
    def fps(self) -> float:
        return self.fps_of(None)

    @property
    def age(self) -> float | None:
        """Of the newest picture that has come, decoded or not."""
        times = [supply.pulse.captured for supply in self.supplies if supply.pulse.captured is not None]
        return time.monotonic() - max(times) if times else None

    @property
    def failures(self) -> int:
        return self._earlier_failures + sum(supply.failures for supply in self.supplies)

    @property
    def decoding_s(self) -> float:
        """CPU time since the start."""
        return self._earlier_decoding_s + sum(supply.decoder.seconds for supply in self.supplies)

    def fps_of(self, serving: Supply | None) -> float:
        supplies = [serving, *self.supplies] if serving else self.supplies
        live = (supply.pulse.fps for supply in supplies if supply.status.state is CameraState.LIVE)
        return min(next(live, 0.0), self.config.max_fps or math.inf)

    def start(self) -> None:
        for supply in self.supplies:
            supply.start()

    def stop(self) -> None:
        """Returns at once. Nothing more is passed on."""
        with self.watches.lock:
            for supply in self.supplies:
                supply.stop()

    def remove(self) -> None:
        self.stop()
        self.removed = True
        for tap in self._taps:
            tap.close(REMOVED)
        for watch in self.watches.all:
            watch.end(REMOVED)
        self._listeners.notify()

    def change_source(self, source: Source, config: CameraSettings, substream: Source | None = None) -> None:
        with self.watches.lock:
            self.stop()
            self._earlier_failures, self._earlier_decoding_s = self.failures, self.decoding_s
            self.watches.connect(config, *self._supplies(source, substream, config))
            for tap in self._taps:
                self._attach(tap)
        self._tell()
        self.start()

    def configure(self, config: CameraSettings) -> None:
        self.watches.configure(config)
        self._notify()

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Call back, on any thread, when status, format or settings change. Returns what unsubscribes."""
        return self._listeners.add(callback)

    def watch(self, need: Need | None) -> Watch:
        watch = Watch(self, need)
        self.watches.add(watch)
        if self.removed:
            watch.end(REMOVED)
        return watch

    async def still(self, need: Need, is_patient: bool = False) -> Shot:
        """A present picture. Unless `is_patient`, the substream's must do if the main one would take long."""
        return await take_still(self, need, is_patient)

    def is_current(self, shot: Shot) -> bool:
        delay = max(supply.pulse.delay for supply in self.supplies)
        oldest = max(STALE_S, 2 / (self.fps or 1)) + 2 * delay
        return self.status.state is CameraState.LIVE and time.monotonic() - shot.captured < oldest

    def has_packets(self, substream: bool = False) -> bool:
        return bool((supply := self._supply(substream)) and not supply.makes_pictures)

    def track(self, substream: bool = False) -> Track | None:
        return supply.pulse.track if (supply := self._supply(substream)) else None

    def packets(self, substream: bool = False, audio: bool = False) -> Tap:
        """From the last key frame on. They are neither blanked nor turned."""
        tap = Tap(substream, audio, self._detach)
        with self.watches.lock:
            self._taps += (tap,)
            self._attach(tap)
        if self.removed:
            tap.close(REMOVED)
        return tap

    def stream_moved(self, supply: Supply) -> None:
        now, told = time.monotonic(), self._told[0]
        if now - self._reviewed_at > REVIEW_S or not told.state is supply.status.state is CameraState.LIVE:
            self._reviewed_at = now
            if self.watches.all:
                self.watches.review()
            self._tell()

    def picture_came(self, supply: Supply, shot: Shot, is_shown: bool) -> None:
        self.watches.offer(supply, shot, is_shown)

    def _supplies(
        self, source: Source, substream: Source | None, config: CameraSettings
    ) -> tuple[Supply, Supply | None]:
        options = (config.timeout, config.hardware) if isinstance(config, SourceConfig) else (0.0, None)
        main = Supply(f"camera {self.name!r}", source, self, *options)
        if not substream:
            return main, None
        return main, Supply(f"the substream of camera {self.name!r}", substream, self, *options)

    def _supply(self, substream: bool) -> Supply | None:
        return self.watches.sub if substream else self.watches.main

    def _attach(self, tap: Tap) -> None:
        if supply := self._supply(tap.substream):
            supply.attach(tap)

    def _detach(self, tap: Tap) -> None:
        with self.watches.lock:
            self._taps = tuple(other for other in self._taps if other is not tap)
            for supply in self.supplies:
                supply.detach(tap)

    def _tell(self) -> None:
        with self.watches.lock:
            before, self._told = self._told, (self.status, self.format)
            if self._told == before or self.removed:
                return
            self._log(before[0], *self._told)
        self._notify()

    def _log(self, before: Status, status: Status, form: PictureFormat | None) -> None:
        if status.state is CameraState.LIVE and before.state is not CameraState.LIVE:
            log.info("camera %r is live%s", self.name, f" at {form.width}x{form.height}" if form else "")
        if status.cause and status.cause != before.cause:
            log.warning("camera %r is offline: %s", self.name, status.cause)
        if (
            status.advice
            and status.advice != before.advice
            and time.monotonic() - self._advised_at > ADVICE_EVERY_S
        ):
            self._advised_at = time.monotonic()
            log.warning("camera %r: %s", self.name, status.advice)

    def _notify(self) -> None:
        self._listeners.notify()
        for watch in self.watches.all:
            watch.notify()
