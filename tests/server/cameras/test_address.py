import random
from urllib.parse import quote, unquote, urlsplit

import pytest

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import readings
from radixcam.server.cameras.sources import source_for
from radixcam.server.config.model import CameraConfig
from radixcam.server.config.overrides import cameras_from


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("rtsp://cam/stream", ["rtsp://cam/stream"]),
        ("RTSP://a:b@cam/Stream", ["rtsp://a:b@cam/Stream"]),
        ("rtsp://admin:123/x@cam/s", ["rtsp://admin:123%2Fx@cam/s"]),
        ("rtsp://admin@[::1]:554/s", ["rtsp://admin:@[::1]:554/s"]),
        ("rtsp://a:100%@cam", ["rtsp://a:100%25@cam"]),
        ("rtsp://a:p%40w@cam", ["rtsp://a:p%40w@cam", "rtsp://a:p%2540w@cam"]),
        ("rtsp://me@site.example:pw@cam.example/s", ["rtsp://me%40site.example:pw@cam.example/s"]),
        ("http://cam.example:81/v?to=a@b.example", ["http://cam.example:81/v?to=a@b.example"]),
        ("http://u:p@cam.example/v?to=a@b.example", ["http://u:p@cam.example/v?to=a@b.example"]),
        (
            "http://nvr:8123/flv?user=a&password=p@other:80",
            ["http://nvr:8123/flv?user=a&password=p@other:80"],
        ),
        ("http://nvr:8123?pw=p@other.example", ["http://nvr:8123?pw=p@other.example"]),
        (
            "rtsp://nvr:7447/user=a_password=p@ss_channel=1",
            ["rtsp://nvr:7447/user=a_password=p@ss_channel=1"],
        ),
        ("rtsp://nvr:554/cam@1/main", ["rtsp://nvr:554/cam@1/main"]),
        ("http://u:p@nvr/v?to=a@b.example", ["http://u:p@nvr/v?to=a@b.example"]),
        ("http://u:p@cam.example?to=a@b.example", ["http://u:p@cam.example?to=a@b.example"]),
        ("rtsp://admin:12/ab=@cam/s?x=1", ["rtsp://admin:12%2Fab%3D@cam/s?x=1"]),
        ("http://cam/v?pwd=a#b&x=1", ["http://cam/v?pwd=a%23b&x=1", "http://cam/v?pwd=a#b&x=1"]),
        ("rtsp://cam/v?pwd=a#b", ["rtsp://cam/v?pwd=a#b", "rtsp://cam/v?pwd=a%23b"]),
        ("http://cam/video#top", ["http://cam/video"]),
        ("udp://@:5000", ["udp://:5000"]),
    ],
)
def test_an_address_is_read_as_it_was_meant(typed, meant):
    assert readings(typed) == meant


def test_any_password_is_among_the_readings_whether_typed_raw_or_escaped():
    draw = random.Random(1)
    for _ in range(3000):
        password = "".join(draw.choices("@%#/!^?&+ :a40é", k=draw.randint(1, 10)))
        host = draw.choice(["cam", "cam.example", "127.0.0.1:554", "[::1]"])
        for typed in (password, quote(password, "")):
            if "@" in typed and any(
                part[:2] in ("a:", "4:", "0:") or ":" in part for part in typed.split("@")[1:]
            ):
                continue  # such as @a:40/, which is a host and port as far as anyone can tell
            urls = [urlsplit(url) for url in readings(f"rtsp://admin:{typed}@{host}/s?x=1")]
            assert (password, host) in [(unquote(url.password), url.netloc.split("@")[1]) for url in urls]


def test_cameras_on_the_command_line_get_names_that_hold_no_password():
    arguments = [
        "gate=rtsp://a:b=c@h/s?x=1",
        "http://u:p@h/v?x=1",
        "rtsp://h/2",
        "clips/yard.mp4",
        "u:p=q@h/s",
    ]
    cameras = cameras_from(arguments)
    assert list(cameras) == ["gate", "camera", "camera-2", "yard", "camera-3"]
    assert cameras["gate"].source.get_secret_value() == "rtsp://a:b=c@h/s?x=1"
    assert "b=c" not in repr(cameras)


def test_an_unknown_or_forgotten_scheme_is_named_without_the_password():
    with pytest.raises(RadixcamError, match=r"^rstp:// is not a kind of source.*rtsp://") as error:
        source_for(CameraConfig(source="rstp://a:hunter2@cam/s"))
    assert "hunter2" not in str(error.value)
    for typed in (
        "a:hunter2@cam/s",
        "192.0.2.7/hunter2",
        "cam:554/hunter2",
        "cam/s?pwd=hunter2",
        "rtsp:/hunter2",
    ):
        with pytest.raises(RadixcamError, match="address must start with a scheme: rtsp://") as error:
            source_for(CameraConfig(source=typed)).check()
        assert "hunter2" not in str(error.value) and "serve" not in str(error.value)
