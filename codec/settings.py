"""What a user can choose about an encoder. Light enough for the command line to import at start."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

MOST_THREADS = 16
LARGEST_ERROR = 255
FORMAT_VERSION = 2  # the newest; only the block profile has more than version 1


class Profile(StrEnum):
    """A profile's place here is its number in the key frame header, and its name that of its package."""

    BLOCK = "block"
    CLASSIC = "classic"
    MASK = "mask"
    WAVELET = "wavelet"


def newest_version(profile: Profile) -> int:
    return FORMAT_VERSION if profile is Profile.BLOCK else 1


class Coder(StrEnum):
    """How values become positional numbers. A coder's place here is its number in the live protocol."""

    WEIGHTED = "weighted"
    ROWS = "rows"
    DIAGONALS = "diagonals"
    TUPLES = "tuples"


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
    coder: Coder = Coder.WEIGHTED
    max_error: int | None = None  # of the mask profile; None leaves it to the level
    threshold: int | None = None  # of the classic profile, in percent; None chooses blocks by their cost
    denoise: bool = True  # whether the block profile may leave the source's noise out
    version: int = 1  # the newest version of the format that whoever gets the frames decodes

    @property
    def coded_version(self) -> int:
        return min(self.version, newest_version(self.profile))
