"""What a program asks for, checked and put in the protocol's terms."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from radixcam.codec.settings import FORMAT_VERSION, Zone
from radixcam.errors import RadixcamError
from radixcam.protocol.preferences import Prefer, Preferences
from radixcam.times import parse_time
from radixcam.units import parse_rate

LEAST_BITRATE = 8000

Region = Sequence[float] | str  # left, top, right, bottom
Moment = datetime | str | float


def preferences(
    prefer: str, max_bitrate: float | str | None, max_fps: float | None, size: tuple[int, int] | None
) -> Preferences:
    if prefer.upper() not in Prefer.__members__:
        raise RadixcamError(f"prefer must be balanced, sharp or smooth, not {prefer!r}")
    rate = parse_rate(max_bitrate) if isinstance(max_bitrate, str) else max_bitrate or 0
    if rate and not LEAST_BITRATE <= rate < 2**32:
        raise RadixcamError(f"a bit rate cap must be between 8 kbit/s and 4 Gbit/s, not {rate:g} bit/s")
    if max_fps and not max_fps >= 0.01:
        raise RadixcamError(f"a frame rate cap must be at least 0.01, not {max_fps:g}")
    width, height = size or (0, 0)
    kept = Prefer[prefer.upper()]
    return Preferences(kept, round(rate), max_fps or 0.0, width, height, format_version=FORMAT_VERSION)


def zone_of(region: Region | None) -> Zone | None:
    """None for the whole picture."""
    if region is None:
        return None
    from radixcam.media.zones import parse_zone  # it loads NumPy

    try:
        zone = parse_zone(region if isinstance(region, str) else ",".join(map(str, region)))
    except TypeError:
        raise RadixcamError(f"a region is (left, top, right, bottom), not {region!r}") from None
    return None if zone == Zone(0, 0, 1, 1) else zone


def seconds_of(moment: Moment) -> float:
    """Unix seconds. A datetime with no time zone is in this machine's."""
    if isinstance(moment, str):
        return parse_time(moment)
    try:
        return moment.timestamp() if isinstance(moment, datetime) else float(moment)
    except (TypeError, ValueError, OverflowError, OSError):
        raise RadixcamError(f"{moment!r} is not a time that a recording can start at") from None
