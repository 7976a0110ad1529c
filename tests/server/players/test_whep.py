"""WHEP, played by Chromium's own WebRTC stack."""

import re
import socket

import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.server.players import whep
from radixcam.server.webrtc import peers
from support.browser import ADDRESS, Puppet, Server, without_udp
from support.numbered import numbered
from support.waiting import until

NAME = "двор 1"
OFFER = """async (codec) => {
    const peer = (globalThis.peer = new RTCPeerConnection());
    peer.addTransceiver("audio", { direction: "recvonly" });
    const { codecs } = RTCRtpReceiver.getCapabilities("video");
    const transceiver = peer.addTransceiver("video", { direction: "recvonly" });
    transceiver.setCodecPreferences(codecs.filter(({ mimeType }) => mimeType === `video/${codec}`));
    await peer.setLocalDescription();
    return peer.localDescription.sdp;
}"""
DIRECTION = r"a=(sendrecv|sendonly|recvonly|inactive)"
OFFER_MEDIA_BESIDE_A_CHANNEL = """async (url) => {
    const peer = new RTCPeerConnection();
    peer.createDataChannel("radixcam", { negotiated: true, id: 0 });
    const video = peer.addTransceiver("video", { direction: "sendonly" });
    const { codecs } = RTCRtpReceiver.getCapabilities("video");
    video.setCodecPreferences(codecs.filter(({ mimeType }) => mimeType === "video/VP8"));
    await peer.setLocalDescription();
    const socket = new WebSocket(url);
    const next = () => new Promise((got) => (socket.onmessage = ({ data }) => got(data.text())));
    await next();
    socket.send(new TextEncoder().encode(peer.localDescription.sdp));
    return JSON.parse(await next()).sdp;
}"""
PLAY = """async (sdp) => {
    await peer.setRemoteDescription({ type: "answer", sdp });
    const video = Object.assign(document.createElement("video"), { muted: true });
    video.srcObject = new MediaStream([peer.getReceivers()[1].track]);
    await document.body.appendChild(video).play();
    for (let n = 0; n < 3; n++) await new Promise((next) => video.requestVideoFrameCallback(next));
    const context = new OffscreenCanvas(4, 3).getContext("2d");
    context.drawImage(video, 0, 0, 4, 3);
    const greens = context.getImageData(0, 0, 4, 3).data.filter((_, index) => index % 4 === 1);
    const number = greens.reduce((sum, green, bit) => sum + (green > 140) * 2 ** bit, 0);
    return [video.videoWidth, video.videoHeight, number];
}"""


@pytest.fixture(scope="module")
def server(host):
    picture = numbered(1234, PictureFormat(161, 241, aspect=2))
    with Server({NAME: Puppet(picture=picture), "other": Puppet(picture=picture)}) as running:
        yield running


@pytest.fixture
def page(server, new_page):
    yield new_page(f"{server.url}healthz")
    until(lambda: not server.state.whep_players.by_key and not server.state.roster.viewers(NAME))


def post(page, server, offer, content_type="application/sdp"):
    return page.request.post(f"{server.url}whep/{NAME}", data=offer, headers={"Content-Type": content_type})


def session_of(server, response):
    return f"{server.url}whep/{response.headers['location'].removeprefix('./')}"


@pytest.mark.parametrize("codec", ["H264", "VP8"])
def test_a_player_gets_the_picture_with_square_pixels_and_ends_its_session(server, page, codec):
    response = post(page, server, page.evaluate(OFFER, codec))
    assert (response.status, response.headers["content-type"]) == (201, "application/sdp")
    assert codec in response.text() and "link" not in response.headers
    assert page.evaluate(PLAY, response.text()) == [322, 240, 1234]
    (viewer,) = until(lambda: [viewer for viewer in server.state.roster.viewers(NAME) if viewer.bitrate])
    assert (viewer.transport, viewer.width) == ("whep", 322)
    session, trickle = session_of(server, response), {"Content-Type": whep.TRICKLE}
    assert page.request.patch(session, data="a=end-of-candidates\r\n", headers=trickle).status == 204
    assert page.request.patch(session, data="a=ice-ufrag:new\r\n", headers=trickle).status == 422
    assert page.request.delete(f"{server.url}whep/other/{session.rpartition('/')[2]}").status == 404
    assert [page.request.delete(session).status for _ in range(2)] == [200, 404]


def test_media_that_a_player_offers_to_send_is_declined(server, page):
    offer = page.evaluate(OFFER, "VP8").replace("a=recvonly", "a=sendrecv")
    response = post(page, server, offer)
    assert re.findall(DIRECTION, response.text()) == ["inactive", "sendonly"]
    page.request.delete(session_of(server, response))
    answer = page.evaluate(OFFER_MEDIA_BESIDE_A_CHANNEL, f"{server.url.replace('http', 'ws')}rtc/other")
    assert re.findall(DIRECTION, answer) == ["inactive"]


def test_a_session_whose_player_vanishes_is_freed(host, server, page, monkeypatch):
    monkeypatch.setattr("aioice.ice.CONSENT_INTERVAL", 0.2)
    monkeypatch.setattr("aioice.ice.CONSENT_FAILURES", 3)
    page.evaluate(PLAY, post(page, server, page.evaluate(OFFER, "VP8")).text())
    with without_udp(host):
        until(lambda: not server.state.whep_players.by_key)


def test_sessions_that_never_connect_are_limited_and_freed(server, page, monkeypatch):
    monkeypatch.setattr(peers, "CONNECTS_S", 0.5)
    monkeypatch.setattr(server.state.whep_players, "_most", 1)
    offer = page.evaluate(OFFER, "VP8")
    refusal = until(lambda: (response := post(page, server, offer)).status != 201 and response)
    assert refusal.status == 503 and "limit of 1" in refusal.text()


@pytest.mark.parametrize("configured", [False, True])
def test_only_a_server_with_ice_servers_sends_first(host, new_page, monkeypatch, configured):
    """The test's own socket stands for both the STUN server and the player."""
    monkeypatch.setattr("aioice.stun.RETRY_MAX", 0)
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind((ADDRESS, 0))
        port = ours.getsockname()[1]
        servers = [{"urls": f"stun:{ADDRESS}:{port}"}] if configured else []
        with Server({NAME: Puppet()}, ice_servers=servers) as server:
            page = new_page(f"{server.url}healthz")
            candidate = f"a=candidate:1 1 udp 2130706431 {ADDRESS} {port} typ host\r\n"
            response = post(page, server, page.evaluate(OFFER, "VP8") + candidate)
            ours.settimeout(30 if configured else 0.5)
            if configured:
                assert response.headers["link"] == f'<stun:{ADDRESS}:{port}>; rel="ice-server"'
                assert len(ours.recv(999)) == 20  # a bare request for its own address
                until(lambda: len(ours.recv(999)) > 20)  # a check of the player's
            else:
                assert response.status == 201
                with pytest.raises(TimeoutError):
                    ours.recv(999)


def test_bad_offers_are_refused_by_cause(server, page):
    good = page.evaluate(OFFER, "VP8")
    for offer, content_type, status, cause in [
        (good, "application/json", 415, "application/sdp"),
        ("hello", "application/sdp", 400, "m=video"),
        ("v=0\r\nm=video x\r\n", "application/sdp", 400, "not valid SDP"),
        (good.replace("a=ice-pwd", "a=none"), "application/sdp", 400, "password is missing"),
        (page.evaluate(OFFER, "VP9"), "application/sdp", 400, "H.264 or VP8"),
    ]:
        response = post(page, server, offer, content_type)
        assert response.status == status and cause in response.text()
    assert page.request.post(f"{server.url}whep/nobody").status == 404
    assert page.request.head(f"{server.url}whep/other").headers["content-type"] == "application/sdp"
