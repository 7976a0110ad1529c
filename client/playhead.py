"""Where in a recording a viewer wants to be."""

from __future__ import annotations

import time
from dataclasses import replace

from radixcam.protocol.caption import Caption
from radixcam.protocol.preferences import Playback

LAST_SERIAL = 0xFFFF
MOST_STEPS = 0x7FFF


class Playhead:
    def __init__(self, request: Playback | None = None) -> None:
        self.request = request  # None for the live picture
        self._serial = request.serial if request else 0
        self._shown: Caption | None = None

    def answers(self, caption: Caption) -> bool:
        """Whether a picture is what was last asked for."""
        return caption.serial == self.request.serial if self.request else not caption.recorded

    def see(self, caption: Caption) -> None:
        self._shown = caption
        if self.answers(caption) and not caption.recorded:  # playback has reached the present
            self.request = None

    def seek(self, start: float, speed: float, steps: int = 0) -> None:
        serial = self._serial % LAST_SERIAL + 1
        self.request = Playback(serial, start, speed, max(-MOST_STEPS, min(steps, MOST_STEPS)))
        self._serial = serial

    def set_speed(self, speed: float) -> None:
        """The server is ahead by the link's delay, so a pause goes back to the picture that is shown."""
        if self.request and (speed or not self.request.speed):
            self.request = replace(self.request, speed=speed)
        elif self.request or not speed:
            self.step(0)

    def step(self, steps: int, speed: float = 0.0) -> None:
        if self._shown and self.answers(self._shown):
            self.seek(self._shown.taken, speed, steps)
        elif self.request:
            self.seek(self.request.start, speed, self.request.steps + steps)
        else:
            self.seek(time.time(), speed, steps)

    def resume(self) -> None:
        """On a new connection, go on from the picture that is shown."""
        if self.request and self._shown and self.answers(self._shown):
            self.step(0, self.request.speed)
