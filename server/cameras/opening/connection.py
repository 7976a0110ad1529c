"""What the readers of cameras get from an opened source."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError

NO_ANSWER = "the camera does not answer"
NO_VIDEO_STREAM = "the answer is not a video stream"

Item = TypeVar("Item")


@dataclass(frozen=True)
class Connection:
    container: InputContainer  # describes the streams; their packets come from `packets` alone
    packets: Callable[[], Iterator[av.Packet[Any]]]  # of all streams; fails with a RadixcamError
    is_always_live: bool = False  # a device or a live protocol: never a file, whatever it declares
    is_finite: bool = False  # a web server said how long it is, as it does for a file
    timeout_s: float | None = None  # if not the opener's: a playlist's packets come a segment at a time


class Opener(Protocol):
    """Lasts as long as a camera's address and login do, and remembers what the camera took."""

    @property
    def timeout_s(self) -> float: ...

    def open(self, audio: bool = False) -> AbstractContextManager[Connection]:
        """Fails with a RadixcamError that viewers may read. Sound may come though not asked for."""


class RetryLaterError(RadixcamError):
    """Trying again before `wait_s` has passed would do harm."""

    def __init__(self, cause: str, wait_s: float) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class ClosedError(RadixcamError):
    def __init__(self) -> None:
        super().__init__("the camera closed the connection")


class Patience:
    """How long the reader still waits for a packet. Bytes that make no packet do not renew it."""

    def __init__(self, timeout_s: float) -> None:
        self.timeout_s, self._until = timeout_s, math.inf

    @property
    def left_s(self) -> float:
        return min(self.timeout_s, self._until - time.monotonic())

    def renew(self) -> None:
        self._until = time.monotonic() + self.timeout_s

    def rest(self) -> None:
        self._until = math.inf

    def over(self, packets: Iterator[Item]) -> Iterator[Item]:
        self.renew()
        for packet in packets:
            if self.left_s <= 0:  # FFmpeg then hands out the frame that it held, which is that old
                raise silence(self.timeout_s)
            self.rest()
            yield packet
            self.renew()


def silence(timeout_s: float) -> RadixcamError:
    return RadixcamError(f"the camera sent no video for {timeout_s:g} s")
