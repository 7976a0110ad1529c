"""radixcam compare"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radixcam.cli.options import JsonFlag, check_range
from radixcam.cli.output import print_json, track
from radixcam.cli.reports import PlotOption, cell, chosen, plotting, print_table
from radixcam.lab.judge.choices import Measure
from radixcam.lab.judge.extra import require_extra

if TYPE_CHECKING:
    from radixcam.lab.judge.compare import Comparison


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The reference: a video, a still or a coded file.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="What is judged against it.")],
    measures: Annotated[
        str, typer.Option(metavar="NAMES", help="With commas between. Errors and histograms always come.")
    ] = ",".join(Measure),
    frames: Annotated[int | None, typer.Option(metavar="N", help="Compare only the first N frames.")] = None,
    per_frame: Annotated[bool, typer.Option("--per-frame", help="Print a row for every frame too.")] = False,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure how far two videos or stills differ."""
    wanted = [Measure(name) for name in chosen("--measures", measures, Measure)]
    check_range("--frames", frames, (1, 1e9))
    require_extra("radixcam compare")

    from radixcam.codec.warmup import announcing_compiles
    from radixcam.lab.judge.compare import compare_pairs, match_clips
    from radixcam.lab.judge.plots.compare import compare_figure

    with plotting(plot, a, b) as save, announcing_compiles():
        clips = match_clips(a, b, frames)
        pairs = track(clips.pairs(), "Comparing", clips.count)
        comparison = compare_pairs(pairs, clips.width, clips.height, wanted)
        if save:
            save(compare_figure(f"A: {a.name}    B: {b.name}", comparison))
    if as_json:
        print_json(asdict(comparison))
    else:
        _print_comparison(comparison, per_frame)


def _print_comparison(comparison: Comparison, per_frame: bool) -> None:
    from radixcam.lab.judge.compare import LABELS

    def text(name: str, value: float | None) -> str:
        return cell(value, ".4f" if "ssim" in name else ".0f" if name == "largest_difference" else ".3f")

    if per_frame:
        print_table(
            ["frame", *(LABELS[name].replace(" ", "\n", 1) for name in comparison.overall)],
            (
                [str(index), *map(text, scores, scores.values())]
                for index, scores in enumerate(comparison.frames)
            ),
        )
        print()
    rows = []
    for name, overall in comparison.overall.items():
        values = [value for scores in comparison.frames if (value := scores[name]) is not None]
        extremes = min(values, default=None), max(values, default=None)
        rows.append([LABELS[name], *(text(name, value) for value in (overall, *extremes))])
    print(f"{comparison.width}x{comparison.height}, frames: {len(comparison.frames)}\n")
    print_table(["measure", "overall", "least", "most"], rows)
