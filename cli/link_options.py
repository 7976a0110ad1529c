"""The options that describe a link, for every command that simulates one."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

import typer

from radixcam.cli.options import parsed_option
from radixcam.errors import RadixcamError
from radixcam.lab.link.parse import parse_delay, parse_link, parse_loss, parse_outage, parse_queue
from radixcam.lab.link.presets import PRESETS
from radixcam.lab.link.spec import LinkSpec, Outage

LINK_HELP = (
    f"A rate (500k), a schedule (10s:2M,5s:100k), a Mahimahi or CSV trace, or one of {', '.join(PRESETS)}."
)
_LOSS_HELP = "Packets lost, such as 1%. TCP sends them again, so loss shows as stalls, not as missing bytes."
_QUEUE_HELP = "Room in the link's queue: 64kB, 100p (packets), or 500ms at the mean rate. 4MB unless preset."
_OUTAGE_HELP = "3s@20s passes nothing for 3 s from second 20; 3s@20s/60s repeats. May be given again."

LinkText = Annotated[str, typer.Option("--link", "--rate", metavar="LINK", help=LINK_HELP)]
Delay = Annotated[float | None, parsed_option(parse_delay, "TIME", "Delay each way, such as 50ms.")]
Jitter = Annotated[float | None, parsed_option(parse_delay, "TIME", "Each packet is later by up to this.")]
Loss = Annotated[float | None, parsed_option(parse_loss, "SHARE", _LOSS_HELP)]
Queue = Annotated[str | None, typer.Option(metavar="SIZE", help=_QUEUE_HELP)]
Outages = Annotated[list[Outage] | None, parsed_option(parse_outage, "TIME@START", _OUTAGE_HELP, "--outage")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same fading, jitter and loss.")]


def link_spec(
    text: str,
    delay: float | None,
    jitter: float | None,
    queue: str | None,
    loss: float | None,
    outages: list[Outage] | None,
    seed: int,
) -> LinkSpec:
    """Options that are given replace a preset's values."""
    spec = parse_link(text, seed)
    try:
        room = None if queue is None else parse_queue(queue, spec.capacity)
    except RadixcamError as error:
        raise RadixcamError(f"--queue: {error}") from None
    given: dict[str, Any] = {"delay_s": delay, "jitter_s": jitter, "queue_bytes": room, "loss": loss}
    changes = {name: value for name, value in given.items() if value is not None}
    return replace(spec, outages=tuple(outages or ()), **changes)
