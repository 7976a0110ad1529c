"""A server that takes its cameras from another."""

import logging

import pytest

import radixcam
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings, Config
from radixcam.server.service import Service
from support.live import StreetSource, until

TOKEN = "a-token-with-%41-in-it"


async def test_a_site_is_followed_on_one_connection_and_pulled_only_as_far_as_needed(
    start, monkeypatch, caplog
):
    monkeypatch.setattr("radixcam.server.viewers.feeder.HOLD_S", 0.1)
    monkeypatch.setattr("radixcam.server.viewers.sharing.LISTING_CHECK_S", 0.05)
    site = start(Service, tokens=[{"token": TOKEN, "cameras": ["gate", "yard", "двор 2"]}])
    for name in ("gate", "yard", "secret"):
        site.cameras.add(Camera(name, StreetSource(), CameraSettings(title=name.upper())))
    address = site.url.replace("http://", f"ws://{TOKEN}@")
    office = start(Service, sites=[{"source": address.replace("ws", "http", 1), "prefix": "farm-"}])
    audience = site.app.state.audience

    def states():
        return {camera.name: camera.status.state.value for camera in office.cameras.all()}

    def pulled():
        return {
            s.camera.name: session.preferences
            for session, s in audience._seats.items()
            if not session.preferences.paused
        }

    await until(lambda: states() == {"farm-gate": "live", "farm-yard": "live"})
    gate = office.cameras["farm-gate"]
    await until(lambda: gate.format and gate.fps)
    assert (gate.config.title, gate.format.width, pulled()) == ("GATE", 160, {})
    assert len({connection._channel._connection for connection in audience._connections.values()}) == 1

    async with radixcam.connect(f"{office.url}#farm-gate", size=(40, 40), region=(0.5, 0, 1, 0.5)) as stream:
        await until(lambda: stream.newest and pulled() and pulled()["gate"].width == 40)
        assert (list(pulled()), stream.newest.picture.format.width) == (["gate"], 40)
        assert pulled()["gate"].region.left == pytest.approx(0.5, abs=0.01)
        assert stream.newest.caption.region.bottom == pytest.approx(0.5, abs=0.03)
    await until(lambda: not pulled())

    site.cameras.remove("yard")
    site.cameras.add(Camera("двор 2", StreetSource()))
    await until(lambda: states() == {"farm-gate": "live", "farm-двор 2": "live"})
    assert office.cameras["farm-gate"] is gate

    with caplog.at_level(logging.WARNING):
        office.apply(Config(port=0, sites=[address, address]))
    await until(lambda: states() == {"gate": "live", "двор 2": "live"})
    assert "give the site a prefix" in caplog.text and TOKEN not in caplog.text
    office.apply(Config(port=0))
    await until(lambda: not states() and not audience._connections)


@pytest.mark.parametrize(
    "site", ["rtsp://h/", "ws://h/ws/gate", {"source": "ws://h/", "title": "a"}, "https://h/#gate"]
)
def test_what_is_no_site_is_refused(site):
    with pytest.raises(ValueError, match=r"radixcam server|one camera"):
        Config(sites=[site])
