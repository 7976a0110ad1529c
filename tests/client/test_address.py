import pytest

from radixcam.client.address import read_address
from radixcam.errors import RadixcamError


@pytest.mark.parametrize(
    ("typed", "url", "shared"),
    [
        ("ws://h:1/ws/gate", "ws://h:1/ws/gate", "ws://h:1/ws/"),
        (" HTTP://h:1/#gate\n", "ws://h:1/ws/gate", "ws://h:1/ws/"),
        ("http://h:1#gate", "ws://h:1/ws/gate", "ws://h:1/ws/"),
        ("h:1/#gate", "ws://h:1/ws/gate", "ws://h:1/ws/"),
        ("https://h/cams/#двор 2", "wss://h/cams/ws/%D0%B4%D0%B2%D0%BE%D1%80%202", "wss://h/cams/ws/"),
        ("https://t@h/a/b/index.html#a%3Fb", "wss://t@h/a/b/ws/a%3Fb", "wss://t@h/a/b/ws/"),
        ("https://h/ws/gate#ignored", "wss://h/ws/gate", "wss://h/ws/"),
        ("ws://h/a-proxys-own-path", "ws://h/a-proxys-own-path", None),
    ],
)
def test_an_address_is_read_as_a_program_or_a_browser_has_it(typed, url, shared):
    assert (read_address(typed).url, read_address(typed).shared_url) == (url, shared)


def test_a_link_to_a_moment_brings_its_time_and_region():
    address = read_address("http://h/#gate?at=2026-03-01T14:30:00+01:00&region=0,0,0.5,0.5")
    assert (address.name, address.start, address.region) == (
        "gate",
        "2026-03-01T14:30:00+01:00",
        "0,0,0.5,0.5",
    )


@pytest.mark.parametrize(
    "typed", ["gate", "http://a:pw@h/", "ws://h/ws/", "rtsp://a:pw@h/s", "http://h:x/#a", "http://h/#\udc98"]
)
def test_an_address_without_a_camera_is_refused_without_its_password(typed):
    with pytest.raises(RadixcamError, match="looks like") as error:
        read_address(typed)
    assert "pw" not in str(error.value)
