"""A file as a camera: played at its own pace, round and round. A pipe is read as a stream."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import av

from radixcam.errors import RadixcamError
from radixcam.media.ffmpeg_file import open_file
from radixcam.media.reader import AddressAsFileError, is_our_own, open_video
from radixcam.server.cameras.loop import STILL_INTERVAL_S, Loop
from radixcam.server.cameras.opening.connection import Connection
from radixcam.server.cameras.pacing import Pacer
from radixcam.server.cameras.packing import LARGEST_BOX
from radixcam.server.cameras.pictures import Alive
from radixcam.server.cameras.reading import Reading
from radixcam.server.cameras.source import Demand, Item
from radixcam.server.cameras.streams import StreamSource


@dataclass(frozen=True)
class FileSource:
    path: Path
    timeout_s: float = math.inf  # a pipe's writer may pause for as long as it likes

    def check(self) -> None:
        """Raise now what would keep the camera offline. Reading a pipe would spoil it."""
        with self._named_errors():
            if is_our_own(self.path) or self.path.is_file():
                with open_video(self.path, LARGEST_BOX) as video:
                    if next(iter(video), None) is None:
                        raise RadixcamError(f"{self.path} has no pictures")

    def items(self, stop: threading.Event, demand: Demand) -> Iterator[Item]:
        loop = Loop(stop, demand)
        with self._named_errors():
            while not stop.is_set():
                if is_our_own(self.path):
                    yield from self._our_own(stop, demand)
                elif self.path.is_file():
                    yield from self._once(loop, stop)
                    loop.rest()
                else:
                    yield from StreamSource(self).items(stop, demand)

    @contextlib.contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        """A pipe, whose writer may be a file as well as a camera."""
        with open_file(self.path) as part:
            yield Connection(part.container, part.container.demux, is_finite=True)

    def _once(self, loop: Loop, stop: threading.Event) -> Iterator[Item]:
        start = count = 0
        while not stop.is_set():
            with open_file(self.path, start) as part:
                reading = Reading(Connection(part.container, part.packets, is_finite=True), math.inf, stop)
                count += yield from loop.play(reading, reading.reads)
            if not (start := part.next_start):
                break
        if not count:
            raise RadixcamError(f"{self.path} has no picture that can be decoded")

    def _our_own(self, stop: threading.Event, demand: Demand) -> Iterator[Item]:
        """Our codec has no packets to offer, so the file stands still while nobody watches."""
        pacer, seconds = Pacer(stop), None
        with open_video(self.path) as video:
            for picture, seconds in video.timed():
                yield picture, pacer.wait_until(seconds)
                while not demand.is_wanted and not stop.wait(STILL_INTERVAL_S):
                    yield Alive(picture.format, float(video.fps))
        if seconds is None:
            raise RadixcamError(f"{self.path} has no pictures")
        stop.wait(float(1 / video.fps) if seconds else STILL_INTERVAL_S)

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except AddressAsFileError:
            raise RadixcamError(
                "no such file; a camera's address must start with a scheme: rtsp:// or http://"
            ) from None
        except av.FFmpegError as error:
            raise RadixcamError(f"{self.path} is damaged ({error.strerror})") from None
        except OSError as error:
            raise RadixcamError(f"cannot read {self.path}: {error.strerror}") from None
