"""Each measure over time, and the two luma histograms."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from radixcam.lab.judge.compare import LABELS, Comparison
from radixcam.lab.judge.plots.canvas import new_figure

_PANELS = {
    "PSNR, dB": ("psnr", "psnr_luma"),
    "Differences, grey levels": ("mean_absolute_difference", "histogram_distance"),
    "Structural similarity": ("ssim", "ms_ssim", "cw_ssim"),
    "VMAF": ("vmaf",),
    "Motion, pixels a frame": ("motion_a", "motion_b", "flow_difference"),
}


def compare_figure(title: str, comparison: Comparison) -> Figure:
    panels = {
        heading: measured
        for heading, names in _PANELS.items()
        if (measured := [name for name in names if comparison.overall.get(name) is not None])
    }
    rows = len(panels) // 2 + 1
    figure = new_figure(title, 11, 0.5 + 2.7 * rows)
    for place, (heading, names) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, 2, place, title=heading, xlabel="frame")
        for name in names:
            values = np.array([scores[name] for scores in comparison.frames], float)
            axes.plot(values, marker="o" if len(values) < 20 else "", linewidth=1.2, label=LABELS[name])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.legend()
    axes = figure.add_subplot(rows, 2, len(panels) + 1, title="Luma histograms, % of samples", xlabel="level")
    a, b = (100 * np.array(counts) / sum(counts) for counts in comparison.histograms)
    axes.stairs(a, fill=True, alpha=0.4, label="A")
    axes.stairs(b, label="B")
    axes.legend()
    return figure
