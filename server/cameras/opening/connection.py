"""What the readers of cameras get from an opened source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError


@dataclass(frozen=True)
class Connection:
    container: InputContainer  # describes the streams; their packets come from `packets` alone
    packets: Callable[[], Iterator[av.Packet[Any]]]  # of all streams; fails with a RadixcamError
    is_always_live: bool = False  # a device or a live protocol: never a file, whatever it declares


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


def silence(timeout_s: float) -> RadixcamError:
    return RadixcamError(f"the camera sent no video for {timeout_s:g} s")
