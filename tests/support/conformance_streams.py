"""Write the conformance streams: python -m support.conformance_streams

Stored streams must decode for ever, so this only adds those that are missing.
"""

from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

from radixcam.codec import interest
from radixcam.codec.encoder import Encoder
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Effort, Settings, Zone
from radixcam.lab.scene import Street
from support.conformance import FOLDER, write_stream
from support.methods import METHODS, code_all, code_with, drifting, extremes

LEVELS = (28, 22, 34, 46, 26, 30, 54, 24, 28, 81)
SIZES = {Chroma.YUV420: (67, 45), Chroma.YUV422: (33, 38), Chroma.YUV444: (29, 16), Chroma.GREY: (50, 35)}


def streams(options, code):
    for chroma, size in SIZES.items():
        pictures = drifting(PictureFormat(*size, chroma), 4)
        yield chroma, code(pictures + pictures[-1:] * 6 + pictures[::-3], LEVELS)
    yield "extremes", code(extremes(PictureFormat(17, 16, Chroma.GREY)), [0])
    if options.get("profile") == "wavelet":  # the lowest band of several blocks
        yield "wide", code(drifting(PictureFormat(500, 230, Chroma.GREY), 2), [62])


def block_streams(version):
    usual = Settings(version=version)
    best = replace(usual, effort=Effort.BEST, denoise=False)
    yield from streams({}, lambda pictures, levels: code_with(best, pictures, levels))
    street = [*map(Street(200, 136, 4, noise=0).picture, range(20))]
    yield "street", code_with(best, street, [34])
    for weight in (2, 4, 8, 16):  # to reach the finest steps of a block
        with mock.patch.object(interest, "IMPORTANT", weight):
            yield (
                f"zone{weight}",
                code_with(replace(usual, important=(Zone(0, 0, 0.5, 0.5),)), street[:2], [56, 48]),
            )
    yield "slices", code_with(replace(usual, threads=3), street[:10], [40])
    encoder, frames = Encoder(usual), []
    for index, picture in enumerate(street[:6]):  # numbers wrap, and references are named
        frames.append(
            encoder.draft(picture, frames[index // 2].decoded if frames else None, 125 + index).code(44)
        )
    yield "references", frames
    form = PictureFormat(64, 64, Chroma.GREY)
    y, x = np.mgrid[:64, :64]
    flats = [np.full((64, 64), 128 + step, np.uint8) for step in (127, -128, 3, -7, 20, -40)]
    waves = [
        np.uint8(128 + 60 * np.cos((x + 0.5) * turn) * np.cos((y + 0.5) * turn)) for turn in (0.4, 0.6, 0.74)
    ]
    yield "flat", code_with(best, [Picture(form, (plane,)) for plane in flats + waves], [4, 16, 10])


if __name__ == "__main__":
    every = {method: streams(options, partial(code_all, **options)) for method, options in METHODS.items()}
    for method, made in (every | {"block": block_streams(1), "block2": block_streams(2)}).items():
        for name, frames in made:
            if not (FOLDER / frames[0].decoded.profile / f"{method}-{name}.ivf").exists():
                write_stream(f"{method}-{name}", frames)
