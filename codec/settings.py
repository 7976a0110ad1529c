"""What a user can choose about an encoder. Light enough for the command line to import at start."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

MOST_THREADS = 16


class Profile(StrEnum):
    """A profile's place here is its number in the key frame header, and its name that of its package."""

    BLOCK = "block"


class Effort(StrEnum):
    FAST = "fast"
    NORMAL = "normal"
    BEST = "best"


class Tune(StrEnum):
    PSNR = "psnr"
    DETAIL = "detail"


@dataclass(frozen=True)
class Zone:
    """A rectangle, in shares of the picture's width and height, so that it survives scaling."""

    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class Settings:
    profile: Profile = Profile.BLOCK
    effort: Effort = Effort.NORMAL
    threads: int = 1
    tune: Tune = Tune.PSNR
    important: tuple[Zone, ...] = ()
