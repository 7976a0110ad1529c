"""radixcam warmup"""

from __future__ import annotations

import time
from typing import Annotated

import typer

from radixcam.codec.settings import Profile, Settings, Tune


def warmup(
    profile: Annotated[
        list[Profile] | None, typer.Option(help="Only this profile; may be repeated.", show_default="all")
    ] = None,
) -> None:
    """Compile the codec's kernels now, so that later starts are quick."""
    from radixcam.codec.warmup import warm_up

    for name in profile or Profile:
        start = time.monotonic()
        for tune in Tune:
            warm_up(Settings(profile=name, tune=tune))
        print(f"{name}: ready in {time.monotonic() - start:.1f} s", flush=True)
