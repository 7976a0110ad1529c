"""Rates, durations and sizes as people type them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from radixcam.errors import RadixcamError

_NUMBER = r"(?:\d{1,3}(?:,\d{3}){2,}+(?!\d)|\d++,\d++|\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*+(\D*+)", re.ASCII)
_UNCLEAR_COMMA = re.compile(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?![\d,])")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_RATE_UNITS = {
    prefix + bits + per_second: factor
    for prefix, factor in _PREFIXES.items()
    for bits in ("b", "bit", "bits")
    for per_second in ("", "ps", "/s", "/sec")
} | _PREFIXES
_BYTES_IN_A_RATE = re.compile(r"(?:B|Bps|B\s*/\s*(?i:s|sec)|(?i:bytes?(?:/s|/sec)?))\s*$")
_DURATION_UNITS = {
    unit: seconds
    for units, seconds in (
        (("ms", "msec", "millisecond", "milliseconds"), 1e-3),
        (("", "s", "sec", "secs", "second", "seconds"), 1.0),
        (("m", "min", "mins", "minute", "minutes"), 60.0),
        (("h", "hr", "hrs", "hour", "hours"), 3600.0),
        (("d", "day", "days"), 86400.0),
        (("w", "wk", "wks", "week", "weeks"), 604800.0),
    )
    for unit in units
}
_BETWEEN_PARTS = re.compile(r"(?<=[a-z])(?<!\de),?\s*(?:and\s+)?(?=\d)", re.IGNORECASE)
_BYTE_UNITS = {
    prefix + unit: float(base**power)
    for power, prefix in enumerate(("", "k", "m", "g", "t"))
    for unit, base in (("", 1000), ("b", 1000), ("byte", 1000), ("bytes", 1000), ("ib", 1024))
}
_FPS_UNITS = dict.fromkeys(("", "fps", "hz", "/s", "f/s", "frames/s"), 1.0)
_NAMED_SIZES = {
    "qvga": (320, 240),
    "vga": (640, 480),
    "hd": (1280, 720),
    "fhd": (1920, 1080),
    "fullhd": (1920, 1080),
    "qhd": (2560, 1440),
    "uhd": (3840, 2160),
    "4k": (3840, 2160),
}


def parse_rate(text: str) -> float:
    """Bits per second, from `200000`, `200k`, `1.5M`, `1,5M` or `200 kbit/s`."""
    if _BYTES_IN_A_RATE.search(text):
        raise RadixcamError(f"{text!r} reads as bytes; give the rate in bits, such as 200k or 200 kbit/s")
    return _quantity(text, _RATE_UNITS, "a rate, such as 200k, 1.5M or 200 kbit/s")


def parse_duration(text: str) -> float:
    """Seconds, from `250ms`, `2s`, `10 mins`, `1h30m` or `30d`. A bare number is seconds."""
    kind = "a duration, such as 250ms, 2s, 10min, 1h30m or 30d"
    parts = _BETWEEN_PARTS.split(_plain(text))
    if len(parts) == 1:
        return _quantity(text, _DURATION_UNITS, kind)
    read = [_number_and_unit(part, _DURATION_UNITS) for part in parts]
    units = [_DURATION_UNITS[part[1]] for part in read if part and part[1]]
    total = sum(part[0] * _DURATION_UNITS[part[1]] for part in read if part)
    # Each part names its unit, a smaller one than the last: `1h30` and `1m 1d` mean something else.
    if len(units) < len(parts) or units != sorted(set(units), reverse=True) or not math.isfinite(total):
        raise RadixcamError(f"{text!r} is not {kind}")
    return total


def parse_bytes(text: str) -> int:
    return round(_quantity(text, _BYTE_UNITS, "an amount of data, such as 500MB or 20GiB"))


def parse_fps(text: str) -> float:
    """Frames per second, from `15`, `12.5fps` or `30000/1001`."""
    if ratio := re.fullmatch(r"(\d{1,9})/([1-9]\d{0,8})\s*(?:fps)?", _plain(text), re.ASCII | re.IGNORECASE):
        return int(ratio[1]) / int(ratio[2])
    return parse_number(text, _FPS_UNITS, "a frame rate, such as 15 or 15fps")


def parse_decibels(text: str) -> float:
    return parse_number(text, {"": 1.0, "db": 1.0}, "a quality, such as 38 or 38dB")


def parse_number(text: str, units: Mapping[str, float], kind: str) -> float:
    """Any number that Python reads, or one with a decimal comma or one of `units`, given in lower case."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    return value if math.isfinite(value) else _quantity(text, units, kind)


def parse_size(text: str) -> tuple[int, int]:
    """Width and height, from `1280x720`, `720p`, which is 16:9, or a name such as `VGA` or `4K`."""
    typed = re.sub(r"\s*(?:px|pixels)$", "", _plain(text).lower())
    if match := re.fullmatch(r"(\d{1,5})\s*[x*\N{MULTIPLICATION SIGN}]\s*(\d{1,5})", typed):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"(\d{2,4})\s*p", typed):
        return 2 * math.ceil(int(match[1]) * 8 / 9), int(match[1])
    if size := _NAMED_SIZES.get(re.sub(r"[ -]", "", typed)):
        return size
    raise RadixcamError(f"{text!r} is not a picture size, such as 1280x720 or 720p")


def format_rate(bits_per_second: float) -> str:
    if bits_per_second >= 1e6:
        return f"{bits_per_second / 1e6:.2f} Mbit/s"
    return f"{bits_per_second / 1e3:.1f} kbit/s"


def _plain(text: str) -> str:
    return re.sub("[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]", " ", text).strip()


def _quantity(text: str, units: Mapping[str, float], kind: str) -> float:
    if (read := _number_and_unit(text, units)) and math.isfinite(value := read[0] * units[read[1]]):
        return value
    raise RadixcamError(f"{text!r} is not {kind}")


def _number_and_unit(text: str, units: Mapping[str, float]) -> tuple[float, str] | None:
    match = _QUANTITY.fullmatch(_plain(text))
    if not match or match[2].lower() not in units:
        return None
    if unclear := _UNCLEAR_COMMA.search(match[1]):
        whole, part = unclear[0].replace(",", ""), f"{float(unclear[0].replace(',', '.')):g}"
        raise RadixcamError(f"in {text!r}, {unclear[0]} may mean {whole} or {part}; write one of those")
    digits = match[1].replace(",", "." if match[1].count(",") == 1 else "")
    return float(digits), match[2].lower()
