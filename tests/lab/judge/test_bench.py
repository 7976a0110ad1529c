import json

import numpy as np
import pytest
from PIL import Image

from radixcam.codec.picture import PictureFormat, psnr_of
from radixcam.lab.judge import clip as clips
from radixcam.lab.judge.bench import longest_wait
from radixcam.lab.judge.peers import flat_picture
from radixcam.lab.judge.scoring import qualities
from support.cli import cli
from support.street_clip import FPS, save, street_pictures


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    return save(tmp_path_factory.mktemp("bench") / "street.y4m", street_pictures(30, 161, 97))


def test_every_codec_is_measured_at_four_settings_against_x264(footage, tmp_path):
    result = cli("bench", footage, "--json", "--plot", tmp_path / "plot.png")
    assert result.code == 0, result.err
    report = json.loads(result.out)
    rows = {row["codec"]: row for row in report["codecs"]}
    assert list(rows) == [
        "x264-veryfast",
        "radixcam",
        "x265-veryfast",
        "vp9-realtime",
        "av1-rtc",
        "mpeg2",
        "mjpeg",
    ]
    assert (report["width"], report["height"], report["frames"]) == (160, 96, 30)
    for codec, row in rows.items():
        psnrs = [point["qualities"]["psnr"] for point in row["points"]]
        assert len(psnrs) == 4 and psnrs[0] + 3 < psnrs[-1], codec
        assert all(value is not None for value in row["bd_rate"].values()), codec
    assert set(rows["x264-veryfast"]["bd_rate"].values()) == {0}
    assert rows["mjpeg"]["bd_rate"]["psnr"] > 100
    assert rows["radixcam"]["queue_ms"] <= 250
    assert Image.open(tmp_path / "plot.png").width > 1000


def test_our_point_is_what_encode_writes_at_that_rate(tmp_path):
    source = save(tmp_path / "street.y4m", street_pictures(10, 96, 64))
    report = json.loads(cli("bench", source, "--codecs", "radixcam", "--bitrate", "20k", "--json").out)
    encoded = json.loads(cli("encode", source, tmp_path / "out.ivf", "--bitrate", "40k", "--json").out)
    assert report["codecs"][0]["points"][1]["bits_per_second"] == pytest.approx(encoded["bits_per_second"])


def test_the_table_names_the_first_codec_as_the_anchor(footage):
    result = cli("bench", footage, "--codecs", "mpeg2, MJPEG", "--seconds", 1, "--height", 48)
    assert "10 frames of 80x48" in result.out and "against mpeg2" in result.out


def test_a_codec_cannot_hide_a_starved_walker_behind_a_perfect_background():
    form, clean, shown = PictureFormat(160, 96), [], []
    for index in range(8):
        for pictures, level in ((clean, 10 + 30 * index), (shown, 20 + 30 * index)):
            pictures.append(flat_picture(form))
            pictures[-1].planes[0][16:32, 32:48] = level
    scores = qualities(clips.Clip(clean, clean, FPS), shown)
    assert scores["moving"] == pytest.approx(psnr_of(100))
    assert scores["psnr"] == pytest.approx(psnr_of(100 * 256 / (160 * 96 * 1.5)))


def test_colour_counts_only_where_something_moves():
    form, clean, shown = PictureFormat(168, 100), [], []
    for index in range(8):
        for pictures in (clean, shown):
            pictures.append(flat_picture(form))
            pictures[-1].planes[0][16:32, 32:48] = 10 + 30 * index
        shown[-1].planes[1][8:16, 16:24] += 6
        shown[-1].planes[2][30:, :] += 50
    assert qualities(clips.Clip(clean, clean, FPS), shown)["colour"] == pytest.approx(psnr_of(36 / 2))


def test_a_still_clip_has_no_moving_score():
    still = [flat_picture(PictureFormat(32, 32))] * 8
    assert qualities(clips.Clip(still, still, FPS), still)["moving"] is None


def test_noise_reaches_the_codecs_and_not_the_reference(footage):
    clip = clips.load_clip(footage, 1, noise=3)
    assert np.std(clip.fed[0].planes[0].astype(int) - clip.clean[0].planes[0]) == pytest.approx(3, abs=0.1)
    assert (clip.clean[0].planes[0] == clips.load_clip(footage, 1).fed[0].planes[0]).all()


def test_a_frame_waits_for_those_before_it():
    assert longest_wait([300, 100, 0, 0, 50], 8000, 10) == pytest.approx(0.3)
    assert longest_wait([300, 0, 0, 0, 50], 8000, 10) == pytest.approx(0.05)


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--codecs", "av1"], "'av1' is not one of"),
        (["--seconds", "0.3"], "needs 8 frames or more, and got 3"),
        (["--bitrate", "12"], "--bitrate must be from"),
        (["--noise", "nan"], "--noise must be from"),
    ],
)
def test_a_bad_option_is_refused_by_name(footage, flags, cause):
    result = cli("bench", footage, *flags)
    assert (result.code, result.out) == (1, "")
    assert cause in result.err


def test_a_clip_that_would_fill_the_memory_is_refused(footage, monkeypatch):
    monkeypatch.setattr(clips, "MOST_BYTES", 100_000)
    assert "lower --seconds or --height" in cli("bench", footage).err
