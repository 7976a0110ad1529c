"""What a viewer asks for."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from radixcam.codec.method import DEFAULT_METHOD, Method
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError

SLOWEST_SPEED = 0.25
FASTEST_SPEED = 64.0
LATEST_START = 253_402_214_400.0  # Unix seconds: the last day that a datetime holds in every time zone


class Prefer(IntEnum):
    """What to keep when the link cannot carry everything."""

    BALANCED = 0
    SHARP = 1
    SMOOTH = 2


class Priority(IntEnum):
    """A stream's claim on the link, beside the same viewer's other streams."""

    NORMAL = 0
    THUMBNAIL = 1
    ENLARGED = 2


@dataclass(frozen=True)
class Playback:
    """A state, not a command, so that it can be repeated. Only a new `serial` moves the position."""

    serial: int  # 1 to 65,535
    start: float  # Unix seconds
    speed: float = 1.0  # 0 pauses
    steps: int = 0  # pictures after the one at `start`, or before it

    def __post_init__(self) -> None:
        if self.speed and not SLOWEST_SPEED <= self.speed <= FASTEST_SPEED:
            raise RadixcamError(f"a speed must be between 1/4 and {FASTEST_SPEED:g}, not {self.speed:g}")
        if not 0 <= self.start <= LATEST_START:
            raise RadixcamError("a recording can be played only from a time between the years 1970 and 9999")


@dataclass(frozen=True)
class Preferences:
    """A cap of 0 is no cap; `width` and `height` are the box that the viewer draws in."""

    prefer: Prefer = Prefer.BALANCED
    max_bitrate: int = 0
    max_fps: float = 0.0
    width: int = 0
    height: int = 0
    paused: bool = False
    recording: bool = False  # every frame goes to a file, where an anchor would be shown
    method: Method = DEFAULT_METHOD
    # Version 1 carries none of the rest.
    priority: Priority = Priority.NORMAL
    format_version: int = 1  # the newest that the viewer decodes
    total_bitrate: int = 0  # a cap on all of this viewer's streams together
    region: Zone | None = None
    playback: Playback | None = None

    def __post_init__(self) -> None:
        caps = {"max_bitrate": 2**32 - 1, "max_fps": 655, "width": 65_535, "height": 65_535}
        for name, most in caps.items():
            if not 0 <= getattr(self, name) <= most:
                raise RadixcamError(f"{name} must be between 0 and {most}, not {getattr(self, name)}")
