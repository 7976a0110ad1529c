import random
from fractions import Fraction

import av
import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.frames import plane_view, to_frame, to_picture
from radixcam.media.scale import conform, convert, fit
from radixcam.media.timeline import Timeline
from radixcam.media.zones import blank, parse_zone
from support.numbered import number_in, numbered


def flat(form, luma, chroma=128):
    shapes = form.plane_shapes
    return Picture(form, tuple(np.full(s, chroma if i else luma, np.uint8) for i, s in enumerate(shapes)))


@pytest.mark.parametrize("chroma", Chroma)
def test_a_picture_of_odd_size_survives_a_frame_with_its_range_and_matrix(chroma):
    form, draw = PictureFormat(33, 17, chroma, full_range=True, matrix=1), np.random.default_rng(1)
    picture = Picture(form, tuple(draw.integers(0, 256, shape, np.uint8) for shape in form.plane_shapes))
    frame = to_frame(picture)
    back = to_picture(frame)
    assert back.format == form and all(map(np.array_equal, back.planes, picture.planes))
    assert np.shares_memory(back.planes[0], plane_view(frame.planes[0]))


@pytest.mark.parametrize("chroma", [Chroma.GREY, Chroma.YUV420])
@pytest.mark.parametrize(("full_range", "black"), [(False, 16), (True, 0)])
def test_black_shows_as_black_in_either_range(chroma, full_range, black):
    frame = to_frame(flat(PictureFormat(32, 32, chroma, full_range), black))
    assert frame.to_ndarray(format="rgb24").max() == 0


@pytest.mark.parametrize(
    "layout", ["rgb24", "bgra", "gbrp", "nv12", "yuyv422", "yuv420p10le", "yuv411p", "yuva420p"]
)
def test_any_pixel_format_keeps_its_colour(layout):
    orange = av.VideoFrame.from_ndarray(np.full((32, 32, 3), (230, 120, 20), np.uint8), "rgb24")
    shown = to_frame(to_picture(orange.reformat(format=layout))).to_ndarray(format="rgb24")
    assert np.abs(shown[16, 16].astype(int) - (230, 120, 20)).max() <= 4


def test_scaling_keeps_the_content_and_the_shape_that_is_shown():
    picture = numbered(1234, PictureFormat(321, 241, Chroma.YUV444))
    smaller = convert(picture, *fit(picture.format, 160, 160), chroma=Chroma.YUV420)
    assert smaller.format == PictureFormat(160, 120) and number_in(smaller) == 1234
    assert convert(numbered(1), width=32).format.aspect == Fraction(2)
    assert fit(picture.format, 1000, 1000) == (321, 241)
    assert np.all(convert(convert(picture, chroma=Chroma.GREY), chroma=Chroma.YUV422).planes[1] == 128)


def test_a_change_of_range_maps_black_and_white():
    limited, full = PictureFormat(16, 16), PictureFormat(16, 16, full_range=True)
    assert [conform(flat(full, luma), limited).planes[0][0, 0] for luma in (0, 255)] == [16, 235]
    assert [conform(flat(limited, luma), full).planes[0][0, 0] for luma in (16, 235)] == [0, 255]


def test_blanking_covers_every_sample_that_touches_a_zone_and_leaves_the_source_alone():
    picture = flat(PictureFormat(33, 33), 9, 9)
    blanked = blank(picture, [Zone(0.1, 0.1, 0.5, 1.0)])
    assert np.all(blanked.planes[0][3:, 3:17] == 128) and np.all(blanked.planes[1][1:, 1:9] == 128)
    assert (blanked.planes[0] == 128).sum() == 30 * 14 and np.all(picture.planes[0] == 9)


@pytest.mark.parametrize("text", ["", "1,2,3", "0,0,640,480", "0.5,0,0.5,1", "0,0,nan,1", "a,b,c,d"])
def test_a_bad_zone_is_refused(text):
    with pytest.raises(RadixcamError, match="zone"):
        parse_zone(text)


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([5.0, 5.1, 5.4, 5.45], [0, 0.1, 0.4, 0.45]),
        ([None] * 4, [0, 0.1, 0.2, 0.3]),
        ([7.0] * 4, [0, 0.1, 0.2, 0.3]),
        ([47721.7, 47721.8, 0.04, 0.24], [0, 0.1, 0.2, 0.4]),
        ([1.0, 10801.1, 1.2, 1.5], [0, 0.1, 0.2, 0.5]),
    ],
    ids=["variable", "missing", "repeating", "wrapping", "one frame jumps hours"],
)
def test_times_are_steady_whatever_the_stamps(stamps, times):
    timeline = Timeline(0.1)
    assert [timeline.place(stamp) for stamp in stamps] == pytest.approx(times)


def test_times_always_rise_and_never_by_much():
    draw, timeline = random.Random(1), Timeline(0.04)
    stamps = (draw.choice([None, draw.uniform(-20, 20), draw.uniform(-1e9, 1e9)]) for _ in range(5000))
    steps = np.diff([timeline.place(stamp) for stamp in stamps])
    assert steps.min() > 0 and steps.max() <= 10
