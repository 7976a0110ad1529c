"""One consumer's handle on a camera, and how it goes over from one stream to the other."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from radixcam.server.cameras.pictures import Need, Outlet, Shot, Status
from radixcam.server.cameras.supply import Supply

if TYPE_CHECKING:
    from radixcam.server.cameras.camera import Camera

MOST_HELD_BACK = 40  # pictures: more than half of the largest skew at 25 fps
LEAST_STEP_S = 1e-4  # between the capture times of two pictures


class Watch(Outlet):
    def __init__(self, camera: Camera, need: Need | None) -> None:
        super().__init__()
        self.need, self._camera = need, camera
        self.route = Route()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def status(self) -> Status:
        return self._camera.status

    @property
    def fps(self) -> float:
        return self._camera.fps_of(self.route.serving)

    def change(self, need: Need | None) -> None:
        if need != self.need:
            self._camera.watches.change(self, need)

    def close(self) -> None:
        self._camera.watches.remove(self)
        self.end("the camera is no longer watched")

    def show(self, shot: Shot, is_new: bool = True) -> None:
        """What is not new is the last picture again, in another frame."""
        last = self.newest
        captured = max(shot.captured, last.captured + LEAST_STEP_S * is_new) if last else shot.captured
        self.publish(replace(shot, captured=captured, number=last.number + 1 if last else 0))


class Route:
    """Which stream's pictures a watch gets.

    It goes over once the other stream has passed the picture shown. A later stream never would, so meanwhile
    the earlier one is played at half speed: neither a freeze nor a step back.
    """

    def __init__(self) -> None:
        self.serving: Supply | None = None
        self.target: Supply | None = None
        self.shown: Shot | None = None  # as `serving` gave it
        self.met_at = math.inf  # when the target first had a present picture
        self.is_aligned = False  # the streams' skew was measured for this change
        self.needed_main_at = -math.inf
        self._held_back: deque[Shot] | None = None
        self._is_pausing = False

    def aim(self, target: Supply | None) -> None:
        if target is not self.target:
            self.target, self.met_at, self.is_aligned, self._held_back = target, math.inf, False, None

    def go_over(self, supply: Supply | None) -> None:
        self.serving, self._held_back = supply, None

    def slow_down(self) -> None:
        self._held_back = self._held_back or deque()

    def pass_on(self, shot: Shot) -> Shot | None:
        """The picture to show when this one comes from the serving stream."""
        if self._held_back is None:
            return shot
        if len(self._held_back) < MOST_HELD_BACK:
            self._held_back.append(shot)
        self._is_pausing = not self._is_pausing
        return None if self._is_pausing else self._held_back.popleft()
