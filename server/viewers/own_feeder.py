"""One viewer's own feeder: a region of the live picture, or the recording."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from radixcam.errors import RadixcamError
from radixcam.protocol.caption import Caption
from radixcam.protocol.preferences import Playback, Preferences
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import PictureSource, Shot
from radixcam.server.live.feed import Feed
from radixcam.server.recording.errors import NothingRecordedError
from radixcam.server.recording.playbacks import Playbacks
from radixcam.server.recording.player import Player, RecordedShot
from radixcam.server.viewers.feeder import Feeder

REPEAT_S = 0.1  # of a paused picture, so that it sharpens
SAME_TIME_S = 0.001  # the protocol's times are rounded to this


class OwnFeeder(Feeder):
    def __init__(
        self, camera: Camera, feed: Feed, wake: Callable[[Feeder], None], playbacks: Playbacks | None
    ) -> None:
        super().__init__(camera, feed, wake)
        self._playbacks = playbacks
        self._player: Player | None = None
        self._request: Playback | None = None
        self._shown_at = -math.inf

    def serve(self, now: float, preferences: Preferences) -> None:
        request, before = preferences.playback, self._request
        if request and preferences.paused:
            request = replace(request, speed=0)
        if not request:
            self.release()
        elif not before or request.serial != before.serial:
            self._move(request)
        elif self._player and request.speed != before.speed:
            self._player.set_speed(request.speed)
        self._request = request
        super().serve(now, preferences)

    def release(self) -> None:
        self._request = None
        self._turn_live()

    def tick(self, now: float) -> None:
        super().tick(now)
        is_paused = self._player and not self._player.speed
        if is_paused and (shot := self.feed.shot) and now - self._shown_at >= REPEAT_S:
            self._shown_at = now
            self.feed.show(now, shot.picture, now, 0, shot.caption, shot.full)

    def take_news(self, now: float) -> None:
        if self._player and self._player.failure:
            raise RadixcamError(self._player.failure)
        if self._player and self._player.at_present and (self._player.speed or not self._answer()):
            self._turn_live()
        super().take_news(now)

    @property
    def _source(self) -> PictureSource:
        return self._player or self._watch

    def _move(self, request: Playback) -> None:
        self.feed.shot = None  # the link is kept for the new position
        if not self._player:
            self._player = self._open(request)
        elif (steps := self._steps_to(request)) and not request.speed:
            return self._player.step(steps, request.serial)  # a seek would decode from the key frame again
        else:
            self._player.set_speed(request.speed)
            self._player.seek(request.start, request.serial)
        if request.steps:
            self._player.step(request.steps)
            self._player.set_speed(request.speed)

    def _open(self, request: Playback) -> Player:
        if not self._playbacks:
            raise NothingRecordedError(None)
        player = self._playbacks.open(
            self.camera, request.start, self._demand.need, request.speed, request.serial
        )
        player.subscribe(self._wake)
        self._watch.change(None)
        return player

    def _steps_to(self, request: Playback) -> int:
        """From the picture at which the player is paused; 0 if the request does not count from that."""
        shot, is_paused = self._answer(), self._player and not self._player.speed
        return request.steps if shot and is_paused and abs(shot.taken - request.start) <= SAME_TIME_S else 0

    def _answer(self) -> RecordedShot | None:
        """The player's newest picture, if it answers the newest request."""
        shot = self._player.newest if self._player else None
        serial = self._request.serial if self._request else None
        return shot if isinstance(shot, RecordedShot) and shot.serial == serial else None

    def _turn_live(self) -> None:
        if self._player:
            self._player.close()
            self._player = self.feed.shot = None
            self._shot = self._watch.newest
            self._watch.change(self._demand.need)

    def _show(self, now: float, shot: Shot, missed: int) -> None:
        self._shown_at = now
        super()._show(now, shot, missed)

    def _caption(self, shot: Shot) -> Caption:
        if isinstance(shot, RecordedShot):
            return Caption(shot.taken, shot.region, True, shot.serial)
        return super()._caption(shot)._replace(serial=self._request.serial if self._request else 0)
