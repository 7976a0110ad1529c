"""What all figures share: their look, and how they reach a file."""

from __future__ import annotations

import contextlib
import textwrap
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output, refuse_overwriting

SUFFIXES = (".png", ".svg", ".pdf")
_STYLE: Any = {
    "text.parse_math": False,  # a file's name may hold dollar signs
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.edgecolor": "none",
}


@contextlib.contextmanager
def plot_file(path: Path, *inputs: Path) -> Iterator[Callable[[Figure], None]]:
    """Yield the function that saves a figure. A path that cannot be written is refused before the work."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise RadixcamError(f"cannot write {path}: a plot's name ends in one of {', '.join(SUFFIXES)}")
    for source in inputs:
        refuse_overwriting(source, path)
    with atomic_output(path) as partial, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        yield lambda figure: figure.savefig(partial, format=suffix[1:], dpi=130)


def new_figure(title: str, width: float, height: float) -> Figure:
    """Sizes are in inches."""
    figure = Figure((width, height), layout="constrained")
    figure.suptitle(textwrap.fill(title.encode(errors="replace").decode(), 100), fontsize=12)
    return figure
