"""radixcam impulse"""

from __future__ import annotations

import itertools
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from radixcam.cli.options import JsonFlag, check_range
from radixcam.cli.output import print_json, track
from radixcam.cli.reports import PlotOption, cell, chosen, plotting, print_table
from radixcam.codec.settings import Profile

if TYPE_CHECKING:
    from radixcam.lab.judge.impulse import Response

USUAL_QUANTISERS = (22, 30, 38)
MOST_QUANTISERS = 8


def impulse(
    codecs: Annotated[str, typer.Option(metavar="NAMES", help="With commas between.")] = ",".join(
        (*Profile, "jpeg", "x264")
    ),
    quantiser: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N", help="1 to 51, on H.264's scale; may be repeated.", show_default="22, 30, 38"
        ),
    ] = None,
    background: Annotated[int, typer.Option(metavar="LEVEL", help="The flat background's luma.")] = 20,
    key_frame: Annotated[
        bool, typer.Option("--key-frame", help="Put the marks in a key frame, not in the P frame after one.")
    ] = False,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how small and faint an object survives each codec."""
    quantisers = sorted(set(quantiser or USUAL_QUANTISERS))
    for value in quantisers:
        check_range("--quantiser", value, (1, 51))
    check_range("the number of quantisers", len(quantisers), (1, MOST_QUANTISERS))
    check_range("--background", background, (1, 200))

    from radixcam.codec.warmup import announcing_compiles
    from radixcam.lab.judge.impulse import CODECS, Probe, respond

    settings = itertools.product(chosen("--codecs", codecs, CODECS), quantisers)
    probes = [Probe(codec, value, background, key_frame) for codec, value in settings]
    with plotting(plot) as save, announcing_compiles():
        responses = [respond(probe) for probe in track(probes, "Probing", len(probes))]
        if save:
            from radixcam.lab.judge.plots.impulse import impulse_figure

            where = "in a key frame" if key_frame else "in a P frame"
            save(impulse_figure(f"Impulses {where}, on a background of {background}", responses))
    if as_json:
        print_json([_as_json(response) for response in responses])
    else:
        _print_responses(responses)


def _as_json(response: Response) -> dict[str, object]:
    fields = asdict(response)
    del fields["examples"]
    return {**fields.pop("probe"), **fields}


def _print_responses(responses: list[Response]) -> None:
    first = responses[0]
    print("The share of an impulse that is left, by its height; distances from a linear, uniform filter.\n")
    print_table(
        ["codec", "quantiser", *map(str, first.heights), "nonlinear", "by place"],
        (
            [r.probe.codec, str(r.probe.quantiser)]
            + [f"{value:.2f}" for value in (*r.peaks, r.nonlinearity, r.position_dependence)]
            for r in responses
        ),
    )
    print("\nThe least contrast, in grey levels, at which a square object survives.\n")
    print_table(
        ["codec", "quantiser", *(f"{side}x{side}" for side in first.faintest)],
        (
            [r.probe.codec, str(r.probe.quantiser), *(cell(least, "d") for least in r.faintest.values())]
            for r in responses
        ),
    )
