"""Pictures for software that knows nothing of pixel aspect, colour matrices or a picture's age."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.frames import reformatter, to_frame
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import Need

REPEAT_S = 1.0
NO_PICTURE = Picture(PictureFormat(640, 360, Chroma.GREY), (np.full((360, 640), 96, np.uint8),))

Result = TypeVar("Result")

# One thread, so that any number of these viewers takes at most one core from the live ones.
_converter = ThreadPoolExecutor(1, "radixcam-plain")


class Current(NamedTuple):
    picture: Picture
    captured: float | None  # None if it is stale or repeated


def off_the_loop(work: Callable[..., Result], *arguments: object) -> asyncio.Future[Result]:
    return asyncio.get_running_loop().run_in_executor(_converter, work, *arguments)


async def current_pictures(camera: Camera, box: tuple[int, int], most_fps: float) -> AsyncGenerator[Current]:
    """The newest picture, at least once a second, struck out if it is stale. Ends with the camera."""
    shot, due = None, time.monotonic()
    with camera.watch(Need(box, fps=most_fps)) as watch:
        while not camera.removed:
            with contextlib.suppress(TimeoutError, RadixcamError):  # the latter when it is removed
                async with asyncio.timeout(REPEAT_S):
                    await watch.next_shot(after=shot)
            before, shot = shot, watch.newest
            if shot and camera.is_current(shot):
                yield Current(shot.picture, None if shot is before else shot.captured)
            else:
                yield Current(await off_the_loop(struck_out, shot.picture if shot else NO_PICTURE), None)
            due = max(due + 1 / most_fps, time.monotonic())
            await asyncio.sleep(due - time.monotonic())


def plain_size(form: PictureFormat, most_width: int, most_height: int) -> tuple[int, int]:
    """With square pixels and even sides, within a box."""
    shown = float(form.width * form.aspect), form.height
    share = min(1, most_width / shown[0], most_height / shown[1])
    width, height = (max(2, round(side * share) // 2 * 2) for side in shown)
    return width, height


def plain_frame(picture: Picture, most_width: int, most_height: int, full_range: bool) -> av.VideoFrame:
    """4:2:0 in BT.601, of `plain_size`."""
    form = picture.format
    width, height = plain_size(form, most_width, most_height)
    return reformatter("plain", form, width, height, full_range).reformat(
        to_frame(picture),
        width,
        height,
        "yuv420p",
        dst_colorspace=Colorspace.ITU601,
        dst_color_range=ColorRange.JPEG if full_range else ColorRange.MPEG,
        interpolation="BICUBIC",
        threads=1,
    )


def struck_out(picture: Picture) -> Picture:
    """Grey and dim, behind diagonal bars."""
    form = replace(picture.format, chroma=Chroma.GREY)
    rows, columns = np.ogrid[: form.height, : form.width]
    bars = (rows + columns) * 24 // form.width % 2 == 0
    return Picture(form, (np.where(bars, 16, 16 + picture.planes[0] // 2).astype(np.uint8),))
