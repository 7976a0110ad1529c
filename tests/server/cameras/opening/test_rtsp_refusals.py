import socket

import pytest

from radixcam.errors import RadixcamError
from support.scripted_cameras import RtspScript, ScriptedCamera, behind_login, numbers_from
from support.waiting import until


def refusing(method, status, when=lambda request: True):
    return lambda request: request.reply(status) if request.method == method and when(request) else None


def over(transport):
    return lambda request: ("TCP" in request.headers["transport"]) == (transport == "tcp")


def answering_with_udp(request):
    if request.method == "SETUP" and over("tcp")(request):
        return request.reply(200, "Transport: RTP/AVP;unicast;client_port=5000-5001", "Session: 7")


def hanging_up_after_each_reply(request):
    if request.method == "OPTIONS":
        return not request.reply(200, "Connection: close")


REMEDIES = {
    "no TCP": (refusing("SETUP", 461, over("tcp")), {}),
    "no UDP": (refusing("SETUP", 461, over("udp")), {"transport": "udp"}),
    "no TCP, said with 500": (refusing("SETUP", 500, over("tcp")), {}),
    "no TCP, said by hanging up": (lambda r: False if r.method == "SETUP" and over("tcp")(r) else None, {}),
    "UDP in answer to TCP": (answering_with_udp, {}),
    "no OPTIONS": (refusing("OPTIONS", 501), {}),
    "no Range": (refusing("PLAY", 457, lambda request: "range" in request.headers), {}),
    "no aggregate": (refusing("PLAY", 459, lambda request: not request.target.endswith("/video")), {}),
    "no sound": (refusing("SETUP", 415, lambda request: request.target.endswith("/audio")), {"audio": True}),
    "hangs up": (hanging_up_after_each_reply, {}),
}


@pytest.mark.parametrize(("bend", "keys"), REMEDIES.values(), ids=REMEDIES)
def test_an_obvious_remedy_is_applied(bend, keys):
    with ScriptedCamera(RtspScript(bend, audio=True)) as camera:
        assert len(numbers_from(f"rtsp://{camera.address}/s", 3, **keys)) == 3


@pytest.mark.parametrize("refuse", [lambda request: request.reply(503), lambda request: False])
def test_a_camera_that_will_not_play_with_sound_plays_without(refuse):
    def bend(request):
        if request.method == "PLAY" and camera.requests[-2].target.endswith("/audio"):
            return refuse(request)

    with ScriptedCamera(RtspScript(bend, audio=True)) as camera:
        assert numbers_from(f"rtsp://{camera.address}/s", audio=True) == [0]


def test_udp_that_never_arrives_gives_way_to_tcp_and_its_session_is_ended():
    with ScriptedCamera(RtspScript(udp_arrives=False)) as camera:
        assert numbers_from(f"rtsp://{camera.address}/s", transport="udp", timeout=0.5) == [0]
        until(lambda: [request.method for request in camera.requests].count("TEARDOWN") == 2)


def test_over_udp_the_camera_itself_is_sent_the_packets_that_open_a_firewall():
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.2", 0))
        port.settimeout(10)

        def name_port(request):
            if request.method == "SETUP":
                request.headers["transport"] += (
                    f";server_port={port.getsockname()[1]}-{port.getsockname()[1]}"
                )

        with ScriptedCamera(RtspScript(name_port), host="127.0.0.2") as camera:
            numbers_from(f"rtsp://{camera.address}/s", transport="udp")
        assert port.recv(100)[0] == 0x80


@pytest.mark.parametrize(("path", "track"), [("/s?a=1", "/s?a=1/video"), ("/s/", "/s/video"), ("", "/video")])
def test_the_camera_is_asked_by_its_own_address(path, track):
    with ScriptedCamera(RtspScript()) as camera:
        numbers_from(f"rtsp://{camera.address}{path}")
    targets = [request.target.removeprefix(f"rtsp://{camera.address}") for request in camera.requests]
    assert targets[:4] == [path, path, track, path]


def test_a_redirection_is_followed_with_the_login_but_not_for_ever():
    with (
        ScriptedCamera(behind_login(RtspScript(), "Basic")) as camera,
        ScriptedCamera(lambda r: r.reply(302, f"Location: rtsp://{camera.address}/s")) as recorder,
    ):
        assert numbers_from(f"rtsp://admin:right@{recorder.address}/s") == [0]
    with (
        ScriptedCamera(lambda request: request.reply(301, f"Location: {request.target}")) as circle,
        pytest.raises(RadixcamError, match="redirects, but to no address that works"),
    ):
        numbers_from(f"rtsp://{circle.address}/s")


@pytest.mark.parametrize(
    ("bend", "words"),
    [
        (refusing("DESCRIBE", 400), r"check the path.*\(RTSP 400 at DESCRIBE\)"),
        (refusing("DESCRIBE", 403), "may need a login"),
        (refusing("DESCRIBE", 404), "no stream at this path"),
        (refusing("SETUP", 453), "too many viewers; close another program"),
        (refusing("SETUP", 461), "neither over TCP nor over UDP"),
        (refusing("PLAY", 454), "no such session"),
        (refusing("PLAY", 503), "busy or starting"),
        (refusing("DESCRIBE", 499), r"check the path.*RTSP 499"),
        (refusing("DESCRIBE", 599), r"restart it.*RTSP 599"),
        (refusing("DESCRIBE", 200), "offers no video"),
        (lambda request: request.send("HTTP/1.1 400 Bad\r\n\r\n") or False, "web server answers"),
        (lambda request: request.send("SSH-2.0-x\r\n\r\n") or False, "not RTSP"),
        (lambda request: request.send(b"\x15\3\1") or False, "needs rtsps://"),
        (lambda request: False, "closed the connection"),
    ],
)
def test_a_refusal_gets_a_cause_to_act_on(bend, words):
    with ScriptedCamera(RtspScript(bend)) as camera, pytest.raises(RadixcamError, match=words):
        numbers_from(f"rtsp://{camera.address}/s")
