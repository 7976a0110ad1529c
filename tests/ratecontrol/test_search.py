"""The search for a level, with the real codec."""

from fractions import Fraction

import numpy as np
import pytest

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings
from radixcam.lab.scene import Street
from radixcam.ratecontrol.search import Budget, FrameCoder, Level, Quality
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from support.methods import drifting, extremes

FORM = PictureFormat(160, 96)


def run(pictures, goals):
    coder, reference = FrameCoder(), None
    for picture, goal in zip(pictures, goals, strict=False):
        frame = coder.encode(picture, reference, goal)
        reference = frame.decoded if frame else reference
        yield goal, frame


def test_no_frame_exceeds_its_limit_and_only_one_with_no_room_is_skipped():
    random = np.random.default_rng(0)
    pictures = (drifting(FORM, 20) + extremes(FORM)) * 4
    limits = (2 ** random.uniform(-1, 14, len(pictures))).astype(int).tolist()
    for budget, frame in run(pictures, (Budget(int(n * random.uniform(0.2, 1)), n) for n in limits)):
        assert len(frame.data) <= budget.limit if frame else budget.limit < 100


@pytest.mark.parametrize("headroom", [1, 1.35, 4])
def test_frames_fill_their_target(headroom):
    frames = [frame for _, frame in run(drifting(FORM, 120), [Budget(300, int(300 * headroom))] * 120)]
    assert 0.8 < np.mean([len(frame.data) for frame in frames[50:]]) / 300 < 1.1


def test_a_guess_that_is_far_too_fine_does_not_lead_to_tiny_frames():
    coder, reference, sizes = FrameCoder(), None, []
    for picture in drifting(FORM, 30):
        coder.level = 5
        frame = coder.encode(picture, reference, Budget(300, 400))
        reference, sizes = frame.decoded, [*sizes, len(frame.data)]
    assert min(sizes) >= 180


def test_the_search_goes_no_finer_than_it_is_told():
    assert min(frame.level for _, frame in run(drifting(FORM, 20), [Budget(10**6, 10**6, 14)] * 20)) == 14


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("goal", [30, 38, 46])
def test_every_frame_reaches_a_quality_even_where_that_means_coding_noise(goal, noise):
    pictures = map(Street(160, 96, 10, noise=noise).picture, range(12))
    assert all(goal <= frame.psnr < goal + 1 for _, frame in run(pictures, [Quality(goal)] * 12))


def test_the_finest_fixed_level_keeps_the_noise():
    pictures = map(Street(160, 96, 10, noise=3).picture, range(6))
    assert min(frame.psnr for _, frame in run(pictures, [Level(4)] * 6)) > 50


@pytest.mark.parametrize(("rate", "buffer_s"), [(4000, 0.25), (30_000, 0.05), (60_000, 0.25), (200_000, 2)])
def test_no_frame_waits_longer_than_the_buffer_through_cuts_and_stills(rate, buffer_s):
    black = Picture(FORM, tuple(np.zeros(shape, np.uint8) for shape in FORM.plane_shapes))
    pictures = drifting(FORM, 30) + [black] * 40 + extremes(FORM) + drifting(FORM, 150, seed=1)
    sizes = [
        len(data) for _, data in code_pictures(pictures, Fraction(25), Settings(), LinkGoal(rate, buffer_s))
    ]
    backlog = 0
    for size in sizes:
        backlog = max(0, backlog - rate / 25) + 8 * size
        assert backlog <= rate * buffer_s
    assert 8 * 25 * np.mean(sizes[-100:]) > 0.75 * rate
