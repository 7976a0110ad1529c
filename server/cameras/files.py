"""A file as a camera: played at its own pace, round and round."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from radixcam.codec.picture import LARGEST_SIDE, Picture
from radixcam.errors import RadixcamError
from radixcam.media.reader import open_video
from radixcam.server.cameras.pacing import Pacer

LARGEST_BOX = (LARGEST_SIDE, LARGEST_SIDE)
STILL_INTERVAL_S = 0.2


@dataclass(frozen=True)
class FileSource:
    path: Path

    def check(self) -> None:
        """Raise now what would keep the camera offline."""
        next(self.shots(threading.Event()))

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        pacer, played = Pacer(stop), 0.0
        while not stop.is_set():
            seconds = None
            try:
                with open_video(self.path, LARGEST_BOX) as video:
                    for picture, seconds in video.timed():
                        yield picture, pacer.wait_until(played + seconds)
            except OSError as error:
                raise RadixcamError(f"cannot read {self.path}: {error.strerror}") from None
            if seconds is None:
                raise RadixcamError(f"{self.path} has no pictures")
            played += seconds + float(1 / video.fps) if seconds else STILL_INTERVAL_S
