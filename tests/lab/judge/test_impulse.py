import io
import json

import numpy as np
import pytest
from PIL import Image
from scipy import fft, ndimage

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Profile
from radixcam.lab.judge.impulse import FPS, Grid, Probe, _faintest, jpeg_scale, respond
from radixcam.lab.judge.peers import PeerEncoder, Quantiser, flat_picture
from support.cli import cli


def respond_with(monkeypatch, damage, codec="jpeg"):
    """The response of a stand-in codec whose behaviour is known."""

    def round_trip(_, pictures):
        return [Picture(p.format, (damage(p.planes[0]), *p.planes[1:])) for p in pictures]

    monkeypatch.setattr(Probe, "_round_trip", round_trip)
    return respond(Probe(codec, 30, 20, key_frame=False))


def test_a_lossless_codec_is_linear_and_keeps_the_faintest_sample(monkeypatch):
    response = respond_with(monkeypatch, lambda luma: luma)
    assert (response.nonlinearity, response.position_dependence) == (0, 0)
    assert response.peaks == [1] * 5
    assert set(response.faintest.values()) == {1}


def test_a_blur_is_linear_and_the_same_everywhere_but_loses_small_objects(monkeypatch):
    response = respond_with(
        monkeypatch, lambda luma: ndimage.uniform_filter(luma + 0.0, 3).round().astype("u1")
    )
    assert response.nonlinearity < 0.02 and response.position_dependence < 1e-6
    assert response.peaks[-1] == pytest.approx(1 / 9, abs=0.005)
    assert response.faintest[1] is None


def test_a_threshold_is_not_linear_and_sets_the_faintest_object(monkeypatch):
    response = respond_with(monkeypatch, lambda luma: np.where(luma < 20 + 37, 20, luma))
    assert response.nonlinearity == pytest.approx(0.4)  # the deviation of 0, 1, 1, 1, 1
    assert response.position_dependence == 0
    assert set(response.faintest.values()) == {37}


def test_dropping_every_second_column_is_linear_but_depends_on_the_place(monkeypatch):
    response = respond_with(monkeypatch, lambda luma: np.where(np.arange(len(luma)) % 2, 20, luma))
    assert response.nonlinearity == 0
    assert response.position_dependence == pytest.approx(0.5)


@pytest.mark.parametrize("grid", [Grid(8, 17), Grid(9, 136)])
def test_a_grid_hits_every_place_in_a_block_once(grid):
    assert sorted(grid.places % grid.count) == list(range(grid.count))


def test_jpeg_responds_as_a_plain_dct_with_the_same_steps_does(monkeypatch):
    form = PictureFormat(16, 16)
    sample = PeerEncoder("mjpeg", form, FPS, Quantiser(jpeg_scale(22))).encode(flat_picture(form))
    steps = np.reshape(Image.open(io.BytesIO(sample)).quantization[0], (8, 1, 8))
    assert steps[0, 0, 1] == 8  # the step of quantiser 22

    def model(luma):
        spectrum = fft.dctn(luma.reshape(len(luma) // 8, 8, -1, 8) + 0.0, axes=(1, 3), norm="ortho")
        kept = np.sign(spectrum) * np.floor(abs(spectrum) / steps + 3 / 8) * steps  # FFmpeg's dead zone
        return np.uint8(fft.idctn(kept, axes=(1, 3), norm="ortho").round().clip(0, 255)).reshape(luma.shape)

    real, modelled = respond(Probe("jpeg", 22, 20, key_frame=False)), respond_with(monkeypatch, model)
    assert real.peaks == pytest.approx(modelled.peaks, abs=0.06)  # FFmpeg's DCT is in integers
    assert real.nonlinearity == pytest.approx(modelled.nonlinearity, abs=0.03)
    assert real.position_dependence == pytest.approx(modelled.position_dependence, abs=0.03)


def test_every_profile_and_peer_keeps_a_strong_impulse_and_a_large_object(tmp_path):
    result = cli("impulse", "--quantiser", 22, "--json", "--plot", tmp_path / "plot.png")
    assert result.code == 0, result.err
    rows = json.loads(result.out)
    assert [row["codec"] for row in rows] == [*Profile, "jpeg", "x264"]
    for row in rows:
        assert row["peaks"][-1] > 0.8, row
        # Within its bound of 4, the mask profile rounds a lone sample up, and an area either way.
        most = 2 * 4 if row["codec"] == "mask" else min(12, row["faintest"]["1"])
        assert row["faintest"]["16"] <= most, row
    assert Image.open(tmp_path / "plot.png").width > 1000


def test_a_coarser_setting_loses_fainter_objects():
    result = cli("impulse", "--codecs", "jpeg", "--quantiser", 38, "--quantiser", 22, "--key-frame")
    fine, coarse = (line.split() for line in result.out.splitlines()[-2:])
    assert (fine[:2], coarse[:2]) == (["jpeg", "22"], ["jpeg", "38"])
    assert 2 * int(fine[4]) < int(coarse[4])


@pytest.mark.parametrize("flags", [["--quantiser", "0"], ["--background", "255"], ["--codecs", "gif"]])
def test_a_bad_option_is_refused_by_name(flags):
    result = cli("impulse", *flags)
    assert result.code == 1 and flags[0] in result.err


@pytest.mark.parametrize("quantiser, bound", [(22, 4), (30, 10), (38, 25)])
def test_the_mask_profile_keeps_whatever_exceeds_its_largest_error(quantiser, bound):
    assert _faintest(Probe("mask", quantiser, 20, key_frame=False), 4) == bound + 1
