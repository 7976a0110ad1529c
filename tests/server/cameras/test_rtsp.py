"""Against GStreamer's RTSP server."""

import contextlib
import itertools
import logging
import socket
import struct
import threading
from urllib.parse import quote

import pytest

from radixcam.codec.picture import Chroma, PictureFormat, psnr
from radixcam.server.cameras.camera import CameraState
from support.ip_cameras import RtspCamera
from support.numbered import number_in, numbered
from support.waiting import until

HARD_PASSWORD = "s3cr@t%#/!^x"


def rising(numbers):
    return all(a < b for a, b in itertools.pairwise(numbers))


@pytest.mark.parametrize(("codec", "method"), [("h264", "digest"), ("h265", "basic"), ("mjpeg", "digest")])
def test_each_codec_plays_over_tcp_and_udp_behind_a_login(watch, codec, method):
    with RtspCamera(codec, (method, "admin", "plain")).power_on() as rtsp:
        for camera in [watch(rtsp.url("admin:plain"), transport=name) for name in ("tcp", "udp")]:
            camera.more(4)
            assert rising(camera.numbers) and camera.numbers[-1] <= rtsp.sent
            assert (camera.format.width, camera.status.state) == (128, CameraState.LIVE)


@pytest.mark.parametrize(
    ("method", "password"), [("basic", HARD_PASSWORD), ("digest", HARD_PASSWORD), ("digest", "s3cr%40t")]
)
def test_a_hard_password_works_raw_escaped_or_as_a_key(watch, method, password):
    with RtspCamera(login=(method, "admin", password)).power_on() as rtsp:
        cameras = [
            watch(rtsp.url(f"admin:{password}")),
            watch(rtsp.url(f"admin:{quote(password, '')}")),
            watch(rtsp.url(), username="admin", password=password),
        ]
        for camera in cameras:
            camera.more(1)
            assert not any("password" in cause for cause in camera.causes)


def test_a_wrong_password_or_path_is_named_and_the_password_is_shown_nowhere(watch, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    with RtspCamera(login=("digest", "admin", "right")).power_on() as rtsp:
        wrong, lost = watch(rtsp.url(f"admin:{HARD_PASSWORD}")), watch(rtsp.url("admin:right") + "/s3cr")
        wrong.fails_with("refused the user name or password")
        lost.fails_with("no stream at this path")
    assert "user name or password" in caplog.text
    assert "s3cr" not in caplog.text + "".join(capfd.readouterr()) + "".join(wrong.causes + lost.causes)


def test_a_camera_that_is_off_at_start_and_later_reboots_comes_back_and_another_never_notices(watch):
    with RtspCamera() as rtsp, RtspCamera().power_on() as other:
        cameras = [watch(rtsp.url(), transport=name, timeout=1) for name in ("tcp", "udp")]
        bystander = watch(other.url(), timeout=60)
        for _ in range(2):
            until(lambda: all(camera.status.state is CameraState.OFFLINE for camera in cameras))
            rtsp.power_on()
            for camera in cameras:
                camera.more()
            rtsp.power_off()
        assert cameras[0].causes[0] == "the camera refused the connection"
        bystander.more()
        assert bystander.failures == 0 and rising(bystander.numbers)


def test_a_camera_that_keeps_its_connection_and_sends_nothing_is_given_up_and_found_again(watch):
    with RtspCamera().power_on() as rtsp:
        camera = watch(rtsp.url(), timeout=0.6)
        camera.more()
        rtsp.hang()
        camera.fails_with("sent no video for 0.6 s")
        camera.fails_with("does not answer")
        rtsp.recover()
        camera.more()


def test_video_that_stops_while_audio_goes_on_is_noticed(watch):
    with RtspCamera(audio=True).power_on() as rtsp:
        camera = watch(rtsp.url(), timeout=0.6)
        camera.more()
        rtsp.filming = False
        camera.fails_with("sent no video")
        rtsp.filming = True
        camera.more()


@pytest.mark.parametrize("codec", ["h264", "h265"])
def test_a_stream_that_starts_between_key_frames_shows_nothing_before_the_next(watch, codec):
    with RtspCamera(codec, key_interval=20) as rtsp:
        rtsp.power_on()
        until(lambda: rtsp.sent > 2)
        camera = watch(rtsp.url())
        camera.more(4)
        # A busy machine may skip some, the key frame too. A picture that lacks its reference is mostly grey.
        assert camera.numbers[0] >= 20 and rising(camera.numbers)
        for picture in [shot.picture for shot in camera.shots]:
            assert psnr(picture, numbered(number_in(picture), picture.format)) > 30


@pytest.mark.parametrize("codec", ["h264", "h265", "mjpeg"])
def test_ingest_holds_back_at_most_one_frame_and_catches_up_after_a_burst(watch, codec):
    with RtspCamera(codec).power_on() as rtsp:
        camera = watch(rtsp.url(), timeout=60)
        camera.more()
        rtsp.filming = False
        for burst in (1, 1, 1, 40):
            for _ in range(burst):
                rtsp.send_one()
            until(lambda: camera.numbers[-1] >= rtsp.sent - 1)
        assert camera.failures == 0


def test_size_and_pixel_format_may_change_in_mid_stream(watch):
    with RtspCamera().power_on() as rtsp:
        camera = watch(rtsp.url(), timeout=60)
        camera.more()
        rtsp.format = PictureFormat(192, 112, Chroma.YUV422, full_range=True)
        until(lambda: camera.format.width == 192)
        form = camera.more()[-1].picture.format
        assert (form.height, form.chroma, form.full_range) == (112, Chroma.YUV422, True)
        assert camera.failures == 0 and rising(camera.numbers)


@contextlib.contextmanager
def restamping(port, stamp_of):
    """A relay for one RTSP connection that rewrites the RTP timestamp of each frame, by its count."""

    def carry(source, sink, rewrite):
        counts = {}
        with contextlib.suppress(OSError), source.makefile("rb") as incoming:
            while data := incoming.read(1):
                if data != b"$":
                    sink.sendall(data + (b"" if data == b"\n" else incoming.readline()))
                    continue
                head = incoming.read(3)
                packet = incoming.read(int.from_bytes(head[1:]))
                if rewrite and head[0] == 0:
                    stamp = stamp_of(counts.setdefault(packet[4:8], len(counts))) % 2**32
                    packet = packet[:4] + struct.pack(">I", stamp) + packet[8:]
                sink.sendall(data + head + packet)

    def relay():
        with listener.accept()[0] as near, socket.create_connection(("127.0.0.1", port)) as far:
            threading.Thread(target=carry, args=(near, far, False), daemon=True).start()
            carry(far, near, True)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield listener.getsockname()[1]


STAMPS = {
    "missing": lambda frame: 0,
    "repeating": lambda frame: frame // 3 * 3 * 3600,
    "wrapping": lambda frame: (frame - 15) * 3600,
    "jumping hours ahead": lambda frame: frame * 3600 + (frame == 15) * 90_000 * 3 * 3600,
    "jumping hours back": lambda frame: frame * 3600 - (frame == 15) * 90_000 * 3 * 3600,
    "variable": lambda frame: frame // 2 * 7200 + frame % 2 * 900,
}


def test_bad_timestamps_cost_no_picture(watch):
    with RtspCamera().power_on() as rtsp, contextlib.ExitStack() as relays:
        cameras = {
            name: watch(rtsp.url(port=relays.enter_context(restamping(rtsp.port, stamp_of))), timeout=60)
            for name, stamp_of in STAMPS.items()
        }
        until(lambda: all(len(camera.shots) >= 22 for camera in cameras.values()))
        for name, camera in cameras.items():
            numbers = [number_in(shot.picture) for shot in camera.shots[:22]]
            assert numbers == list(range(numbers[0], numbers[0] + 22)), name
            assert abs(camera.shots[21].captured - camera.shots[0].captured) < 60, name
