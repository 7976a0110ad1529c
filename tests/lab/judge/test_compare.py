import json
import os
import sys

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, stats
from skimage import color, metrics

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.media.scale import convert
from support.cli import cli
from support.ffmpeg_scores import libvmaf_scores
from support.street_clip import save, street_pictures

CLEAN = street_pictures(4)
BT709 = np.array([[46.56, 156.63, 15.81], [-25.66, -86.34, 112], [112, -101.73, -10.27]])


def with_luma(picture, luma):
    return Picture(picture.format, (luma, *picture.planes[1:]))


@pytest.fixture
def a(tmp_path):
    return save(tmp_path / "a.y4m", CLEAN)


def compared(*arguments):
    result = cli("compare", *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out)


def test_every_frame_scores_as_it_does_in_independent_tools(a, tmp_path):
    blurred = [with_luma(p, ndimage.gaussian_filter(p.planes[0], 0.5 + n / 3)) for n, p in enumerate(CLEAN)]
    found = compared(a, save(tmp_path / "b.mkv", blurred))
    xs, ys = ([p.planes[0] for p in clip] for clip in (CLEAN, blurred))
    for scores, ffmpeg, x, y in zip(found["frames"], libvmaf_scores(xs, ys, tmp_path), xs, ys, strict=True):
        assert scores["vmaf"] == pytest.approx(ffmpeg["vmaf"])
        assert scores["psnr_luma"] == pytest.approx(ffmpeg["psnr_y"])
        assert scores["ssim"] == pytest.approx(ffmpeg["float_ssim"], abs=1e-3)
        assert scores["ms_ssim"] == pytest.approx(ffmpeg["float_ms_ssim"], abs=0.01)
        assert scores["mse"] == pytest.approx(metrics.mean_squared_error(x, y) / 1.5)
        assert scores["mean_absolute_difference"] == pytest.approx(np.abs(x.astype(int) - y).mean() / 1.5)
        assert scores["histogram_distance"] == pytest.approx(stats.wasserstein_distance(x.ravel(), y.ravel()))
    overall = found["overall"]
    assert overall["psnr_luma"] == pytest.approx(metrics.peak_signal_noise_ratio(np.array(xs), np.array(ys)))
    assert overall["largest_difference"] == np.abs(np.array(xs, int) - ys).max()
    assert found["histograms"][1] == np.histogram(ys, 256, (0, 256))[0].tolist()


def test_frozen_motion_shows_as_flow_difference(a, tmp_path):
    frozen = compared(a, save(tmp_path / "b.y4m", CLEAN[:1] * 4), "--measures", "flow")
    assert frozen["frames"][0]["flow_difference"] is None
    assert frozen["overall"]["motion_b"] == 0
    assert frozen["overall"]["flow_difference"] == frozen["overall"]["motion_a"] > 0.1
    assert compared(a, a, "--measures", "flow")["overall"]["flow_difference"] == 0


def test_stills_of_different_formats_compare_and_plot(tmp_path):
    png, jpeg = save(tmp_path / "a $x_{$ Ворота 門.png", CLEAN[:1]), tmp_path / "b.jpg"
    Image.open(png).save(jpeg, quality=90)
    result = cli("compare", png, jpeg, "--per-frame", "--plot", tmp_path / "plot.png")
    assert (result.code, result.err) == (0, "")
    assert "CW-SSIM" in result.out
    assert Image.open(tmp_path / "plot.png").width > 1000
    x, y = (np.asarray(Image.open(path).convert("L")) for path in (png, jpeg))
    expected = metrics.peak_signal_noise_ratio(x, y)
    assert compared(png, jpeg)["overall"]["psnr_luma"] == pytest.approx(expected, abs=0.5)


def test_the_same_picture_in_another_range_matrix_or_layout_is_no_damage(tmp_path):
    rgb = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    Image.fromarray(rgb).save(tmp_path / "rgb.png")
    bt601 = color.rgb2ycbcr(rgb)
    bt709 = rgb / 255 @ BT709.T + (16, 128, 128)
    for samples, matrix in ((bt601, 6), (bt709, 1)):
        planes = tuple(samples.round().astype(np.uint8).transpose(2, 0, 1))
        picture = Picture(PictureFormat(64, 64, Chroma.YUV444, matrix=matrix), planes)
        save(tmp_path / f"{matrix}.mkv", [picture])
    save(tmp_path / "420.mkv", [convert(picture, chroma=Chroma.YUV420)])
    for a, b in (("1.mkv", "6.mkv"), ("6.mkv", "1.mkv"), ("1.mkv", "rgb.png"), ("420.mkv", "1.mkv")):
        assert compared(tmp_path / a, tmp_path / b, "--measures", "psnr")["overall"]["psnr"] > 50, (a, b)


def test_measures_that_need_a_larger_picture_are_left_empty(tmp_path):
    tiny = save(tmp_path / "tiny.y4m", street_pictures(2, 17, 16))
    overall = compared(tiny, tiny)["overall"]
    assert (overall["vmaf"], overall["ms_ssim"], overall["psnr"]) == (None, None, 100)


def test_clips_of_different_lengths_are_refused_until_the_user_says_how_many_frames(a, tmp_path):
    b = save(tmp_path / "b.y4m", CLEAN[:3])
    result = cli("compare", a, b, "--plot", tmp_path / "plot.png")
    assert (result.code, result.out) == (1, "")
    assert "has 4 frames" in result.err and "--frames 3" in result.err
    assert not (tmp_path / "plot.png").exists()
    assert "has only 3 frames" in cli("compare", a, b, "--frames", 9).err
    assert len(compared(a, b, "--frames", 3, "--measures", "psnr")["frames"]) == 3


def test_clips_of_different_sizes_are_refused(a, tmp_path):
    result = cli("compare", a, save(tmp_path / "b.y4m", street_pictures(4, 160, 96)))
    assert result.code == 1
    assert "is 320x192" in result.err and "is 160x96" in result.err


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--measures", "ssim,sharpness"], "'sharpness' is not one of"),
        (["--frames", "0"], "--frames must be from 1"),
        (["--plot", "plot.gif"], "ends in one of .png, .svg, .pdf"),
        (["--plot", "/no/such/folder/plot.png"], "cannot write"),
    ],
)
def test_a_bad_option_is_refused_by_name(a, flags, cause):
    result = cli("compare", a, a, *flags)
    assert (result.code, result.out) == (1, "")
    assert cause in result.err


def test_a_pipe_is_refused_without_waiting_for_it(a, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "reads each file twice" in cli("compare", a, tmp_path / "pipe").err


def test_a_plot_never_replaces_an_input(tmp_path):
    still = save(tmp_path / "a.png", CLEAN[:1])
    before = still.read_bytes()
    assert "is the input too" in cli("compare", still, still, "--plot", still).err
    assert still.read_bytes() == before


@pytest.mark.parametrize("command", [["compare", "a", "b"], ["bench", "a"], ["impulse", "--plot", "a.png"]])
def test_without_the_extra_a_command_says_how_to_get_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = cli(*command)
    assert result.code == 1
    assert "missing: matplotlib" in result.err and "pip install '.[judge]'" in result.err
