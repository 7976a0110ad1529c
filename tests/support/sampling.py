"""What a viewer sees, measured over a stretch of real time."""

import asyncio
import time
from typing import NamedTuple

import numpy as np

STEP_S = 0.01


class Sample(NamedTuple):
    """Ages are those of the picture on screen, freezes included. PSNR is the server's, at the coded size."""

    age_p50_ms: float
    age_p95_ms: float
    age_most_ms: float
    fps: float
    bitrate: float  # of coded frames, without headers
    psnr: float
    width: float

    HEADINGS = "age p50  age p95    fps  kbit/s   PSNR  width"

    def __str__(self):
        ages = f"{self.age_p50_ms:7.0f}  {self.age_p95_ms:7.0f}"
        return f"{ages}  {self.fps:5.1f}  {self.bitrate / 1000:6.0f}  {self.psnr:5.1f}  {self.width:5.0f}"


async def sample(stream, seconds):
    ages, psnrs, frames = [], [], []

    def note(shown):
        frames.append((len(shown.data), shown.picture.format.width))

    stream.on_decoded.append(note)
    for tick in time.monotonic() + np.arange(0, seconds, STEP_S):
        await asyncio.sleep(tick - time.monotonic())
        ages.append(stream.age)
        psnrs += [stream.status.psnr] if stream.status else []
    stream.on_decoded.remove(note)
    sizes, widths = np.reshape(frames, (-1, 2)).T
    rates = (len(frames) / seconds, 8 * sizes.sum() / seconds)
    return Sample(*1000 * np.percentile(ages, [50, 95, 100]), *rates, np.mean(psnrs), np.median(widths))
