"""One present picture of a camera, as soon as one of its streams can give it."""

from __future__ import annotations

import asyncio
import time
from typing import TYPE_CHECKING

from radixcam.errors import RadixcamError
from radixcam.media.scale import fit
from radixcam.server.cameras.pictures import CameraState, Need, Shot
from radixcam.server.cameras.supply import Supply

if TYPE_CHECKING:
    from radixcam.server.cameras.camera import Camera

POLL_S = 0.01
HASTE_S = 0.7  # with a substream: then the best picture at hand must do, to be sent within a second
PLAIN_HASTE_S = 1.6  # the same without one, for two seconds
LONGEST_WAIT_S = 30.0  # to decode from a key frame that is long past
IDLE_WAIT_S = 8.0  # for a source that connects only on demand


async def take_still(camera: Camera, need: Need, is_patient: bool) -> Shot:
    watches, began = camera.watches, time.monotonic()
    wishes: list[tuple[Supply, Need]] = []
    try:
        while (status := camera.status).state is CameraState.LIVE:
            waited, best = time.monotonic() - began, watches.choice(need)
            stand_in = watches.sub if watches.sub and watches.sub.is_flowing else None
            is_due = waited > (HASTE_S if stand_in else PLAIN_HASTE_S)
            # Where the CPU is short, a recent key frame must do.
            offers = [best] if _is_as_asked(best, need) or is_due or best.decoder.is_sparing else []
            offers += [stand_in] if stand_in and is_due and stand_in.is_level and not is_patient else []
            for supply in offers:
                if shot := await asyncio.to_thread(_present, camera, supply, need):
                    return shot
            if waited > (LONGEST_WAIT_S if best.is_flowing and not best.makes_pictures else IDLE_WAIT_S):
                break
            if not best.makes_pictures and best.is_level and not best.is_flowing:
                break  # all that came is decoded, and is old
            wished = [
                (supply, need) for supply in {best, stand_in if waited > HASTE_S / 3 else None} if supply
            ]
            if set(wished) != set(wishes):
                wishes = _replace(camera, wishes, wished)
            await asyncio.sleep(POLL_S)
    finally:
        _replace(camera, wishes, [])
    raise RadixcamError(status.cause or "no picture has arrived")


def _present(camera: Camera, supply: Supply, need: Need) -> Shot | None:
    held = supply.held
    if not held or not camera.is_current(held):
        return None
    with camera.watches.lock:
        return camera.watches.frame(supply, held, need.region)


def _is_as_asked(supply: Supply, need: Need) -> bool:
    """A source that scales by itself may still be sending a smaller picture, for somebody else."""
    held = supply.held
    if not held or not supply.is_level:
        return False
    width, _ = fit(held.full, *need.size) if need.size else (held.full.width, 0)
    return held.picture.format.width >= width


def _replace(
    camera: Camera, old: list[tuple[Supply, Need]], new: list[tuple[Supply, Need]]
) -> list[tuple[Supply, Need]]:
    watches = camera.watches
    if old or new:
        with watches.lock:
            for wish in old:
                watches.stills.remove(wish)
            watches.stills += new
            watches.review()
    return new
