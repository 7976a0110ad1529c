import random

import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.media.frames import to_frame
from radixcam.media.scale import conform, convert
from radixcam.media.zones import WHOLE, cut
from radixcam.server.cameras.framing import framed, reframed, source_need
from radixcam.server.cameras.pictures import Need, union
from radixcam.server.config.model import CameraSettings


def noise(form, seed=0):
    draw = np.random.default_rng(seed)
    return Picture(form, tuple(draw.integers(0, 256, shape, np.uint8) for shape in form.plane_shapes))


def any_zone(draw):
    left, right, top, bottom = (edge for _ in "xy" for edge in sorted((draw.random(), draw.random())))
    return Zone(left, top, right, bottom)


@pytest.mark.parametrize("seed", range(40))
def test_a_region_is_that_part_of_the_whole_framed_picture(seed):
    draw = random.Random(seed)
    picture = noise(PictureFormat(160, 96, draw.choice([Chroma.YUV420, Chroma.YUV444, Chroma.GREY])))
    config = CameraSettings(rotate=draw.choice([0, 90, 180, 270])).model_copy(
        update={"private": (any_zone(draw),)}
    )
    part = framed(picture, 0, config, any_zone(draw))
    expected, _ = cut(framed(picture, 0, config).picture, part.region or WHOLE)
    assert part.full == expected.format and all(map(np.array_equal, part.picture.planes, expected.planes))


@pytest.mark.parametrize("seed", range(40))
def test_nothing_of_a_private_zone_comes_through_a_substream_of_another_shape(seed):
    draw, main = random.Random(seed), PictureFormat(draw_width := 640 + seed % 2, 360, Chroma.YUV444)
    zone, region, shots = any_zone(draw), draw.choice([None, any_zone(draw)]), []
    config = CameraSettings().model_copy(update={"private": (zone,)})
    rows, columns = (
        slice(round(zone.top * 360), round(zone.bottom * 360)),
        slice(round(zone.left * draw_width), round(zone.right * draw_width)),
    )
    for secret in (0, 255):
        scene = noise(main)
        scene.planes[0][rows, columns] = secret
        shots.append(framed(convert(scene, 176, 144), 0, config, region, main))
    assert all(map(np.array_equal, shots[0].picture.planes, shots[1].picture.planes))


def test_panning_keeps_the_size():
    picture = noise(PictureFormat(2560, 1440, Chroma.GREY))
    zones = [Zone(shift, shift, shift + 1 / 7, shift + 1 / 7) for shift in np.linspace(0, 6 / 7, 50)]
    assert len({framed(picture, 0, CameraSettings(), zone).full for zone in zones}) == 1


@pytest.mark.parametrize("full_range", [False, True])
def test_colours_survive_a_change_of_matrix_and_range(full_range):
    old, new = PictureFormat(32, 32, matrix=6), PictureFormat(32, 32, matrix=1, full_range=full_range)
    picture = Picture(
        old,
        tuple(
            np.full(shape, level, np.uint8)
            for shape, level in zip(old.plane_shapes, (110, 90, 180), strict=True)
        ),
    )
    before, after = (
        to_frame(one).to_ndarray(format="rgb24").astype(int) for one in (picture, conform(picture, new))
    )
    assert np.abs(before - after).max() <= 3


def test_a_source_that_cuts_by_itself_is_asked_for_all_that_is_needed_and_no_more():
    left, right = Need((100, 100), Zone(0, 0, 0.25, 0.5), 5), Need((50, 200), Zone(0.25, 0, 0.5, 0.5), 10)
    both = union([left, right])
    assert both == Need((200, 200), Zone(0, 0, 0.5, 0.5), 10) and union([left, Need()]) == Need()
    assert source_need(left, CameraSettings(rotate=90)) == Need((200, 400), None, 5)
    picture, config = noise(PictureFormat(320, 192)), CameraSettings()
    sent = framed(picture, 0, config, both.region)
    got, expected = (
        reframed(sent, config, right.region, picture.format),
        framed(picture, 0, config, right.region),
    )
    assert all(map(np.array_equal, got.picture.planes, expected.picture.planes))
    assert reframed(sent, config, None, picture.format) is None
    assert reframed(sent, CameraSettings(private="0,0,1,1"), right.region, picture.format) is None
