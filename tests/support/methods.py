"""Generated pictures, and the coding methods other than the default."""

import numpy as np

from radixcam.codec.encoder import Encoder
from radixcam.codec.method import choose_method
from radixcam.codec.picture import Picture
from radixcam.codec.settings import Settings

METHODS = {
    "rows": {"coder": "rows"},
    "diagonals": {"coder": "diagonals"},
    "tuples": {"coder": "tuples"},
    "threshold": {"threshold": 30},
    "mask": {"profile": "mask"},
    "mask-rows": {"profile": "mask", "coder": "rows"},
    "wavelet": {"profile": "wavelet"},
}


def settings_of(**options):
    return choose_method(**options).applied_to(Settings())


def code_all(pictures, levels, **options):
    return code_with(settings_of(**options), pictures, levels)


def code_with(settings, pictures, levels):
    """A CodedFrame for each picture. The levels repeat."""
    encoder, frames = Encoder(settings), []
    for index, picture in enumerate(pictures):
        draft = encoder.draft(picture, frames[-1].decoded if frames else None)
        frames.append(draft.code(levels[index % len(levels)]))
    return frames


def drifting(form, count, seed=0):
    """Waves whose left half drifts by parts of a sample, and a patch of print that crosses the other."""
    random, pictures = np.random.default_rng(seed), []
    patch, waves = random.integers(0, 256, (12, 12)), random.uniform(-0.7, 0.7, (6, 3))
    for index in range(count):
        planes = []
        for rows, columns in form.plane_shapes:
            y, x = np.mgrid[:rows, :columns] * (form.width / columns)
            drift = index * (x < form.width / 2)
            plane = 128 + sum(
                22 * np.sin(a * (x + 1.3 * drift) + b * (y - 0.6 * drift) + 9 * c) for a, b, c in waves
            )
            window = plane[rows // 3 :, max(0, columns - 7 * index) :][:12, :12]
            window[:] = patch[: window.shape[0], : window.shape[1]]
            planes.append(plane.clip(0, 255).astype(np.uint8))
        pictures.append(Picture(form, tuple(planes)))
    return pictures


def extremes(form, seed=0):
    """The worst that a coder can meet: noise, full swings, and the finest chequer."""
    random = np.random.default_rng(seed)
    makers = (
        lambda shape: random.integers(0, 256, shape),
        lambda shape: 255 * random.integers(0, 2, shape),
        lambda shape: np.zeros(shape),
        lambda shape: np.full(shape, 255),
        lambda shape: 255 * (np.indices(shape).sum(0) % 2),
    )
    return [
        Picture(form, tuple(make(shape).astype(np.uint8) for shape in form.plane_shapes)) for make in makers
    ]


def noisy(pictures, deviation):
    random = np.random.default_rng(0)
    for picture in pictures:
        planes = (plane + deviation * random.standard_normal(plane.shape, "f") for plane in picture.planes)
        yield Picture(picture.format, tuple(np.uint8(plane.round().clip(0, 255)) for plane in planes))


def same(a, b):
    return a.format == b.format and all(map(np.array_equal, a.planes, b.planes))


def largest_error(a, b):
    return max(int(abs(p.astype(int) - q).max()) for p, q in zip(a.planes, b.planes, strict=True))
