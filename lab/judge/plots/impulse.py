"""Impulse responses as small pictures, and the faintest objects that survive."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from radixcam.lab.judge.impulse import OBJECT_SIDES, Response
from radixcam.lab.judge.plots.canvas import new_figure


def impulse_figure(title: str, responses: list[Response]) -> Figure:
    """A row for each quantiser; a column for each codec, and one for the objects."""
    codecs = list(dict.fromkeys(response.probe.codec for response in responses))
    quantisers = list(dict.fromkeys(response.probe.quantiser for response in responses))
    figure = new_figure(title, 2.5 * len(codecs) + 4, 2.5 * len(quantisers) + 1.3)
    widths = [1.0] * len(codecs) + [1.3]
    grid = figure.subplots(len(quantisers), len(widths), squeeze=False, width_ratios=widths)
    for response in responses:
        row, column = grid[quantisers.index(response.probe.quantiser)], codecs.index(response.probe.codec)
        image = _draw_responses(row[column], response)
        contrasts = np.array(list(response.faintest.values()), float)
        row[-1].loglog(OBJECT_SIDES, contrasts, marker="o", markersize=4, label=response.probe.codec)
    for row, quantiser in zip(grid, quantisers, strict=True):
        row[0].set_ylabel("place in the block")
        row[-1].set(title=f"Faintest object that survives at {quantiser}", ylim=(0.8, 300), ylabel="contrast")
        row[-1].set_xticks(OBJECT_SIDES, [f"{side}x{side}" for side in OBJECT_SIDES])
        row[-1].set_yticks([1, 4, 16, 64, 255], ["1", "4", "16", "64", "255"])
        row[-1].minorticks_off()
    for axes in grid[-1, :-1]:
        axes.set_xlabel("height of the impulse")
    grid[0, -1].legend()
    label = "response, as a share of the impulse"
    figure.colorbar(
        image,
        ax=grid[-1, :-1],
        location="bottom",
        aspect=20 * len(codecs),
        shrink=0.7,
        label=label,
        format="{x:g}",
    )
    return figure


def _draw_responses(axes: Axes, response: Response) -> AxesImage:
    heights, places, side, _ = response.examples.shape
    framed = np.pad(response.examples, ((0, 0), (0, 0), (0, 1), (0, 1)), constant_values=np.nan)
    mosaic = framed.transpose(1, 2, 0, 3).reshape(places * (side + 1), heights * (side + 1))[:-1, :-1]
    faint_ringing_shows = SymLogNorm(0.1, vmin=-1, vmax=1)
    image = axes.imshow(mosaic, "RdBu_r", faint_ringing_shows, interpolation="nearest")
    axes.set(title=f"{response.probe.codec} at {response.probe.quantiser}", yticks=[], facecolor="0.75")
    axes.set_xticks(side // 2 + (side + 1) * np.arange(heights), map(str, response.heights))
    axes.grid(False)
    axes.spines[:].set_visible(False)
    return image
