"""Rates, durations and sizes as people type them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from radixcam.errors import RadixcamError

_QUANTITY = re.compile(r"((?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?)\s*+(\D*+)", re.ASCII)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_RATE_UNITS = {
    prefix + unit: factor
    for prefix, factor in _PREFIXES.items()
    for unit in ("", "b", "bit", "bps", "b/s", "bit/s", "bits/s")
}
_DURATION_UNITS = {
    unit: seconds
    for units, seconds in (
        (("ms",), 1e-3),
        (("", "s", "sec", "second", "seconds"), 1.0),
        (("m", "min", "minute", "minutes"), 60.0),
        (("h", "hour", "hours"), 3600.0),
        (("d", "day", "days"), 86400.0),
        (("w", "week", "weeks"), 604800.0),
    )
    for unit in units
}
_BYTE_UNITS = {
    prefix + unit: float(base**power)
    for power, prefix in enumerate(("", "k", "m", "g", "t"))
    for unit, base in (("", 1000), ("b", 1000), ("ib", 1024))
}


def parse_rate(text: str) -> float:
    """Bits per second, from `200000`, `200k`, `1.5M` or `200 kbit/s`."""
    if text.rstrip().endswith(("B", "B/s", "Bps")):
        raise RadixcamError(f"{text!r} reads as bytes; give the rate in bits, such as 200k or 200 kbit/s")
    return _quantity(text, _RATE_UNITS, "a rate, such as 200k, 1.5M or 200 kbit/s")


def parse_duration(text: str) -> float:
    """Seconds, from `250ms`, `2s`, `10min` or `30d`. A bare number is seconds."""
    return _quantity(text, _DURATION_UNITS, "a duration, such as 250ms, 2s, 10min or 30d")


def parse_bytes(text: str) -> int:
    return round(_quantity(text, _BYTE_UNITS, "an amount of data, such as 500MB or 20GiB"))


def parse_size(text: str) -> tuple[int, int]:
    """Width and height, from `1280x720`."""
    match = re.fullmatch(r"\s*(\d{1,5})\s*[xX*\N{MULTIPLICATION SIGN}]\s*(\d{1,5})\s*", text)
    if not match:
        raise RadixcamError(f"{text!r} is not a picture size, such as 1280x720")
    return int(match[1]), int(match[2])


def format_rate(bits_per_second: float) -> str:
    if bits_per_second >= 1e6:
        return f"{bits_per_second / 1e6:.2f} Mbit/s"
    return f"{bits_per_second / 1e3:.1f} kbit/s"


def _quantity(text: str, units: Mapping[str, float], kind: str) -> float:
    match = _QUANTITY.fullmatch(text.replace("\N{NO-BREAK SPACE}", " ").strip())
    if match and match[2].lower() in units:
        value = float(match[1]) * units[match[2].lower()]
        if math.isfinite(value):
            return value
    raise RadixcamError(f"{text!r} is not {kind}")
