"""One of a camera's streams: a thread that reads its source for ever, and says why when it cannot."""

from __future__ import annotations

import logging
import math
import random
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from radixcam.codec.picture import PictureFormat
from radixcam.errors import RadixcamError
from radixcam.server.cameras.decoder import Decoder, Wish
from radixcam.server.cameras.opening.connection import RetryLaterError
from radixcam.server.cameras.packets import Coded, Tap, Track
from radixcam.server.cameras.pictures import Alive, CameraState, Need, Shot, Status
from radixcam.server.cameras.source import Item, OnDemand, PacketSource, Source
from radixcam.server.process.background import describe, start_thread

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0
STEADY_AFTER_S = 10.0  # a connection that lasted this long resets the back-off
LEAST_STALL_S = 15.0  # longer than any timeout that a source applies by itself by default
QUIET_S = 0.7  # of silence, after which another stream had better serve
QUIET_INTERVALS = 3  # the same for a slow camera
LEVEL_S = 0.2  # a picture this close to the newest packet is the present
RATE_WINDOW = 32  # frames
LEAST_RATE_SPAN_S = 0.5  # the first few frames come in a burst, and give no rate
ROUNDING = 0.02  # of a size that is worked out from a small region's
KEY_WAIT_S = 5.0  # for a key frame after a loss; most cameras start a new connection with one
TAPPED_KEY_WAIT_S = 65.0  # the same while packets are taken, which a new connection would interrupt
DAMAGED = "pictures were lost on the way from the camera; waiting for its next key frame"

log = logging.getLogger(__name__)


class Owner(Protocol):
    def stream_moved(self, supply: Supply) -> None:
        """Something has come, or has failed."""

    def picture_came(self, supply: Supply, shot: Shot, is_shown: bool) -> None: ...


class Pulse:
    """What is known of a stream without decoding it."""

    def __init__(self) -> None:
        self.format: PictureFormat | None = None  # as the source gives it; it outlasts an outage
        self.track: Track | None = None
        self.fps = self.delay = 0.0
        self.captured: float | None = None
        self.heard_at = -math.inf
        self.bytes = 0
        self._times: deque[float] = deque(maxlen=RATE_WINDOW)

    def beat(self, form: PictureFormat | None, captured: float) -> None:
        self.format, self.captured, self.heard_at = form or self.format, captured, time.monotonic()
        self._times.append(captured)
        span_s = captured - self._times[0]
        if span_s > (0 if len(self._times) == RATE_WINDOW else LEAST_RATE_SPAN_S):
            self.fps = (len(self._times) - 1) / span_s

    def rest(self, fps: float = 0.0) -> None:
        self._times.clear()
        self.fps = fps


class Supply:
    """Any thread may read its attributes."""

    def __init__(
        self, name: str, source: Source, owner: Owner, timeout_s: float, hardware: str | None
    ) -> None:
        self.name, self.source, self._owner = name, source, owner
        self.pulse = Pulse()
        self.decoder = Decoder(name, hardware, self._picture_came)
        self.held: Shot | None = None  # the newest picture, as the source gave it
        self.failures = 0
        self.makes_pictures = not isinstance(source, PacketSource)
        self._status, self._stall_s = Status(CameraState.CONNECTING), max(LEAST_STALL_S, 2 * timeout_s)
        self._taps: tuple[Tap, ...] = ()
        self._need: Need | None = None
        self._stop = threading.Event()

    @property
    def status(self) -> Status:
        """A driver or a dead network disk can hold the thread for ever, so the clock is asked too."""
        if self._status.state is not CameraState.LIVE:
            return self._status
        if time.monotonic() - self.pulse.heard_at > self._stall_s + 2 * self.pulse.delay:
            return Status(CameraState.OFFLINE, "the camera has stopped sending pictures")
        return self._status if self.decoder.barren_since is None else Status(CameraState.OFFLINE, DAMAGED)

    @property
    def is_flowing(self) -> bool:
        """Live, and not in the silence before a timeout."""
        pulse = self.pulse
        quiet_s = max(QUIET_S, QUIET_INTERVALS / (pulse.fps or 1)) + 2 * pulse.delay
        return self.status.state is CameraState.LIVE and time.monotonic() - pulse.heard_at < quiet_s

    @property
    def is_level(self) -> bool:
        """The held picture is the newest that can be shown."""
        held, pulse = self.held, self.pulse
        if not held or pulse.captured is None:
            return False
        return held.captured > min(pulse.captured, time.monotonic() - pulse.delay) - LEVEL_S

    @property
    def is_wanted(self) -> bool:
        return bool(self._need or self._taps)

    @property
    def wants_audio(self) -> bool:
        return any(tap.audio for tap in self._taps)

    @property
    def wants_key_frame(self) -> bool:
        since, patience = self.decoder.barren_since, TAPPED_KEY_WAIT_S if self._taps else KEY_WAIT_S
        return since is not None and self._need is not None and time.monotonic() - since > patience

    def start(self) -> None:
        self._stop = threading.Event()
        start_thread(self.name, self._run, self._stop)

    def stop(self) -> None:
        """Returns at once. The thread passes nothing more on, and ends when its source next lets it."""
        self._stop.set()
        self.decoder.clear()

    def want(self, need: Need | None, wish: Wish | None) -> None:
        if need != self._need and isinstance(self.source, OnDemand):
            self.source.want(need)
        self._need = need
        self.decoder.want(wish)

    def attach(self, tap: Tap) -> None:
        with self.decoder.changed:
            for coded in self.decoder.kept.since_key():
                tap.put(coded)
            self._taps += (tap,)

    def detach(self, tap: Tap) -> None:
        with self.decoder.changed:
            self._taps = tuple(other for other in self._taps if other is not tap)

    def _run(self, stop: threading.Event) -> None:
        pause = FIRST_RETRY_S
        while not stop.is_set():
            began, failure = time.monotonic(), self._follow(stop)
            if stop.is_set():
                return
            if self._status.state is CameraState.LIVE and time.monotonic() - began > STEADY_AFTER_S:
                pause = FIRST_RETRY_S
            self.failures += 1
            self._status = Status(CameraState.OFFLINE, str(failure))
            self.decoder.clear()
            self.pulse.rest()
            self._owner.stream_moved(self)
            least = failure.wait_s if isinstance(failure, RetryLaterError) else FIRST_RETRY_S
            # Counted from the attempt's start, so a slow failure is not followed by a long pause.
            stop.wait(max(least, began + pause * random.uniform(0.8, 1) - time.monotonic()))
            pause = min(2 * pause, LONGEST_RETRY_S)

    def _follow(self, stop: threading.Event) -> RadixcamError:
        """Pass on what one connection brings, and return why it ended."""
        try:
            for item in self._items(stop):
                if stop.is_set():
                    break
                self._take(item)
                self._owner.stream_moved(self)
        except RadixcamError as error:
            return error.with_traceback(None)
        except Exception as error:  # the camera must outlive even our own faults
            log.error("%s: %s", self.name, describe(error))
            return RadixcamError(f"an internal error ({type(error).__name__})")
        return RadixcamError("the stream ended")

    def _items(self, stop: threading.Event) -> Iterator[Item]:
        return (
            self.source.items(stop, self)
            if isinstance(self.source, PacketSource)
            else self.source.shots(stop)
        )

    def _take(self, item: Item) -> None:
        if isinstance(item, Coded):
            self._take_packet(item)
            return
        self.makes_pictures, self._status = True, Status(CameraState.LIVE)
        if isinstance(item, Alive):
            self.pulse.beat(item.format, time.monotonic())
            self.pulse.rest(item.fps)
            return
        shot = item if isinstance(item, Shot) else Shot(*item)
        self.pulse.beat(_whole_format(shot, self.pulse.format), shot.captured)
        self._picture_came(shot, True)

    def _take_packet(self, coded: Coded) -> None:
        pulse = self.pulse
        if coded.track.kind == "video":
            pulse.beat(coded.format, coded.captured)
            pulse.track, pulse.delay = coded.track, coded.due - coded.captured
            self.makes_pictures, self._status = False, Status(CameraState.LIVE)
            if coded.is_key and not self.decoder.is_running:
                self.held = None  # it would keep the decoder's memory
        pulse.bytes += coded.size
        with self.decoder.changed:
            if not self._stop.is_set():
                self.decoder.add(coded, pulse.fps)
                for tap in self._taps:
                    tap.put(coded)

    def _picture_came(self, shot: Shot, is_shown: bool) -> None:
        if self._stop.is_set():
            return
        if not self.makes_pictures and self.held and shot.captured < self.held.captured:
            return  # a decoder has started again from a key frame
        self.held = shot
        self._owner.picture_came(self, shot, is_shown)


def _whole_format(shot: Shot, known: PictureFormat | None) -> PictureFormat:
    if not (zone := shot.region):
        return shot.full
    width = round(shot.full.width / (zone.right - zone.left))
    height = round(shot.full.height / (zone.bottom - zone.top))
    if known and abs(known.width - width) + abs(known.height - height) < known.width * ROUNDING:
        width, height = known.width, known.height
    return replace(shot.full, width=width, height=height)
