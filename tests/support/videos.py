"""Whole videos to and from files."""

import itertools
from fractions import Fraction

from radixcam.media.reader import open_video
from radixcam.media.writer import write_video


def write(path, pictures, fps=25, times=None):
    with write_video(path, Fraction(fps)) as writer:
        for picture, seconds in zip(pictures, times or itertools.repeat(None), strict=False):
            writer.write(picture, seconds)
    return path


def read(path):
    with open_video(path) as video:
        return list(video)
