"""Moments as people type them. They are in the local time zone, unless they name another."""

from __future__ import annotations

import re
import time
from datetime import UTC, date, datetime, timedelta
from datetime import time as Clock

from radixcam.errors import RadixcamError
from radixcam.units import parse_duration

TIME_FORMS = "14:30, yesterday 14:00, 10min ago, 2026-03-01T14:30, 2026-03-01T13:30:00Z, now, or Unix seconds"
LONGEST_TEXT = 100  # characters
LATEST = datetime(9000, 1, 1, tzinfo=UTC).timestamp()  # leaves room to reckon with it

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NAMED_CLOCKS = {"noon": "12:00", "midday": "12:00", "midnight": "0:00", "": "0:00"}
_DAY = re.compile(
    r"(?P<last>last )?\b(?P<name>today|yesterday|"
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?)\b"
    r"|(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)t?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?",
    re.ASCII,
)


def parse_time(text: str, now: float | None = None, after: float | None = None) -> float:
    """Unix time. A time of day alone is the last such, or with `after`, the first such after that."""
    now = time.time() if now is None else now
    words = " ".join(text.split()).lower()
    try:
        moment = _read(words, now, after) if 0 < len(words) <= LONGEST_TEXT else None
    except (ValueError, OverflowError, OSError, RadixcamError):
        moment = None
    if moment is None or not abs(moment) < LATEST:
        raise RadixcamError(f"{text[:LONGEST_TEXT]!r} is not a time, such as {TIME_FORMS}")
    return max(moment, 0.0)


def parse_range(start: str, end: str, now: float | None = None) -> tuple[float, float]:
    """`yesterday 14:00` to `15:00` is an hour, and so is `yesterday 14:00` to `+1h`."""
    now = time.time() if now is None else now
    first = parse_time(start, now)
    last = parse_time(end, now, after=first)
    if last <= first:
        raise RadixcamError("the range must end after it starts")
    return first, last


def local_text(moment: float, timespec: str = "seconds") -> str:
    return datetime.fromtimestamp(moment, UTC).astimezone().isoformat(timespec=timespec)


def _read(words: str, now: float, after: float | None) -> float | None:
    if words == "now":
        return now
    if re.fullmatch(r"\d{9,10}(\.\d+)?", words, re.ASCII):
        return float(words)
    if re.fullmatch(r"\d{13}", words, re.ASCII):
        return int(words) / 1000
    if words.startswith("+") and after is not None:
        return after + parse_duration(words[1:])
    if (moment := _iso(words)) is not None or (moment := _day_and_clock(words, now, after)) is not None:
        return moment
    if words.endswith("ago"):
        return now - parse_duration(re.sub(r"^(an?|one) ", "1 ", words.removesuffix("ago")))
    # A bare number could be anything, so a duration needs its unit.
    return now - parse_duration(re.sub(r"^(now ?)?-", "", words)) if words[-1].isalpha() else None


def _iso(words: str) -> float | None:
    # A + that was not escaped in a URL arrives as a space.
    restored = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", words)
    try:
        return datetime.fromisoformat(restored.upper()).timestamp()
    except ValueError:
        return None


def _day_and_clock(words: str, now: float, after: float | None) -> float | None:
    day = _DAY.search(words)
    rest = words.replace(day[0], " ", 1) if day else words
    rest = re.sub(r"\b(at|on)\b", "", rest).strip(" ,")
    clock = _CLOCK.fullmatch(_NAMED_CLOCKS.get(rest, rest))
    if not clock or not (day or rest) or not (clock["minute"] or clock["half"]):
        return None
    zone, of_day = UTC if clock["utc"] else None, _time_of_day(clock)

    def on(which: date) -> float:
        return datetime.combine(which, of_day, zone).timestamp()

    if day:
        return on(_date(day, datetime.fromtimestamp(now, zone).date()))
    near = datetime.fromtimestamp(now if after is None else after, zone).date()
    if after is None:
        return on(near) if on(near) <= now else on(near - timedelta(1))
    return on(near) if on(near) >= after else on(near + timedelta(1))


def _time_of_day(clock: re.Match[str]) -> Clock:
    hour, seconds = int(clock["hour"]), float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return Clock(hour, int(clock["minute"] or 0), int(seconds), int(seconds % 1 * 1e6))


def _date(day: re.Match[str], today: date) -> date:
    if day["year"]:
        return date(int(day["year"]), int(day["month"]), int(day["day"]))
    if day["name"] in ("today", "yesterday"):
        return today - timedelta(day["name"] == "yesterday")
    weekday = next(index for index, name in enumerate(_WEEKDAYS) if name.startswith(day["name"][:3]))
    return today - timedelta((today.weekday() - weekday) % 7 or (7 if day["last"] else 0))
