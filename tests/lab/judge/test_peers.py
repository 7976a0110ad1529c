import io
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from radixcam.codec.picture import Picture, PictureFormat, psnr
from radixcam.errors import RadixcamError
from radixcam.lab.judge.peers import PEERS, PeerDecoder, PeerEncoder, Quantiser, Rate

FORM = PictureFormat(160, 96)
FPS = Fraction(10)
LOSSY = [name for name in PEERS if name != "ffv1"]


def drifting(count):
    coarse = np.random.default_rng(1).integers(30, 220, (3, 32, 80), np.uint8)
    wide = [np.asarray(Image.fromarray(plane).resize((400, 160), Image.BICUBIC)) for plane in coarse]
    return [
        Picture(FORM, tuple(w[:h, i : i + n] for w, (h, n) in zip(wide, FORM.plane_shapes, strict=True)))
        for i in range(count)
    ]


def round_trip(name, goal, pictures):
    encoder, decoder = PeerEncoder(name, FORM, FPS, goal), PeerDecoder(name, FORM)
    frames = [encoder.encode(picture) for picture in pictures]
    return frames, [psnr(p, decoder.decode(data)) for p, data in zip(pictures, frames, strict=True)]


@pytest.mark.parametrize("name", LOSSY)
def test_each_picture_comes_back_at_once_and_a_coarser_quantiser_is_smaller(name):
    scale = PEERS[name].quantisers
    fine, fine_psnr = round_trip(name, Quantiser(scale[2]), drifting(5))
    coarse, coarse_psnr = round_trip(name, Quantiser(scale[-4]), drifting(5))
    steady = slice(None, None, 2 if name == "av1-rtc" else 1)  # it codes those between more coarsely
    assert min(fine_psnr[steady]) > 38 > max(coarse_psnr)
    assert sum(map(len, fine)) > 2 * sum(map(len, coarse))


@pytest.mark.parametrize("name", LOSSY)
def test_a_peer_keeps_near_its_rate(name):
    frames, _ = round_trip(name, Rate(100_000), drifting(60))
    least = 50_000 if name == "av1-rtc" else 70_000  # it stays well under its rate for the first seconds
    assert least < 8 * sum(map(len, frames[20:])) / 4 < 130_000


@pytest.mark.parametrize("name", ["ffv1", "x264-veryfast"])
def test_lossless_peers_are_lossless(name):
    assert round_trip(name, Quantiser(0), drifting(3))[1] == [100] * 3


def test_a_motion_jpeg_frame_is_a_jpeg_file():
    frames, _ = round_trip("mjpeg", Quantiser(4), drifting(1))
    assert Image.open(io.BytesIO(frames[0])).size == (160, 96)


def test_a_lost_or_damaged_frame_leaves_the_last_picture_on_screen():
    frames, _ = round_trip("x264-veryfast", Quantiser(20), drifting(1))
    decoder = PeerDecoder("x264-veryfast", FORM)
    assert (decoder.decode(b"").planes[0] == 128).all()
    shown = decoder.decode(frames[0])
    assert decoder.decode(b"") is decoder.decode(b"not video") is shown


def test_a_size_that_a_peer_cannot_code_is_refused_by_name():
    with pytest.raises(RadixcamError, match="x264-veryfast cannot code 33x17"):
        PeerEncoder("x264-veryfast", PictureFormat(33, 17), FPS, Quantiser(20))
