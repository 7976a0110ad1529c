"""Moments as people type them."""

from __future__ import annotations

import re
import time
from datetime import datetime

from radixcam.errors import RadixcamError
from radixcam.units import parse_duration

TIME_FORMS = "2026-03-01T14:30 (local time), 2026-03-01T13:30:00Z, 10min ago, now, or Unix seconds"


def parse_time(text: str) -> float:
    """Unix time."""
    text = text.strip()
    if text.lower() == "now":
        return time.time()
    if text.lower().endswith(" ago"):
        return time.time() - parse_duration(text[:-4])
    if re.fullmatch(r"\d{9,10}(\.\d+)?", text):
        return float(text)
    # A + that was not escaped in a URL arrives as a space.
    restored = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text)
    try:
        return datetime.fromisoformat(restored).timestamp()
    except (ValueError, OverflowError, OSError):
        raise RadixcamError(f"{text!r} is not a time, such as {TIME_FORMS}") from None
