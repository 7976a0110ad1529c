"""What the judging commands share: tables, and a plot on request."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from radixcam.errors import RadixcamError

PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
]
_UNWRAPPED = 1000  # columns; a number is never cut short to fit a narrow terminal


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column holds names, the others numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place else "left")
    for row in rows:
        table.add_row(*row)
    Console(file=sys.stdout, width=_UNWRAPPED, markup=False, highlight=False).print(table)


def cell(value: float | None, spec: str, unit: str = "") -> str:
    return "-" if value is None else format(value, spec) + unit


def plotting(
    path: Path | None, *inputs: Path
) -> contextlib.AbstractContextManager[Callable[[Any], None] | None]:
    """Gives the function that saves a figure, or None if no plot is wanted."""
    if path is None:
        return contextlib.nullcontext()
    from radixcam.lab.judge.extra import require_extra

    require_extra("a plot")
    from radixcam.lab.judge.plots.canvas import plot_file

    return plot_file(path, *inputs)


def chosen(option: str, text: str, known: Iterable[str]) -> list[str]:
    """The names in a list with commas, each once."""
    names, choices = list(dict.fromkeys(name.strip().lower() for name in text.split(","))), list(known)
    for name in names:
        if name not in choices:
            raise RadixcamError(f"{option}: {name!r} is not one of {', '.join(choices)}")
    return names
