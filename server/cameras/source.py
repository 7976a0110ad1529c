"""What a camera's sources give it, and what they may ask of it."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from radixcam.codec.picture import Picture
from radixcam.server.cameras.packets import Coded
from radixcam.server.cameras.pictures import Alive, Need, Shot

Item = Coded | Shot | Alive | tuple[Picture, float]  # the last with its capture time on time.monotonic()


class Demand(Protocol):
    @property
    def is_wanted(self) -> bool:
        """Somebody takes pictures or packets."""

    @property
    def wants_audio(self) -> bool: ...

    @property
    def wants_key_frame(self) -> bool:
        """Pictures cannot be decoded, and have been waited for long enough to connect again."""


@runtime_checkable
class PacketSource(Protocol):
    def items(self, stop: threading.Event, demand: Demand) -> Iterator[Item]:
        """Connect, and yield what comes. End soon after `stop` is set.

        On failure raise RadixcamError with a cause that viewers may read.
        """


class ShotSource(Protocol):
    def shots(self, stop: threading.Event) -> Iterator[Item]:
        """As `PacketSource.items`, for a source that makes its pictures itself."""


@runtime_checkable
class OnDemand(Protocol):
    def want(self, need: Need | None) -> None:
        """From any thread. While it gives no pictures, the source yields `Alive` every few seconds."""


Source = PacketSource | ShotSource
