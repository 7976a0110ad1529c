"""Looking back, through the real server, player and client."""

import pytest

import radixcam
from radixcam.client.playhead import Playhead
from radixcam.errors import RadixcamError
from radixcam.protocol.caption import Caption
from radixcam.server.cameras.camera import Camera
from radixcam.server.cluster.gateway import Gateway
from radixcam.server.cluster.worker import Worker
from radixcam.server.service import Service
from support.footage import NOON, numbers, record_original
from support.live import until
from support.numbered import NumberedSource, number_in


@pytest.fixture
def site(start, tmp_path):
    record_original(tmp_path / "gate", numbers(0, 60))

    def site(kind=Service, **settings):
        service = start(kind, recordings=tmp_path, **settings)
        for name in ("gate", "yard"):
            service.cameras.add(Camera(name, NumberedSource()))
        return service

    return site


def shows(stream, number):
    is_then = stream.recorded and stream.taken.timestamp() == pytest.approx(NOON + number / 10, abs=0.002)
    return is_then and number_in(stream.newest.picture) == number


async def test_through_a_gateway_a_viewer_seeks_steps_plays_and_turns_live(site, start, nats_server):
    service, gateway = site(Worker, nats=nats_server.url), start(Gateway, nats=nats_server.url)
    await until(lambda: "gate" in gateway.app.state.audience.titles())
    async with radixcam.connect(f"{gateway.url}#gate", start="2026-03-01T12:00:01.5Z", speed=0) as stream:
        await until(lambda: shows(stream, 15))
        for steps, number in (((1,), 16), ((-1,), 15), ((-1, -1, -1, 1), 13)):
            for step in steps:
                stream.step(step)
            await until(lambda number=number: shows(stream, number))
        stream.zoom((0, 0, 0.5, 1))
        await until(lambda: stream.newest.caption.region)
        assert stream.taken.timestamp() == pytest.approx(NOON + 1.3, abs=0.002)
        stream.zoom(None)
        for tenth in range(50):
            stream.play(NOON + tenth / 10, 0)
        await until(lambda: shows(stream, 49))
        stream.play(speed=2)
        await until(lambda: not stream.recorded and not stream.preferences.playback)
        await until(lambda: len(service.app.state.audience.scheduler.feeds) == 1)
    assert (stream.reconnections, service.playbacks._running()) == (0, [])


async def test_a_playback_goes_on_after_a_lost_connection_and_is_refused_past_the_limit(site):
    service = site(max_playbacks=1)
    async with radixcam.connect(f"{service.url}#gate", start=NOON + 2, speed=0) as stream:
        await until(lambda: shows(stream, 20))
        for name, words in (("gate", "max_playbacks"), ("yard", "no recordings")):
            with pytest.raises(RadixcamError, match=words):
                await radixcam.connect(f"{service.url}#{name}", start=NOON).__aenter__()
        stream.step(2)
        await until(lambda: shows(stream, 22))
        before = stream.newest.caption.serial
        stream._conversation._channel._connection.carrier._connection.transport.abort()
        await until(lambda: stream.newest.caption.serial != before and shows(stream, 22))
        stream.live()
        await until(lambda: not stream.recorded and not service.playbacks._running())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed": 2}, "needs a start"),
        ({"start": "noon", "speed": 65}, "1/4 and 64"),
        ({"start": "x"}, "not a time"),
    ],
)
def test_a_bad_start_or_speed_is_refused_before_anything_is_sent(options, words):
    with pytest.raises(RadixcamError, match=words):
        radixcam.connect("ws://127.0.0.1/ws/gate", **options)


def test_a_pause_goes_back_to_the_picture_shown_and_a_late_live_picture_does_not_end_a_new_playback():
    playhead = Playhead()
    playhead.seek(100, 4)
    playhead.see(Caption(999))
    assert playhead.request.start == 100
    playhead.see(Caption(107, None, True, playhead.request.serial))
    playhead.set_speed(0)
    assert (playhead.request.start, playhead.request.speed, playhead.request.serial) == (107, 0, 2)
    playhead.set_speed(1)
    playhead.see(Caption(999, None, False, 2))
    assert playhead.request is None
