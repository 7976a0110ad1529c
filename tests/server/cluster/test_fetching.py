"""A camera's GET routes through a gateway."""

import http.client
import io
import random
import threading
import time
from collections import deque

import av
import pytest
from fastapi.responses import StreamingResponse

from radixcam.media.frames import to_picture
from radixcam.server.cluster import subjects, transfer
from radixcam.server.cluster.transfer import Window
from radixcam.server.recording import routes
from support import footage
from support.numbered import number_in
from support.served import through_a_gateway
from support.waiting import until

BLOCK = random.Random(0).randbytes(100_000)
EXPORT = "/api/cameras/gate/export.mp4"


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    cameras = {"gate": {"source": "clip.y4m", "record": True}, "yard": "clip.y4m"}
    folder = tmp_path_factory.mktemp("fetching")
    footage.record(folder / "recordings" / "yard", footage.numbers(500, 520), start=footage.NOON)
    with through_a_gateway(folder, cameras=cameras) as gateway:
        until(lambda: gateway.site.ask("/api/cameras/gate/recordings").json)
        yield gateway


@pytest.fixture
def endless_export(gateway):
    """Stands in for the route, counts its blocks, and breaks off when told to."""

    class Export:
        blocks, breaks, has_ended = 0, False, threading.Event()

    async def blocks():
        try:
            while not Export.breaks:
                Export.blocks += 1
                yield BLOCK
            gateway.site.service._broker.switchboard.end_all()
            yield BLOCK * 100
        finally:
            Export.has_ended.set()

    router = gateway.site.service.app.router
    router.add_route(EXPORT, lambda _: StreamingResponse(blocks()))
    router.routes.insert(0, router.routes.pop())
    yield Export
    del router.routes[0]


def download(gateway):
    connection = http.client.HTTPConnection("127.0.0.1", gateway.port, timeout=60)
    connection.request("GET", EXPORT, headers={"Connection": "close"})
    return connection.getresponse()


def test_every_route_of_the_recordings_is_passed_on():
    assert {route.path.rpartition("/")[2] for route in routes.router.routes} <= set(transfer.ROUTES)


def test_stills_lists_exports_and_refusals_come_as_the_site_gives_them(gateway):
    still = gateway.ask("/api/cameras/gate/snapshot.jpg?region=0,0,0.5,1")
    assert next(av.open(io.BytesIO(still.body)).decode()).width == 32
    assert int(still.headers["Content-Length"]) == len(still.body)
    spans = gateway.ask("/api/cameras/gate/recordings").json
    assert spans[0]["start"] == gateway.site.ask("/api/cameras/gate/recordings").json[0]["start"]
    export = until(lambda: (answer := gateway.ask(f"{EXPORT}?start=1min+ago")).status == 200 and answer)
    assert next(av.open(io.BytesIO(export.body)).decode()).width == 64
    assert "gate-" in export.headers["Content-Disposition"]
    passed, own = (server.ask(f"{EXPORT}?start=soon") for server in (gateway, gateway.site))
    assert (passed.status, passed.body) == (422, own.body)
    assert gateway.ask("/api/cameras/shed/recordings").status == 404


def test_a_still_of_the_past_is_that_picture_and_says_how_old_it_is(gateway):
    route = "/api/cameras/yard/snapshot.jpg?at="
    for server in (gateway.site, gateway):
        still = server.ask(f"{route}2026-03-01T12:00:01.25Z")
        assert number_in(to_picture(next(av.open(io.BytesIO(still.body)).decode()))) == 512
        assert still.headers["X-Picture-Taken"] == "2026-03-01T12:00:01.200+00:00"
        assert float(still.headers["X-Picture-Age"]) == pytest.approx(time.time() - footage.NOON, abs=60)
        part = server.ask(f"{route}{footage.NOON + 1}&region=0.5,0,1,1")
        assert next(av.open(io.BytesIO(part.body)).decode()).width == 32
        assert [server.ask(route + at).status for at in ("2026-03-01T13:00Z", "teatime")] == [404, 422]


def test_a_download_goes_at_its_readers_pace_and_ends_with_it(gateway, endless_export):
    with download(gateway) as response:
        assert response.read(30 * len(BLOCK)) == 30 * BLOCK
        for _ in range(20):  # round trips in which the site could have run ahead
            gateway.ask("/api/cameras/gate/recordings")
        assert endless_export.blocks < 30 + 100  # the reader's kernel may hold 6 MB
    until(endless_export.has_ended.is_set)


def test_a_download_that_breaks_off_does_not_pass_for_whole(gateway, endless_export):
    with download(gateway) as response, pytest.raises(http.client.IncompleteRead):
        response.read(1)
        endless_export.breaks = True
        response.read()


def test_a_site_of_version_0_1_gives_live_stills_and_the_gateway_says_what_it_lacks(gateway, monkeypatch):
    monkeypatch.setattr(subjects, "GET", "unheard-of")
    still = gateway.ask("/api/cameras/gate/snapshot.jpg?width=32")
    assert next(av.open(io.BytesIO(still.body)).decode()).width == 32
    for route in ("snapshot.jpg?at=1min+ago", "snapshot.jpg?region=0,0,1,0.5", "recordings"):
        refusal = gateway.ask(f"/api/cameras/gate/{route}")
        assert refusal.status == 501 and b"older radixcam" in refusal.body


@pytest.mark.parametrize("bits_per_second", [64e3, 256e3, 4e6, 40e6])
@pytest.mark.parametrize("round_trip_s", [0.02, 0.1, 0.6])
def test_a_window_fills_a_link_and_keeps_its_queue_short(bits_per_second, round_trip_s):
    window, receipts, now, free_at, carried, waits = Window(), deque(), 0.0, 0.0, 0, []
    while now < 40:
        while size := window.next_piece():
            window.sent(now, size)
            waits.append(max(0, free_at - now) * (now > 20))
            free_at = max(free_at, now) + 8 * size / bits_per_second
            receipts.append(free_at + round_trip_s)
            carried += size * (now > 20)
        window.received(now := receipts.popleft())
    possible = min(bits_per_second / 8, transfer.MOST_WINDOW_BYTES / round_trip_s)
    assert carried / 20 > 0.8 * possible and max(waits) < 0.3
