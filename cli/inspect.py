"""radixcam inspect"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radixcam.cli.options import JsonFlag, check_range
from radixcam.cli.output import print_json, track
from radixcam.cli.reports import PlotOption, cell, plotting, print_table
from radixcam.errors import RadixcamError

if TYPE_CHECKING:
    from radixcam.lab.judge.anatomy import FrameReport


def inspect(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A coded file or a recorded segment.")],
    plot: PlotOption = None,
    frame: Annotated[
        int | None,
        typer.Option(metavar="N", help="The frame whose blocks are drawn, from 0.", show_default="the last"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show where a coded file's bits went, and draw a frame's block decisions."""
    if frame is not None and plot is None:
        raise RadixcamError("--frame needs --plot")

    from radixcam.codec.warmup import announcing_compiles
    from radixcam.lab.judge.anatomy import examine, total_bits
    from radixcam.media.ivf import IvfReader

    reports, drawn = [], None
    with IvfReader(source) as reader, plotting(plot, source) as save, announcing_compiles():
        if not len(reader):
            raise RadixcamError(f"{source}: {reader.faults[0] if reader.faults else 'it has no frames'}")
        check_range("--frame", frame, (0, len(reader) - 1))
        for report, opened in track(examine(reader), "Reading", len(reader)):
            reports.append(report)
            if report.index == frame or (frame is None and opened):
                drawn = report, opened
        if save:
            from radixcam.lab.judge.plots.inspect import inspect_figure

            if drawn is None or drawn[1] is None:
                cause = f"frame {frame} is {drawn[0].type}" if drawn else "no frame decodes"
                raise RadixcamError(f"{source}: {cause}, so there are no blocks to draw")
            save(inspect_figure(source.name, reports, drawn[0].index, drawn[1]))
    size = source.stat().st_size
    totals = total_bits(reports, size)
    if as_json:
        print_json({"bytes": size, "bits": totals, "frames": [asdict(report) for report in reports]})
    else:
        _print_reports(reports, totals, size)
    faults = [f"frame {r.index} cannot be decoded ({r.fault})" for r in reports if r.fault] + reader.faults
    if faults:
        raise RadixcamError(f"{source}: {faults[0]}")


def _print_reports(reports: list[FrameReport], totals: dict[str, float], size: int) -> None:
    from radixcam.lab.judge.anatomy import parts_of

    parts = parts_of(reports)
    print_table(
        ["frame", "type", "bytes", "step", *(f"{part}\nbits" for part in parts)],
        (
            [str(report.index), report.type, str(report.bytes), cell(report.quantiser, ".1f")]
            + [cell(report.bits.get(part), ".0f") for part in parts]
            for report in reports
        ),
    )
    print()
    shares = [*totals.items(), ("file", 8 * size)]
    print_table(
        ["part", "bytes", "share"], ([n, f"{bits / 8:.1f}", f"{bits / 8 / size:.1%}"] for n, bits in shares)
    )
