"""A link's capacity from a file: a Mahimahi trace, or a table of time and rate."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import pairwise, zip_longest
from pathlib import Path

from radixcam.errors import RadixcamError
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.spec import PACKET_BYTES
from radixcam.lab.link.spreadsheet import Numbers, Row, decode, find_delimiter, read_rows
from radixcam.units import parse_duration, parse_rate

MOST_FILE_BYTES = 64_000_000
LEAST_PEAK_RATE = 1000  # a table that never reaches this is in kbit/s or Mbit/s, and does not say so
UNIX_TIMES = (9e8, 5e9)  # s; from 1998 to 2128
SERIAL_DATES = (36_000, 73_000)  # a spreadsheet's days since 1900; from 1998 to 2099
LONGEST_SERIAL_STEP = 0.005  # 7 minutes. Read as seconds it is 5 ms, finer than any table of rates
LEAST_PLAIN_STEP = 0.05  # over an hour, if the times were dates
_UNIX_SCALES = (("ms", 1e3), ("us", 1e6), ("ns", 1e9))

_TIME_TITLE = re.compile(r"(?i)^t\b|^t_|time|elapsed|second|^s$|^ms$")
_RATE_TITLE = re.compile(r"(?i)rate|bandwidth|throughput|capacity|speed|bps|bits?[/_]s")
_DATA = re.compile(r"'?[+-]?[.,]?\d[\d\s.,:'TZeE+\-/\N{RIGHT SINGLE QUOTATION MARK}]*[a-zA-Z/]{0,7}")
_CLOCK = re.compile(r"(\d{1,9}):(\d\d):(\d\d(?:[.,]\d+)?)")
_WORD = re.compile(r"[^\W_]+(?:/s)?")
_RATE_UNIT = re.compile(r"(?i)([kmg]?|kilo|mega|giga)(bits?|b|bytes?)(ps|/s)?|[kmg]i\w{1,5}/s")
_TIME_UNITS = {
    word: unit
    for unit, words in (
        ("us", "us \N{MICRO SIGN}s microseconds"),
        ("ns", "ns nanoseconds"),
        ("ms", "ms msec millis milliseconds"),
        ("s", "s sec secs second seconds"),
        ("min", "min mins minute minutes"),
        ("h", "h hour hours"),
        ("d", "days"),
    )
    for word in words.split()
}


def read_trace(path: Path) -> Capacity:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise RadixcamError(f"cannot read {path}: {error.strerror}") from None
    with _naming(str(path)):
        if len(data) > MOST_FILE_BYTES:
            raise RadixcamError(f"a trace can have at most {MOST_FILE_BYTES // 10**6} MB")
        text = decode(data)
        first_lines = re.findall(r"(?m)^[^\S\n]*([^#\s].*)", text[:1000])[:2]
        if first_lines and all(line.strip().isdecimal() for line in first_lines):
            return _read_mahimahi(text)
        return _read_table(text)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except RadixcamError as error:
        raise RadixcamError(f"{place}: {error}") from None


def _read_mahimahi(text: str) -> Capacity:
    """Each line is a chance to send one packet, at that millisecond. The last one ends the round."""
    chances: Counter[int] = Counter()
    last = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()) or line.startswith("#"):
            continue
        if not line.isdecimal() or len(line) > 12:
            raise RadixcamError(f"line {number}: {line[:40]!r} is not a Mahimahi time in whole milliseconds")
        if int(line) < last:
            raise RadixcamError(f"line {number}: the time goes back, from {last} to {line} ms")
        last = int(line)
        chances[last] += 1
    if not last:
        raise RadixcamError("a Mahimahi trace must last at least 1 ms")
    chances[0] += chances.pop(last)
    steps, done = [], 0
    for time, count in sorted(chances.items()):
        if time > done:
            steps.append(((time - done) / 1000, 0.0))
        steps.append((0.001, 8000.0 * PACKET_BYTES * count))
        done = time + 1
    return Capacity([*steps, ((last - done) / 1000, 0)] if last > done else steps)


def _read_table(text: str) -> Capacity:
    """Each rate holds until the next row's time, and the last for as long as the one before it."""
    delimiter = find_delimiter(text)
    titles, rows = _split_titles(read_rows(text, delimiter))
    with _naming(f"line {rows[0].line}"):
        columns = _find_columns(titles, rows[0].cells)
        time_title, rate_title = (_cell(titles, column) for column in columns)
    time_unit, rate_unit = _time_unit(time_title), _rate_unit(rate_title)
    numbers = Numbers((_cell(row.cells, column) for row in rows for column in columns), delimiter)
    width = max(len(titles), max(columns) + 1)
    time_unit = time_unit or _untitled_unit([_cell(row.cells, columns[0]) for row in rows], numbers)
    times: list[float] = []
    rates: list[float] = []
    for line, cells in rows:
        with _naming(f"line {line}"):
            if delimiter == "," and any(cells[width:]):
                raise RadixcamError("too many cells; with decimal commas, separate cells by semicolons")
            time_cell, rate_cell = (_cell(cells, column) for column in columns)
            times.append(_read_time(time_cell, time_unit, numbers))
            if len(times) > 1 and times[-1] <= times[-2]:
                raise RadixcamError(f"the time {time_cell!r} is not later than the one before it")
            value, unit = numbers.read(rate_cell)
            rates.append(parse_rate(f"{value} {unit or rate_unit}"))
    if 0 < max(rates) < LEAST_PEAK_RATE:
        raise RadixcamError(
            f"the highest rate is {max(rates):g} bit/s; name the unit in the title, as in 'rate (kbit/s)'"
        )
    lengths = [round(end - start, 6) for start, end in pairwise(times)]  # dates are not exact as floats
    return Capacity(zip([*lengths, lengths[-1] if lengths else 1.0], rates, strict=True))


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _split_titles(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The columns' titles, with their units if those have a row of their own, and the rows of data."""

    def numbers_in(row: Row) -> int:
        return sum(bool(_DATA.fullmatch(cell)) for cell in row.cells)

    first = next((place for place, row in enumerate(rows) if numbers_in(row) > 1), len(rows))
    while first and numbers_in(rows[first - 1]):  # a row with a bad cell is reported, not taken for a title
        first -= 1
    if first == len(rows):
        raise RadixcamError("it has no rows of time and rate, and is not a Mahimahi trace")
    above = [row.cells for row in rows[:first] if sum(map(bool, row.cells)) > 1][-2:]
    titles = [" ".join(parts) for parts in zip_longest(*above, fillvalue="")]
    return titles, [rows[first], *(row for row in rows[first + 1 :] if row.cells not in above)]


def _find_columns(titles: list[str], cells: list[str]) -> tuple[int, int]:
    rates = [place for place, title in enumerate(titles) if _RATE_TITLE.search(title)]
    times = [place for place, title in enumerate(titles) if _TIME_TITLE.search(title) and place not in rates]
    if len(times) == len(rates) == 1:
        return times[0], rates[0]
    filled = [place for place, cell in enumerate(cells) if cell]
    if len(filled) != 2:
        raise RadixcamError(
            f"expected a time and a rate, and found {len(filled)} cells; "
            "in a wider table, title one column 'time' and one 'rate'"
        )
    return (filled[1], filled[0]) if rates == filled[:1] or times == filled[1:] else (filled[0], filled[1])


def _time_unit(title: str) -> str:
    if re.search("(?i)duration|length", title):
        raise RadixcamError(f"the column {title!r} must hold the time at which each rate starts")
    return next((_TIME_UNITS[word] for word in _words(title.lower()) if word in _TIME_UNITS), "")


def _untitled_unit(cells: list[str], numbers: Numbers) -> str:
    """Seconds, unless the numbers are dates in some other unit."""
    try:
        (first, unit), (last, _) = numbers.read(cells[0]), numbers.read(cells[-1])
    except RadixcamError:
        return "s"  # not numbers; each row has its own reading
    if not unit and SERIAL_DATES[0] < first < last < SERIAL_DATES[1]:
        step = (last - first) / (len(cells) - 1)
        if step < LONGEST_SERIAL_STEP:
            return "d"
        if step < LEAST_PLAIN_STEP:
            raise RadixcamError("the times may be seconds or dates; title them 'time (s)' or 'time (days)'")
    return next((unit for unit, scale in _UNIX_SCALES if UNIX_TIMES[0] < first / scale < UNIX_TIMES[1]), "s")


def _rate_unit(title: str) -> str:
    for word in _words(title):
        if match := _RATE_UNIT.fullmatch(word):
            if not match[2] or match[2].lower().startswith("byte") or _is_bytes(match):
                raise RadixcamError(f"the column {title!r} must be in bit/s, kbit/s or Mbit/s")
            return match[1][:1] + "bit/s"
    return "bit/s"


def _is_bytes(unit: re.Match[str]) -> bool:
    """kB/s, KB/S and kBps are. KBPS is only kbps in capitals."""
    return unit[2] == "B" and unit[3] != "PS"


def _words(title: str) -> list[str]:
    return _WORD.findall(re.sub(r"(?i)(time|rate|bandwidth|throughput|speed)", r"\1 ", title))


def _read_time(cell: str, title_unit: str, numbers: Numbers) -> float:
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if ":" in cell:
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            raise RadixcamError(f"write {cell!r} as seconds, 14:30:05 or 2025-01-31 14:30:05") from None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    value, unit = numbers.read(cell)
    unit = unit or title_unit
    if unit == "d":
        return round(86_400 * value, 3)  # as finely as a spreadsheet keeps it
    return value / {"us": 1e6, "ns": 1e9}[unit] if unit in ("us", "ns") else parse_duration(f"{value} {unit}")
