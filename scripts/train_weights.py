"""Train the block profile's starting weights, for the newest version, on any clips.

    python scripts/train_weights.py codec/block/starting_counts_2.bin CLIP [CLIP ...]

The weights are part of the format: streams decode only with the weights that they were coded with.
"""

from __future__ import annotations

import argparse
import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.block import decode, grey_state, weights
from radixcam.codec.block.contexts import ALPHABETS, CONTEXTS, GROUPS, PLAIN_TALLY, ROW
from radixcam.codec.header import split_frame
from radixcam.codec.picture import Picture
from radixcam.codec.settings import FORMAT_VERSION, Settings
from radixcam.media.reader import open_video
from radixcam.media.scale import convert, fit
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures

BITS_PER_PIXEL = (0.006, 0.02, 0.07)
LARGEST_COUNT = 1024  # of every context, which makes the file compress well; worth 32 real digits
BORROWED = 4  # how many digits a context borrows from its relatives, so that rare ones are sensible
DIGITS_PER_RUN = 300_000  # no run counts for more, or the highest rates would decide everything

Tally = NDArray[np.float64]


def tally_of(pictures: list[Picture], bits_per_pixel: float) -> Tally:
    form, tally = pictures[0].format, np.zeros((CONTEXTS, ROW))
    state = grey_state(form, FORMAT_VERSION)
    goal = LinkGoal(bits_per_pixel * form.width * form.height * 25, 0.25)
    for _, data in code_pictures(pictures, Fraction(25), Settings(version=FORMAT_VERSION), goal):
        if data:
            state = decode(split_frame(data)[1], form, state)
            assert state.tally is not None
            tally += state.tally[:PLAIN_TALLY].reshape(CONTEXTS, ROW)
    return tally * min(1.0, DIGITS_PER_RUN / float(tally.sum()))


def file_from(tally: Tally) -> bytes:
    allowed = np.arange(ROW) < np.asarray(ALPHABETS)[:, None]
    shares = np.zeros((CONTEXTS, ROW))
    for group in GROUPS:
        rows = slice(group.first, group.first + np.prod(group.shape))
        seen, possible = (array[rows].reshape(*group.shape, ROW) for array in (tally, allowed))
        relatives = sum(seen.sum(axis, keepdims=True) for axis in range(len(group.shape)))
        relatives = (relatives + 0.2) * possible
        mixed = seen + BORROWED * relatives / relatives.sum(-1, keepdims=True)
        shares[rows] = (mixed / mixed.sum(-1, keepdims=True)).reshape(-1, ROW)
    counts = np.maximum(1, LARGEST_COUNT * shares / shares.max(axis=1, keepdims=True))
    return np.round(2 * np.log2(counts)).astype(np.uint8)[allowed].tobytes()


def read_clip(path: Path, frames: int) -> list[Picture]:
    with open_video(path) as video:
        pictures = list(itertools.islice(video, frames))
    width, height = fit(pictures[0].format, 1280, 720)
    return [convert(picture, width=width, height=height) for picture in pictures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output", type=Path)
    parser.add_argument("clips", type=Path, nargs="+")
    parser.add_argument("--frames", type=int, default=100, help="from the start of each clip")
    parser.add_argument("--rounds", type=int, default=3, help="each codes with the weights of the one before")
    parser.add_argument(
        "--resume", action="store_true", help="start from the installed weights, not flat ones"
    )
    options = parser.parse_args()
    clips = [read_clip(path, options.frames) for path in options.clips]
    file = file_from(np.zeros((CONTEXTS, ROW)))
    for done in range(options.rounds):
        if done or not options.resume:
            counts = weights.read_counts(file, FORMAT_VERSION)
            weights.starting_weights(FORMAT_VERSION)[:] = weights.weights_from(counts)
        file = file_from(np.sum([tally_of(clip, rate) for clip in clips for rate in BITS_PER_PIXEL], 0))
    options.output.write_bytes(file)


if __name__ == "__main__":
    main()
