"""The generated street as a camera's source."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from datetime import datetime

from radixcam.codec.picture import Picture
from radixcam.lab.scene import Street

FPS = 25


class StreetSource:
    """Its clock shows the local time, so anyone can check the picture's age against their own."""

    def __init__(self, width: int, height: int) -> None:
        self._size = width, height

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        now, start = datetime.now(), time.monotonic()
        midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
        street = Street(*self._size, FPS, clock_s=(now - midnight).total_seconds())
        while True:
            index = int((time.monotonic() - start) * FPS) + 1
            picture = street.picture(index)
            if stop.wait(start + index / FPS - time.monotonic()):
                return
            yield picture, start + index / FPS
