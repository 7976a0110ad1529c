"""Zoom, and what the camera is asked for, through the real server and client."""

import time

import numpy as np
import pytest

import radixcam
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from support.live import live_server, until

SHADES = np.array([[40, 100], [160, 220]], np.uint8)


class Quarters:
    def shots(self, stop):
        picture = Picture(PictureFormat(256, 128, Chroma.GREY), (SHADES.repeat(64, 0).repeat(128, 1),))
        while not stop.wait(0.04):
            yield picture, time.monotonic()


def shows(stream, size, shade):
    picture = stream.newest and stream.newest.picture
    has_size = picture and (picture.format.width, picture.format.height) == size
    return has_size and abs(picture.planes[0].astype(int) - shade).mean() < 4


async def test_a_region_comes_alone_moves_and_ends_on_one_connection_while_others_see_the_whole():
    whole = SHADES.repeat(64, 0).repeat(128, 1)
    async with (
        live_server(Camera("gate", Quarters())) as live,
        radixcam.connect(live.url()) as other,
        radixcam.connect(live.url(), region=(0.5, 0, 1, 0.5)) as stream,
    ):
        await until(lambda: shows(stream, (128, 64), 100))
        assert stream.newest.caption.region.left == pytest.approx(0.5, abs=1e-4)
        assert (stream.status.width, stream.recorded) == (256, False)
        assert stream.taken.timestamp() == pytest.approx(time.time() - stream.age, abs=1)
        for step in range(200):  # a drag, faster than the server takes messages
            stream.zoom((step / 1000, 0.5, 0.5, 1))
        stream.zoom("0,50%,25%,100%")
        await until(lambda: shows(stream, (64, 64), 160) and shows(other, (256, 128), whole))
        stream.zoom(None)
        await until(lambda: shows(stream, (256, 128), whole) and stream.newest.caption.region is None)
        await until(lambda: len(live.audience.scheduler.feeds) == 1)
    assert stream.reconnections == other.reconnections == 0


async def test_the_camera_is_asked_for_no_more_than_is_coded_and_for_nothing_in_a_pause(monkeypatch):
    monkeypatch.setattr("radixcam.server.viewers.feeder.HOLD_S", 0.1)
    camera, watches = Camera("gate", Quarters()), []
    watch = camera.watch
    camera.watch = lambda need: watches.append(watch(need)) or watches[-1]

    def asked():
        return watches[0].need and watches[0].need.size

    async with live_server(camera) as live, radixcam.connect(live.url(), size=(64, 64)) as small:
        await until(lambda: asked() == (64, 32))
        async with radixcam.connect(live.url()):
            await until(lambda: asked() == (256, 128))
        await until(lambda: asked() == (64, 32))
        small.prefer(type(small.preferences)(paused=True))
        await until(lambda: asked() is None)


@pytest.mark.parametrize(
    "region", [(0, 0, 1), (0.5, 0, 0.5, 1), (0, 0, 640, 360), "left", 3, (0, 0, 1, "nan")]
)
def test_a_bad_region_is_refused_before_anything_is_sent(region):
    with pytest.raises(RadixcamError, match=r"zone|region"):
        radixcam.connect("ws://127.0.0.1/ws/gate", region=region)


async def test_a_paused_stream_is_told_of_a_new_frame_rate(monkeypatch):
    monkeypatch.setattr("radixcam.server.viewers.feeder.HOLD_S", 0.0)
    async with live_server(Camera("gate", Quarters())) as live, radixcam.connect(live.url()) as stream:
        stream.prefer(type(stream.preferences)(paused=True))
        await until(lambda: all(not feeder._demand.need for feeder in live.audience._feeders.values()))
        monkeypatch.setattr(Camera, "fps", 7.0)
        await until(lambda: stream.status.fps == 7)
