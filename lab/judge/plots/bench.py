"""Quality against bit rate, a curve for each codec."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from radixcam.lab.judge.bench import OURS, Row
from radixcam.lab.judge.plots.canvas import new_figure
from radixcam.lab.judge.scoring import QUALITIES


def bench_figure(title: str, rows: list[Row]) -> Figure:
    figure = new_figure(title, 14, 7.5)
    *used, spare = figure.subplots(2, 3).flat
    for axes, (quality, label) in zip(used, QUALITIES.items(), strict=True):
        axes.set(xscale="log", xlabel="kbit/s", title=f"{label}, dB" if "PSNR" in label else label)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        for row in rows:
            points = [(p.bits_per_second / 1000, p.qualities[quality]) for p in row.points]
            style = {"color": "black", "linewidth": 2.2, "zorder": 3} if row.codec == OURS else {}
            axes.plot(*zip(*points, strict=True), marker="o", markersize=4, label=row.codec, **style)
    spare.axis("off")
    spare.legend(*used[0].get_legend_handles_labels(), loc="center")
    return figure
