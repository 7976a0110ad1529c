"""One frame's block decisions over its picture, and the bits of every frame by part."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from radixcam.lab.judge.anatomy import FrameReport, OpenFrame, parts_of
from radixcam.lab.judge.plots.canvas import new_figure

if TYPE_CHECKING:
    from radixcam.codec.block.decoder import Decision

_COLOURS = ("#2f9bff", "#ff8c1a", "#e83e8c", "#2ecc71", "#b07cff", "#17d4d4", "#ff3b30", "#c8e020")
_LABELS = {
    "still": "same place",
    "merge": "moved as a neighbour",
    "moved": "moved by its own vector",
    "blend": "mean of two neighbours' moves",
    "background": "remembered background",
    "intra": "from the samples beside it",
}
_WIDTH = 14.0
_TALLEST = 9.0


def inspect_figure(name: str, reports: list[FrameReport], index: int, frame: OpenFrame) -> Figure:
    form, report, blocks = frame.picture.format, reports[index], frame.blocks()
    height = min(_TALLEST, 0.46 * _WIDTH * form.height / form.width) + 1.2
    figure = new_figure(f"{name}, frame {index}: {report.type}, {report.bytes} bytes", _WIDTH, height + 3)
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=(height, 2.8))[:, 0]
    modes, quantisers = upper.subplots(1, 2)
    for axes in (modes, quantisers):
        axes.imshow(frame.picture.planes[0], "gray", vmin=0, vmax=255, extent=(0, form.width, form.height, 0))
        axes.set_autoscale_on(False)
        axes.grid(False)
    outlines = [Rectangle((block.x, block.y), block.width, block.height) for block in blocks]
    _draw_modes(modes, blocks, outlines)
    _draw_quantisers(quantisers, blocks, outlines)
    _draw_bits(lower.subplots(), reports, index)
    return figure


def _draw_modes(axes: Axes, blocks: list[Decision], outlines: list[Rectangle]) -> None:
    names = sorted({block.mode for block in blocks})
    colours = {name: _COLOURS[place % len(_COLOURS)] for place, name in enumerate(names)}
    edges = [colours[block.mode] for block in blocks]
    faces = [to_rgba(colours[block.mode], 0.4 * block.residual) for block in blocks]
    axes.add_collection(PatchCollection(outlines, facecolors=faces, edgecolors=edges, linewidths=0.6))
    # An arrow points the way that the content moved: against the vector, which says where it came from.
    arrows = [
        (block.x + block.width / 2, block.y + block.height / 2, -block.vector[0], -block.vector[1])
        for block in blocks
        if any(block.vector)
    ]
    if arrows:
        axes.quiver(*np.array(arrows).T, color="yellow", angles="xy", scale_units="xy", scale=1, width=0.0015)
    axes.set_title("Modes and vectors. Filled: with a residual. No outline: unchanged.")
    keys = [Patch(color=colour, label=_LABELS.get(name, name)) for name, colour in colours.items()]
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=3)


def _draw_quantisers(axes: Axes, blocks: list[Decision], outlines: list[Rectangle]) -> None:
    coded = [place for place, block in enumerate(blocks) if block.residual]
    patches = PatchCollection([outlines[place] for place in coded], cmap="turbo", alpha=0.6, linewidths=0)
    patches.set_array([blocks[place].quantiser for place in coded])
    axes.add_collection(patches)
    axes.set_title("Quantisers of the blocks with a residual; lower is finer")
    if coded:
        axes.figure.colorbar(patches, axes.inset_axes((1.01, 0, 0.02, 1)), ticks=MaxNLocator(integer=True))


def _draw_bits(axes: Axes, reports: list[FrameReport], index: int) -> None:
    parts = parts_of(reports)
    sizes = np.array([[report.bits.get(part, 0) / 8 for report in reports] for part in parts])
    edges = np.arange(len(reports) + 1) - 0.5
    axes.stackplot(edges, np.pad(sizes, ((0, 0), (0, 1))), labels=parts, step="post", linewidth=0)
    axes.axvline(index, color="black", linewidth=0.8, linestyle=":")
    axes.set(xlabel="frame", ylabel="bytes", xlim=(edges[0], edges[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
