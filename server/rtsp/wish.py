"""What a player asks for in an RTSP address."""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, unquote

from radixcam.codec.picture import LARGEST_SIDE, SMALLEST_SIDE
from radixcam.errors import RadixcamError

TRACK = "trackID=0"
RANGES = {"width": (SMALLEST_SIDE, LARGEST_SIDE), "height": (SMALLEST_SIDE, LARGEST_SIDE), "fps": (1, 60)}

_ADDRESS = re.compile(r"(?:rtsps?://[^/?]*)?/*([^?]*)\??(.*)", re.IGNORECASE | re.DOTALL)
_NUMBER = re.compile(r"\d{1,6}(?:\.\d{1,6})?", re.ASCII)


@dataclass(frozen=True)
class Wish:
    name: str
    width: int | None = None
    height: int | None = None
    fps: float | None = None

    @classmethod
    def of(cls, address: str) -> Wish:
        """Players add the track before the query or after it. Other parameters are theirs, and ignored."""
        match = _ADDRESS.match(address.replace(f"/{TRACK}", ""))
        assert match
        name = unquote(match[1].rstrip("/").encode("latin-1", "replace"))
        given = {key.lower(): text for key, text in parse_qsl(match[2].rstrip("/"))}
        width, height, fps = (_number(key, given[key]) if key in given else None for key in RANGES)
        return cls(name, even(width) if width else None, even(height) if height else None, fps)


def even(side: float) -> int:
    """H.264 in 4:2:0 has no odd sides."""
    return min(LARGEST_SIDE, max(SMALLEST_SIDE, round(side) // 2 * 2))


def _number(key: str, text: str) -> float:
    least, most = RANGES[key]
    if not (_NUMBER.fullmatch(text) and least <= float(text) <= most):
        raise RadixcamError(f"{key} must be a number from {least} to {most}")
    return float(text)
