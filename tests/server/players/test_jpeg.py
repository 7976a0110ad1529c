"""The page's files, snapshots and MJPEG."""

import io
import itertools
import json
import re
import time
from datetime import datetime
from fractions import Fraction
from http.client import IncompleteRead
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import av
import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.media.frames import to_frame, to_picture
from radixcam.server.players import jpeg, mjpeg
from support.browser import Puppet, Server
from support.numbered import NumberedSource, number_in
from support.waiting import until


def flat(form):
    return Picture(
        form, tuple(np.full(s, v, np.uint8) for s, v in zip(form.plane_shapes, (90, 80, 190), strict=False))
    )


@pytest.fixture
def puppet():
    return Puppet(picture=flat(PictureFormat(360, 289, matrix=1, aspect=Fraction(2))))


@pytest.fixture
def server(puppet):
    with Server({"wide": puppet, "counter": NumberedSource()}, "127.0.0.1") as running:
        until(lambda: all(camera.format for camera in running.service.cameras.all()))
        yield running


def get(server, path, **headers):
    try:
        return build_opener(ProxyHandler({})).open(Request(server.url + path, headers=headers))
    except HTTPError as refusal:
        return refusal


def show(server, puppet, picture):
    puppet.picture_at = lambda _: picture
    until(lambda: server.service.cameras["wide"].format == picture.format)


def frame_of(data):
    with av.open(io.BytesIO(data)) as container:
        return next(container.decode())


def parts(response):
    while line := response.readline():
        if line.startswith(b"Content-Length"):
            response.readline()
            yield to_picture(frame_of(response.read(int(line.split()[1]))))


@pytest.mark.parametrize("chroma", Chroma)
@pytest.mark.parametrize(("full_range", "matrix"), [(False, 1), (True, 1), (False, 2), (True, 6)])
def test_a_jpeg_has_the_pictures_colours(chroma, full_range, matrix):
    picture = flat(PictureFormat(33, 17, chroma, full_range, matrix))
    shown = frame_of(jpeg.encode_jpeg(picture, 99, 99)).to_ndarray(format="rgb24")[8, 8].astype(int)
    assert np.abs(shown - to_frame(picture).to_ndarray(format="rgb24")[8, 8]).max() <= 4


def test_a_snapshot_has_square_pixels_and_fits_the_box_asked_for(server):
    for query, size in [("", (720, 288)), ("?width=180", (180, 72)), ("?height=144&width=4000", (358, 144))]:
        response = get(server, f"api/cameras/wide/snapshot.jpg{query}")
        frame = frame_of(response.read())
        assert (frame.width, frame.height) == size
        assert (
            response.headers["Cache-Control"] == "no-store" and float(response.headers["X-Picture-Age"]) < 3
        )
    assert get(server, "api/cameras/wide/snapshot.jpg?width=0").status == 422
    assert get(server, "api/cameras/nobody/snapshot.jpg").status == 404


def test_an_offline_camera_gives_no_snapshot_and_a_struck_out_stream(server, puppet):
    with get(server, "api/cameras/wide/stream.mjpg") as response:
        pictures = parts(response)
        assert np.ptp(next(pictures).planes[0]) < 5
        puppet.fault = "unplugged"
        struck = next(picture for picture in pictures if np.ptp(picture.planes[0]) > 30)
    assert np.abs(struck.planes[1].astype(int) - 128).max() < 3
    refusal = get(server, "api/cameras/wide/snapshot.jpg")
    assert refusal.status == 503 and b"unplugged" in refusal.read()


def test_mjpeg_moves_on_is_limited_and_ends_with_its_camera(server, monkeypatch):
    monkeypatch.setattr(mjpeg, "MOST_STREAMS", 1)
    with get(server, "api/cameras/counter/stream.mjpg?fps=5") as response:
        pictures = parts(response)
        numbers = [number_in(next(pictures)) for _ in range(3)]
        assert numbers == sorted(set(numbers))
        assert get(server, "api/cameras/wide/stream.mjpg").status == 503
        server.call(server.service.cameras.remove, "counter")
        list(pictures)
    until(lambda: get(server, "api/cameras/wide/stream.mjpg").status == 200)
    until(lambda: not server.state.roster.viewers("wide"))


def test_an_mjpeg_player_is_listed_measured_and_limited_as_a_viewer_is(server):
    server.state.roster.max_viewers = 1
    with get(server, "api/cameras/counter/stream.mjpg?width=32") as response:
        size = sum(picture.format.width == 32 for picture in itertools.islice(parts(response), 3))
        (viewer,) = json.load(get(server, "api/cameras/counter"))["viewers"]
        assert (size, viewer["transport"], viewer["width"]) == (3, "mjpeg", 32) and viewer["bitrate"] > 0
        assert b"limit of 1 viewers" in get(server, "api/cameras/wide/stream.mjpg").read()
        metrics = get(server, "metrics").read().decode()
    assert 'radixcam_viewers{camera="counter",transport="mjpeg"} 1.0' in metrics
    assert re.search(r'radixcam_sent_bytes_total{camera="counter",transport="mjpeg"} [1-9]', metrics)
    assert not re.search(r"radixcam_psnr_decibels{.*mjpeg", metrics)


def test_an_mjpeg_reader_that_stops_reading_loses_its_place(server, puppet, monkeypatch):
    monkeypatch.setattr(mjpeg, "STALL_S", 0.2)
    noise = np.random.default_rng(0).integers(0, 256, (480, 640), np.uint8)
    show(server, puppet, Picture(PictureFormat(640, 480, Chroma.GREY), (noise,)))
    with get(server, "api/cameras/wide/stream.mjpg") as stalled:
        until(lambda: not server.state.roster.viewers("wide"))
        with pytest.raises((ConnectionError, IncompleteRead)):
            stalled.read()


def test_a_snapshot_of_a_region_holds_that_part_at_full_resolution(server, puppet):
    luma = np.full((480, 640), 40, np.uint8)
    luma[240:, 160:480] = 200
    show(server, puppet, Picture(PictureFormat(640, 480, Chroma.GREY, full_range=True), (luma,)))
    response = get(server, "api/cameras/wide/snapshot.jpg?region=0.25,0.5,0.75,1")
    content = response.read()
    part = to_picture(frame_of(content)).planes[0]
    assert part.shape == (240, 320) and part.min() > 190
    assert int(response.headers["Content-Length"]) == len(content)
    assert abs(datetime.fromisoformat(response.headers["X-Picture-Taken"]).timestamp() - time.time()) < 30
    refusal = get(server, "api/cameras/wide/snapshot.jpg?region=0,0,640,480")
    assert refusal.status == 422 and b"zone" in refusal.read()
