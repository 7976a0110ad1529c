"""Feed decoders mutated payloads under a valid check: NUMBA_BOUNDSCHECK=1 python -m support.forgeries ROUNDS

Prints how many each method refused. Any error but DamagedFrameError ends it.
"""

import json
import sys

import numpy as np

from radixcam.codec.digits.frame import CHECK_BYTES, seal
from radixcam.codec.header import split_frame
from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.codec.profile import load
from radixcam.errors import DamagedFrameError
from support.methods import METHODS, code_all, drifting, extremes

FORMATS = [
    PictureFormat(16, 16, Chroma.GREY),
    PictureFormat(17, 19),
    PictureFormat(67, 34, Chroma.YUV422),
    PictureFormat(41, 47, Chroma.YUV444),
]


def mutated(body, random):
    data, at = bytearray(body), int(len(body) * random.random() ** 2)
    match random.integers(5):
        case 0:
            data[at] ^= 1 << random.integers(8)
        case 1:
            del data[at:]
        case 2:
            data[at:] = random.bytes(random.integers(1, 2 * len(body)))
        case 3:
            data[at : at + 9] = bytes([random.choice([0, 255])]) * 9
        case 4:
            data += random.bytes(random.integers(1, 9))
    return bytes(data)


def refusals(options, form, rounds, random):
    frames = code_all(drifting(form, 4) + extremes(form), (24, 30, 12, 40, 0, 0, 0, 81), **options)
    profile, refused = load(frames[0].decoded.profile), 0
    for _ in range(rounds):
        index = random.integers(len(frames))
        body = split_frame(frames[index].data)[1][:-CHECK_BYTES]
        try:
            profile.decode(
                seal(mutated(body, random)), form, frames[index - 1].decoded.state if index else None
            )
        except DamagedFrameError:
            refused += 1
    return refused


if __name__ == "__main__":
    rounds, random = int(sys.argv[1]) // len(FORMATS), np.random.default_rng(int(sys.argv[1]))
    counts = {
        name: sum(refusals(METHODS[name], form, rounds, random) for form in FORMATS) for name in METHODS
    }
    print(json.dumps(counts))
