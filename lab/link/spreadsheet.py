"""Rows and numbers from text files as spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from radixcam.errors import RadixcamError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_LINES = 200
_QUANTITY = re.compile(r"'?\+?([\d.,]+(?:[eE][+-]?\d+)?)\s*(\D*)", re.ASCII)
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_COMMENT = re.compile(r"#(?![A-Z#/0]+[!?]?$)")  # but not a spreadsheet's #N/A or #DIV/0!
_OTHER_MARK = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(rf"(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?([eE][+-]?\d+)?")
    for mark, other in _OTHER_MARK.items()
}


class Row(NamedTuple):
    line: int
    cells: list[str]


def decode(data: bytes) -> str:
    """Text with plain line ends. Only titles can hold more than ASCII, so a wrong code page does no harm."""
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise RadixcamError("it is not a text file; from a spreadsheet, save it as CSV")
    text = re.sub("[\N{BYTE ORDER MARK}\N{ZERO WIDTH SPACE}\x1a]", "", text)
    return re.sub("\r+\n?", "\n", text)


def find_delimiter(text: str) -> str:
    """Commas also appear inside numbers, so any other delimiter that most rows of numbers have wins."""
    lines = re.findall(r"(?m)^[^\w#\n]*\d.*", text[:100_000])[:_SNIFFED_LINES]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line.strip() for line in lines) > len(lines):
            return delimiter
    return " " if lines else next((mark for mark in ";\t|" if mark in text), ",")


def read_rows(text: str, delimiter: str) -> list[Row]:
    """Without empty rows and # comments."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise RadixcamError(f"line {reader.line_num}: {error}") from None
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


class Numbers:
    """Reads one file's numbers. Those that can be read only one way show which is the decimal mark."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        shown = set()
        for cell in cells:
            if len(marks := _possible_marks(_split(cell)[0])) == 1:
                shown.update(marks)
        self._mark = shown.pop() if len(shown) == 1 else None
        self._points_are_decimal = delimiter in ", " and not shown

    def read(self, cell: str) -> tuple[float, str]:
        """The number in a cell, and the unit after it."""
        number, unit = _split(cell)
        values = {
            mark: float(number.replace(_OTHER_MARK[mark], "").replace(mark, "."))
            for mark in _possible_marks(number)
        }
        if not values:
            raise RadixcamError(f"{cell!r} is not a number of 0 or more" if cell else "a cell is empty")
        if len(set(values.values())) == 1:
            return values.popitem()[1], unit
        if self._mark:
            return values[self._mark], unit
        if self._points_are_decimal and "." in number:
            return values["."], unit
        low, high = sorted(values.values())
        raise RadixcamError(
            f"{cell!r} may mean {low:g} or {high:g}; save the file without thousands separators, "
            "and with other than three decimals"
        )


def _split(cell: str) -> tuple[str, str]:
    match = _QUANTITY.fullmatch(_SPACE_IN_NUMBER.sub("", cell).replace("\N{NO-BREAK SPACE}", " "))
    return (match[1], match[2]) if match else ("", "")


def _possible_marks(number: str) -> list[str]:
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(number)]
