import asyncio
import threading

import numpy as np
import pytest

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.server.cameras import supply as module
from radixcam.server.cameras.camera import Camera, CameraState
from radixcam.server.cameras.configured import ConfiguredCameras
from radixcam.server.cameras.pictures import Need
from radixcam.server.cameras.registry import Cameras
from radixcam.server.config.model import CameraConfig, CameraSettings
from support.numbered import NumberedSource, numbered
from support.videos import write
from support.waiting import until


def test_a_file_is_looped_and_never_runs_ahead_of_its_variable_frame_rate(watch, tmp_path):
    camera = watch(write(tmp_path / "a%d:b.mkv", map(numbered, range(4)), times=[0, 0.02, 0.2, 0.22]))
    until(lambda: len(camera.shots) >= 9)
    assert camera.numbers[:9] == [0, 1, 2, 3, 0, 1, 2, 3, 0]
    assert camera.shots[2].captured - camera.shots[0].captured > 0.15


def test_a_file_that_is_missing_plays_once_it_is_there(watch, tmp_path):
    camera = watch(tmp_path / "late.y4m")
    camera.fails_with("no such file")
    write(tmp_path / "late.y4m", [numbered(5)])
    until(lambda: camera.numbers == [5] * len(camera.numbers) != [])


@pytest.mark.parametrize(("size", "shown"), [((4096, 1800), (4096, 1800)), ((5120, 1440), (4096, 1152))])
def test_a_wide_picture_is_kept_up_to_the_limit_and_scaled_beyond_it(watch, tmp_path, size, shown):
    (tmp_path / "wide.pgm").write_bytes(b"P5 %d %d 255\n" % size + bytes([90]) * (size[0] * size[1]))
    picture = watch(tmp_path / "wide.pgm").more(1)[0].picture
    assert (picture.format.width, picture.format.height) == shown and np.all(picture.planes[0] == 90)


def test_limits_and_rotation_apply_to_every_shot(watch):
    source = NumberedSource(fps=200)
    source.format = PictureFormat(128, 64)
    shots = watch(source, rotate=90, max_size="64x64", max_fps=20).more(5)
    assert (shots[0].picture.format.width, shots[0].picture.format.height) == (32, 64)
    assert shots[4].captured - shots[0].captured > 3 / 20


def test_rotation_is_clockwise(watch, tmp_path):
    luma = watch(write(tmp_path / "a.y4m", [numbered(1)]), rotate=90).more(1)[0].picture.planes[0]
    assert (luma[0, 0], luma[0, -1]) == (30, 220)  # the lit cell went from top left to top right


def test_nothing_of_a_private_zone_reaches_a_shot_even_through_scaling(watch, tmp_path):
    form, shots = PictureFormat(101, 75), []
    for secret in (0, 255):
        planes = [np.full(shape, 60, np.uint8) for shape in form.plane_shapes]
        planes[0][15:38, 25:51] = planes[1][7:19, 12:26] = planes[2][7:19, 12:26] = secret
        path = write(tmp_path / f"{secret}.y4m", [Picture(form, tuple(planes))])
        shots += watch(path, private="25%,20%,50%,50%", max_size="50x50").more(1)
    assert all(map(np.array_equal, shots[0].picture.planes, shots[1].picture.planes))
    assert shots[0].picture.planes[0][-1, -1] == 60


def test_a_new_private_zone_covers_the_picture_that_is_already_held(watch):
    camera = watch(NumberedSource())
    camera.more(1)
    camera.stop()
    camera.configure(CameraSettings(private="0,0,1,0.5"))
    assert np.all(camera.newest.picture.planes[0][:24] == 128)


def test_retries_back_off_up_to_a_limit_and_an_unexpected_error_is_not_quoted(caplog):
    class Faulty:
        def shots(self, stop):
            raise KeyError("rtsp://a:" + "hunter2".upper())

    class Clock(threading.Event):
        def wait(self, seconds):
            pauses.append(seconds)
            if len(pauses) == 30:
                self.set()

    pauses, camera = [], Camera("gate", Faulty())
    camera.supplies[0]._run(Clock())
    assert pauses[0] < 0.3 and pauses[-1] > 2 and max(pauses) <= module.LONGEST_RETRY_S
    assert camera.status.cause == "an internal error (KeyError)" and "HUNTER2" not in caplog.text


async def test_waiting_for_a_shot_ends_with_a_new_one_or_with_the_removal():
    cameras = Cameras([Camera("gate", NumberedSource())])
    camera = cameras["gate"]
    watch = camera.watch(Need())
    first = await watch.next_shot()
    assert (await watch.next_shot(first)).number > first.number
    camera.stop()
    waiting = asyncio.create_task(watch.next_shot(watch.newest))
    await asyncio.sleep(0)
    cameras.remove("gate")
    with pytest.raises(RadixcamError, match="removed"):
        await waiting


def test_a_new_list_touches_only_the_cameras_that_differ_and_a_bad_one_none(tmp_path):
    one, two = (CameraConfig(source=str(write(tmp_path / f"{n}.y4m", [numbered(n)] * 2))) for n in (1, 2))
    cameras = Cameras()
    configured = ConfiguredCameras(cameras)
    configured.apply({"same": one, "moved": one, "gone": one})
    before = dict(cameras)
    until(lambda: all(camera.format for camera in cameras.all()))
    with pytest.raises(RadixcamError, match="camera 'bad'"):
        configured.apply({"bad": CameraConfig(source="nonsense://x")})
    assert dict(cameras) == before

    configured.apply({"same": one, "moved": two, "new": two})
    assert before["gone"].removed and set(cameras) == {"same", "moved", "new"}
    assert cameras["same"].status.state is CameraState.LIVE and cameras["moved"] is before["moved"]
    moved = cameras["moved"].watch(Need())
    shot = until(lambda: moved.newest)
    assert np.array_equal(shot.picture.planes[0], numbered(2).planes[0])
    cameras.close()


def test_a_device_that_is_no_camera_is_named(watch):
    watch("/dev/null").fails_with("not a V4L2 camera")
