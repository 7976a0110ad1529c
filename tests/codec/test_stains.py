"""What means of squares hide: the colour of what moves, and the worst patch that it leaves behind."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from radixcam.codec.decoder import Decoder
from radixcam.codec.picture import Picture
from radixcam.codec.settings import Effort, Settings
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from support.camera_noise import FPS, through_camera
from support.needs import shared_file

EMPTY = Street(320, 192, 25, noise=0).picture(0)


def with_coats(step):
    """An orange and a grey coat cross the street. Returns the picture and their places in chroma."""
    planes, places = tuple(plane.copy() for plane in EMPTY.planes), []
    for x, y, colour in ((2 * step, 70, (150, 90, 170)), (140 - 2 * step, 30, (90, 128, 128))):
        x, y = x + step % 3, y + step % 2
        places.append(np.s_[y : y + 14, x : x + 6])
        planes[0][2 * y : 2 * y + 28, 2 * x : 2 * x + 12] = colour[0]
        planes[1][places[-1]], planes[2][places[-1]] = colour[1:]
    return Picture(EMPTY.format, planes), places


def shown(pictures, rate, **settings):
    decoder, goal = Decoder(), LinkGoal(rate, 0.25)
    return [
        decoder.decode(data) for _, data in code_pictures(pictures, Fraction(FPS), Settings(**settings), goal)
    ]


def patch_errors(picture, truth):
    """The mean error of every 4x4 samples, in each plane."""
    errors = (np.int16(a) - b for a, b in zip(picture.planes, truth.planes, strict=True))
    return [error.reshape(len(error) // 4, 4, -1, 4).mean(axis=(1, 3)) for error in errors]


@pytest.mark.parametrize("version, effort", [(1, Effort.NORMAL), *((2, effort) for effort in Effort)])
@pytest.mark.parametrize("noise", [0, 3])
def test_no_speck_lasts_a_second(version, effort, noise):
    pictures = [EMPTY] * FPS + [with_coats(step)[0] for step in range(2 * FPS)] + [EMPTY] * FPS
    fed = list(through_camera(pictures, noise)) if noise else pictures
    luma, *chroma = patch_errors(shown(fed, 40_000, version=version, effort=effort)[-1], EMPTY)
    assert abs(luma).max() < 9 and np.abs(chroma).max() < 6


def test_no_wrong_colour_lasts_a_second_in_real_footage():
    with open_video(shared_file("clips/campus_576p.avi")) as video:
        pictures, second = list(itertools.islice(video, 60)), round(video.fps)
        decoder, goal = Decoder(), LinkGoal(96_000, 0.25)
        coded = code_pictures(pictures, video.fps, Settings(version=2), goal)
        errors = np.array([patch_errors(decoder.decode(data), picture)[1:] for picture, data in coded], "f")
    spells = (errors[start : start + second] for start in range(2 * second, len(errors) - second))
    assert max(np.maximum(spell.min(axis=0), -spell.max(axis=0)).max() for spell in spells) < 8


@pytest.mark.parametrize("version, most", [(1, 8.4), (2, 6.8)])  # with chroma weighed as luma, it is over 9
def test_a_coat_keeps_its_colour_on_a_thin_link(version, most):
    pictures, places = zip(*map(with_coats, range(3 * FPS)), strict=True)
    decoded = shown([EMPTY] * 2 * FPS + list(pictures), 32_000, version=version)[2 * FPS :]
    errors = [
        np.int64(out.planes[plane][place]) - picture.planes[plane][place]
        for picture, out, coats in zip(pictures, decoded, places, strict=True)
        for place in coats
        for plane in (1, 2)
    ]
    assert np.sqrt(np.mean(np.square(errors))) < most
