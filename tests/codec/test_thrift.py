"""A camera's noise costs next to nothing, and saving on it hides nothing."""

import functools

import numpy as np
import pytest

from radixcam.codec.block.noise import RECENT_SPELLS, SPELL, NoiseHistory
from radixcam.codec.picture import Picture, PictureFormat, psnr
from radixcam.codec.settings import FORMAT_VERSION, Settings
from radixcam.lab.scene import Street
from radixcam.media.scale import convert
from radixcam.ratecontrol.search import Budget, FrameCoder
from support.camera_noise import CAMERAS, FPS, through_camera

ROOMY = Budget(20_000, 40_000)
SETTLED = 10 * FPS
QUIET_RATE = 3000  # bit/s; a third of what a 640x360 camera may take


@functools.cache
def empty_street():
    return Street(320, 192, 25, noise=0).picture(0)


def with_luma(luma):
    return Picture(empty_street().format, (np.uint8(luma), *empty_street().planes[1:]))


def code(pictures, budget=ROOMY, **settings):
    coder, frames = FrameCoder(Settings(version=FORMAT_VERSION, **settings)), []
    for picture in pictures:
        frames.append(coder.encode(picture, frames[-1].decoded if frames else None, budget))
    return frames


def rate_of(frames):
    """Frames that change nothing are not sent."""
    return 8 * FPS * np.mean([len(f.data) * f.decoded.state.frame.records.any() for f in frames])


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_quiet_scene_costs_next_to_nothing_and_is_nearly_as_true_as_its_camera(camera):
    frames = code(through_camera([empty_street()] * (SETTLED + 4 * FPS), 3, camera))
    assert rate_of(frames[SETTLED:]) < QUIET_RATE
    cameras = np.mean([psnr(empty_street(), frame.source) for frame in frames[-2 * FPS :]])
    assert psnr(empty_street(), frames[-1].decoded.picture) > cameras - 1.5


def test_a_quiet_scene_leaves_its_share_of_a_thin_link():
    frames = code(through_camera([empty_street()] * (SETTLED + 6 * FPS), 3), Budget(120, 600))
    assert rate_of(frames[-4 * FPS :]) < QUIET_RATE


def test_without_denoise_the_noise_is_sent():
    frames = code(through_camera([empty_street()] * (3 * FPS), 3), denoise=False)
    assert rate_of(frames[FPS:]) > 30 * QUIET_RATE and frames[-1].psnr > 50


def test_a_busy_scene_stops_at_its_noise_too():
    clean = [*map(Street(320, 192, FPS, noise=0).picture, range(5 * FPS))]
    delivered = list(through_camera(clean, 3))
    thrifty, faithful = (code(delivered, denoise=denoise)[-2 * FPS :] for denoise in (True, False))
    assert rate_of(thrifty) < rate_of(faithful) / 4
    assert psnr(clean[-1], thrifty[-1].decoded.picture) > psnr(clean[-1], faithful[-1].decoded.picture) - 1


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_faint_intruder_keeps_its_contrast_in_a_scene_at_rest(camera):
    ground = np.int64(empty_street().planes[0]).clip(40, 255)
    figures = [(8, 20, 12, 1.0, 150), (4, 10, 24, 0.5, 110), (8, 20, 12, 2.0, 60), (4, 10, 24, 1.5, 20)]

    def places(step):
        """Width, height, contrast, samples a picture, and row."""
        for width, height, contrast, speed, y in figures:
            x = 30 + int(speed * step)
            yield np.s_[y : y + height, x : x + width], contrast

    walk = []
    for step in range(4 * FPS):
        luma = ground.copy()
        for place, contrast in places(step):
            luma[place] -= contrast
        walk.append(with_luma(luma))
    frames = code(through_camera([with_luma(ground)] * SETTLED + walk, 3, camera))[SETTLED:]
    kept = [
        [
            (ground - frame.decoded.picture.planes[0])[place].mean() / contrast
            for place, contrast in places(step)
        ]
        for step, frame in enumerate(frames)
    ]
    assert np.reshape(kept, (-1, FPS, len(figures))).mean(axis=1).min() > 0.7  # in every second


def test_slow_light_is_followed_cheaply():
    luma = empty_street().planes[0]
    dusk = [with_luma((luma * (1 - 0.0001 * index)).round()) for index in range(SETTLED + 8 * FPS)]
    frames = code(through_camera(dusk, 3))
    assert rate_of(frames[SETTLED:]) < 3 * QUIET_RATE
    assert abs(np.mean(np.int64(frames[-1].decoded.picture.planes[0]) - dusk[-1].planes[0])) < 2.5


def test_night_mode_shows_at_once_and_its_noise_is_learnt():
    grey = np.full_like(empty_street().planes[1], 128)
    night = Picture(empty_street().format, (empty_street().planes[0] // 2 + 30, grey, grey))
    nights = SETTLED + 2 * FPS
    frames = code(through_camera([empty_street()] * SETTLED + [night] * nights, [2] * SETTLED + [6] * nights))
    soon = frames[SETTLED + FPS // 2]
    assert psnr(night, soon.decoded.picture) > psnr(night, soon.source) - 1
    assert rate_of(frames[-4 * FPS :]) < 2 * QUIET_RATE


def test_a_slow_pan_is_not_taken_for_noise():
    wide = convert(Street(400, 192, 25, noise=0).picture(0), 1600, 192)
    form = PictureFormat(1280, 192)
    cuts = [
        tuple(p[:, n >> s :][:, : 1280 >> s] for p, s in zip(wide.planes, (0, 1, 1), strict=True))
        for n in range(120)
    ]
    frames = code(convert(Picture(form, planes), 320, 192) for planes in cuts)
    assert min(frame.psnr for frame in frames[10:]) > 39


@pytest.mark.parametrize("period, lasts", [(40, True), (600, True), (10_000, False)])
def test_key_frames_are_remembered_and_one_knock_is_not(period, lasts):
    history = NoiseHistory()
    noises = [history.add(8.0 if n % period == 20 else 0.2, True) for n in range(1800)]
    assert sum(noises[20]) == 8
    assert (sum(noises[-1]) == 8) == lasts == (sum(noises[1220 + SPELL * (RECENT_SPELLS + 2)]) == 8)
    assert noises[-1][0] == pytest.approx(0.2, abs=0.05)
