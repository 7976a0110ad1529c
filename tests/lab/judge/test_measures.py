"""Each measure beside an independent implementation, or a case whose answer is known."""

import numpy as np
import pyrtools
import pytest
from scipy import ndimage, signal
from skimage.registration import optical_flow_ilk

from radixcam.lab.judge.curves import bd_rate
from radixcam.lab.judge.flow import flow, low_band, mean_length
from radixcam.lab.judge.similarity import CW_STABILISER, cw_ssim, ms_ssim, ssim
from radixcam.lab.judge.vmaf import libvmaf, vmaf
from support.ffmpeg_scores import libvmaf_scores


def texture(height=192, width=256, blur=2.0, seed=0):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(height, width)), blur)
    return np.clip(128 + 40 * smooth / smooth.std(), 0, 255).astype(np.uint8)


def noisy(plane, sigma):
    return (
        np.clip(plane + np.random.default_rng(1).normal(0, sigma, plane.shape), 0, 255)
        .round()
        .astype(np.uint8)
    )


DAMAGE = {
    "noise": lambda plane: noisy(plane, 12),
    "blur": lambda plane: ndimage.gaussian_filter(plane, 2),
    "shift": lambda plane: np.roll(plane, 1, axis=1),
    "darker": lambda plane: (plane * 0.7).astype(np.uint8),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_ssim_ms_ssim_and_vmaf_agree_with_ffmpeg(damage, tmp_path):
    a = texture()
    b = DAMAGE[damage](a)
    (expected,) = libvmaf_scores([a], [b], tmp_path)
    assert ssim(a, b) == pytest.approx(expected["float_ssim"], abs=1e-3)
    # libvmaf halves the picture with a 9-tap filter, where the paper takes means.
    assert ms_ssim(a, b) == pytest.approx(expected["float_ms_ssim"], abs=0.01)
    assert vmaf([(a, b)], 256, 192) == [pytest.approx(expected["vmaf"])]


@pytest.mark.parametrize("damage", DAMAGE)
def test_cw_ssim_agrees_with_the_formula_on_the_pyramid_of_pyrtools(damage):
    a = texture(96, 128)
    b = DAMAGE[damage](a)
    p, q = (
        pyrtools.pyramids.SteerablePyramidFreq(plane.astype(float), height=2, order=15, is_complex=True)
        for plane in (a, b)
    )
    scores = []
    for orientation in range(16):
        x, y = p.pyr_coeffs[1, orientation], q.pyr_coeffs[1, orientation]
        cross, energy = (
            signal.convolve2d(values, np.ones((7, 7)), "valid")
            for values in (x * y.conj(), abs(x) ** 2 + abs(y) ** 2)
        )
        scores.append(np.mean((2 * abs(cross) + CW_STABILISER) / (energy + CW_STABILISER)))
    assert cw_ssim(a, b) == pytest.approx(np.mean(scores), abs=1e-4)


def test_a_small_shift_costs_little_in_cw_ssim_and_much_in_ssim():
    a = texture(blur=1)
    b = DAMAGE["shift"](a)
    assert cw_ssim(a, b) > 0.97
    assert ssim(a, b) < 0.85


@pytest.mark.parametrize("shape", [(16, 16), (17, 31), (177, 181)])
@pytest.mark.parametrize("flat", [False, True])
def test_equal_pictures_of_any_size_score_one(shape, flat):
    a = np.full(shape, 255, np.uint8) if flat else texture(*shape)
    assert (ssim(a, a), cw_ssim(a, a)) == pytest.approx((1, 1), abs=1e-5)
    assert ms_ssim(a, a) == (pytest.approx(1) if min(shape) >= 176 else None)


def test_vmaf_scores_every_nth_frame_and_nothing_of_a_tiny_picture():
    a = texture(65, 67)
    scores = vmaf([(a, a), (a, a), (a, DAMAGE["blur"](a))], 67, 65, every=2)
    assert len(scores) == 2
    assert scores[0] > 95 > 70 > scores[1]
    assert vmaf([(a[:16, :16], a[:16, :16])], 16, 16) == []


@pytest.mark.parametrize("size", [(68, 66), (72, 66), (321, 241), (336, 250), (128, 67), (384, 70)])
def test_vmaf_is_that_of_plain_c_at_every_size_and_on_every_processor(size):
    plain, avx2, everything = 0, 0b1111, 0xFFFF
    a = texture(*size[::-1])

    def scores(most):
        def pairs():  # runs after the filter is set up, and before it picks its code
            libvmaf().vmaf_set_cpu_flags_mask(libvmaf().vmaf_get_cpu_flags() & most)
            yield from [(a, a), (a, DAMAGE["blur"](a))]

        return vmaf(pairs(), *size)

    assert scores(plain)[0] == pytest.approx(97.428, abs=0.001)
    assert scores(avx2) == pytest.approx(scores(plain), abs=0.001)
    assert scores(everything) == pytest.approx(scores(plain), abs=0.001)


@pytest.mark.parametrize("across, down", [(2, 0), (-1, 3), (0, -2)])
def test_flow_finds_a_known_shift_as_scikit_image_does(across, down):
    a = texture(blur=6)
    before, after = low_band(a), low_band(np.roll(a, (down, across), axis=(0, 1)))
    ours = np.median(flow(before, after), axis=(1, 2))
    theirs = 4 * np.median(optical_flow_ilk(before, after, radius=3), axis=(1, 2))[::-1]
    assert ours == pytest.approx((across, down), abs=0.15)
    assert ours == pytest.approx(theirs, abs=0.15)


def test_noise_on_a_flat_wall_is_not_motion():
    wall = np.full((96, 96), 100, np.uint8)
    assert mean_length(flow(low_band(wall), low_band(noisy(wall, 3)))) < 0.1


def test_bd_rate_is_the_ratio_of_rates_at_equal_quality():
    anchor = [(100, 30), (200, 33), (400, 36), (800, 39)]
    assert bd_rate(anchor, [(rate * 0.7, quality) for rate, quality in anchor]) == pytest.approx(-30)
    assert bd_rate(anchor, [(rate, quality - 3) for rate, quality in anchor]) == pytest.approx(100)


@pytest.mark.parametrize("other", [[(100, 40), (200, 45)], [(100, None), (200, 33)], []])
def test_curves_that_share_no_quality_have_no_bd_rate(other):
    assert bd_rate([(100, 30), (200, 36)], other) is None
