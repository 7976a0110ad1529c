"""The start of a video, held in memory, so that every codec is given the same pictures."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from radixcam.codec.picture import SMALLEST_SIDE, Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.reader import open_video
from radixcam.media.scale import conform, fit

MOST_BYTES = 4 << 30
LEAST_FRAMES = 8
SETTLE_S = 2


@dataclass(frozen=True)
class Clip:
    """Codecs are given `fed` and scored against `clean`. The two differ only by added noise."""

    clean: list[Picture]
    fed: list[Picture]
    fps: Fraction

    @property
    def format(self) -> PictureFormat:
        return self.clean[0].format

    @property
    def first_scored(self) -> int:
        """Every codec starts coarse after its key frame; the score is of what follows."""
        return max(1, min(int(SETTLE_S * self.fps), len(self.clean) // 2))


def load_clip(path: Path, seconds: float, height: int | None = None, noise: float = 0) -> Clip:
    """4:2:0 of even size, which every peer can code. `height` scales a taller picture down."""
    clean: list[Picture] = []
    with open_video(path) as video:
        for picture in itertools.islice(video, math.ceil(seconds * video.fps)):
            form = clean[0].format if clean else _common_format(picture.format, height)
            clean.append(conform(picture, form))
            if len(clean) * form.width * form.height * 1.5 * (2 if noise else 1) > MOST_BYTES:
                raise RadixcamError(
                    f"{path}: {float(len(clean) / video.fps):.1f} s of {form.width}x{form.height} already "
                    f"fill {MOST_BYTES >> 30} GiB of memory; lower --seconds or --height"
                )
    if len(clean) < LEAST_FRAMES:
        raise RadixcamError(f"a bench needs {LEAST_FRAMES} frames or more, and got {len(clean)} from {path}")
    random = np.random.default_rng(1)
    return Clip(clean, [_noisy(picture, noise, random) for picture in clean] if noise else clean, video.fps)


def _common_format(form: PictureFormat, height: int | None) -> PictureFormat:
    across, down = (max(SMALLEST_SIDE, side & ~1) for side in fit(form, form.width, height or form.height))
    return replace(form, width=across, height=down, chroma=Chroma.YUV420)


def _noisy(picture: Picture, deviation: float, random: np.random.Generator) -> Picture:
    planes = (plane + deviation * random.standard_normal(plane.shape, np.float32) for plane in picture.planes)
    return Picture(picture.format, tuple(plane.round().clip(0, 255).astype(np.uint8) for plane in planes))
