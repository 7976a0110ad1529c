import hashlib
import re

import pytest

from radixcam.server.rtsp import connection
from support.cli import cli
from support.rtsp_players import BarePlayer
from support.served import GATE_TOKEN, TOKEN, save_config, served
from support.waiting import until

TOKENS = [TOKEN, {"token": GATE_TOKEN, "cameras": ["gate"]}]
CAMERAS = {"gate": {"source": "clip.y4m", "max_viewers": 1}, "yard": "clip.y4m"}


@pytest.fixture
def server(tmp_path):
    with served(tmp_path, rtsp_port=0, tokens=TOKENS, cameras=CAMERAS) as server:
        server.rtsp = server.service.rtsp.url
        yield server


def described(url, token=None, **headers):
    with BarePlayer(url, token) as player:
        return player.ask("DESCRIBE", **headers)


def digest(url, token, nonce):
    def md5(text):
        return hashlib.md5(text.encode()).hexdigest()

    response = md5(f"{md5(f'nvr:radixcam:{token}')}:{nonce}:{md5(f'DESCRIBE:{url}')}")
    return f'Digest username="nvr", realm="radixcam", nonce="{nonce}", uri="{url}", response="{response}"'


def test_a_token_opens_its_own_cameras_by_basic_or_digest_login(server):
    gate, yard = server.rtsp + "gate", server.rtsp + "yard"
    nonce = re.search(r'Digest realm="radixcam", nonce="(\w+)"', described(gate).text)[1]
    assert [described(url).status for url in (gate, server.rtsp + "none")] == [401, 401]
    assert described(yard, GATE_TOKEN).text == described(server.rtsp + "none", GATE_TOKEN).text
    assert described(yard, TOKEN).status == 200
    assert described(gate, Authorization=digest(gate, GATE_TOKEN, nonce)).status == 200
    assert described(yard, Authorization=digest(yard, GATE_TOKEN, nonce)).status == 404
    assert described(yard, Authorization=digest(gate, TOKEN, nonce)).status == 401  # overheard for another
    assert "stale=true" in described(yard, Authorization=digest(yard, TOKEN, "old")).text
    with BarePlayer(yard) as player:
        assert player.ask("SETUP", Transport="RTP/AVP/TCP").status == 401 and player.ask("PLAY").status == 454


def test_wrong_tokens_lock_out_together_with_http_but_one_old_token_does_not(server):
    url = server.rtsp + "yard"
    for _ in range(12):
        nonce = re.search(r'nonce="(\w+)"', described(url).text)[1]
        assert described(url, Authorization=digest(url, "withdrawn", nonce)).status == 401
    assert described(url, TOKEN).status == 200
    for guess in range(9):
        described(url, f"guess-{guess}")
    assert described(url, TOKEN).status == server.ask("/api/cameras", TOKEN).status == 429


def test_max_viewers_holds_and_a_withdrawn_token_ends_its_stream(server, tmp_path):
    with BarePlayer(server.rtsp + "gate", GATE_TOKEN).play() as player:
        assert "453 Not Enough Bandwidth: this camera is at its limit" in described(player.url, TOKEN).text
        save_config(tmp_path, rtsp_port=0, tokens=[TOKEN], cameras=CAMERAS)
        assert 0 < sum(1 for _ in player.frames()) < 1000
    until(lambda: described(player.url, TOKEN).status == 200)


def test_a_connection_that_does_not_play_is_closed_and_frees_its_encoder(server, monkeypatch):
    monkeypatch.setattr(connection, "PLAY_WITHIN_S", 0.5)
    with BarePlayer(server.rtsp + "yard", TOKEN) as player, BarePlayer(player.url) as browser:
        browser.socket.sendall(b"POST /yard HTTP/1.1\r\nCSeq: 1\r\n\r\nOPTIONS * RTSP/1.0\r\nCSeq: 2\r\n\r\n")
        assert re.fullmatch(rb"RTSP/1.0 400 .*\r\n\r\n", browser.socket.recv(999))
        player.socket.sendall(b"DESCRIBE /yard RTSP/1.0\r\n")
        assert not list(player.frames())
    until(lambda: not server.service.rtsp.offer.broadcasts.running)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--rtsp-port 8554 --host 0.0.0.0", "would show the cameras to the network"),
        ("--rtsp-port 70000", "--rtsp-port"),
        ("--rtsp-port 8080", "a port of its own"),
    ],
)
def test_a_port_that_cannot_serve_is_refused(arguments, words):
    result = cli("serve", "gate=rtsp://127.0.0.1:1/s", "--check", *arguments.split())
    assert result.code and words in result.err
