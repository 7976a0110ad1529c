"""The options that choose a coding method."""

from __future__ import annotations

from typing import Annotated

import typer

from radixcam.codec.settings import Coder, Profile

_PANEL = "Coding method"

ProfileOption = Annotated[
    Profile | None, typer.Option(help="block, unless another option implies one.", rich_help_panel=_PANEL)
]
CoderOption = Annotated[
    Coder | None,
    typer.Option(
        help="All but weighted are plain code words, in the classic profile.", rich_help_panel=_PANEL
    ),
]
MaxErrorOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="No sample is off by more than this; 0 is lossless.", rich_help_panel=_PANEL
    ),
]
ThresholdOption = Annotated[
    int | None,
    typer.Option(
        metavar="PERCENT",
        help="Classic profile: blocks up to this informativeness go as differences; originally 30.",
        rich_help_panel=_PANEL,
    ),
]
