"""A download beside live video, in virtual time."""

import math
from types import SimpleNamespace

import pytest

from radixcam.server.live.links import Links
from radixcam.server.live.route import Route
from radixcam.server.routes import pacing

VIEWER, BODY, RATE = bytes(range(8)), bytes(range(256)) * 160, 8000


@pytest.fixture
def download(monkeypatch):
    """Gives the pieces with their times. The viewer's stream ends at `leaves_at`."""
    clock = SimpleNamespace(now=1.0)

    async def sleep(seconds):
        clock.now += max(0.0, seconds)

    monkeypatch.setattr(pacing, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(pacing, "asyncio", SimpleNamespace(sleep=sleep))

    async def app(scope, receive, send):
        await send({"type": "http.response.start"})
        await send({"type": "http.response.body", "body": BODY[:999], "more_body": True})
        await send({"type": "http.response.body", "body": BODY[999:]})

    async def run(viewer, queue_s=0.0, leaves_at=math.inf):
        links, sent = Links(), []
        route = Route(links.of((VIEWER, True)))
        route.link.estimator = SimpleNamespace(steady_rate=RATE, queue_delay=queue_s)

        async def send(message):
            sent.append((clock.now - 1, message))
            if clock.now - 1 >= leaves_at and route.link.shares:
                route.close()

        scope = {"type": "http", "query_string": f"at=1&viewer={viewer.hex()}".encode()}
        await pacing.BesideLiveVideo(app, links)(scope, None, send)
        assert b"".join(message["body"] for _, message in sent[1:]) == BODY
        assert [bool(message.get("more_body")) for _, message in sent[1:]] == [True] * (len(sent) - 2) + [
            False
        ]
        return sent[-1][0], max(len(message["body"]) for _, message in sent[1:])

    return run


async def test_it_takes_half_of_the_link_in_small_pieces(download):
    assert await download(VIEWER) == (pytest.approx(len(BODY) / (RATE / 2), abs=0.2), 500)


async def test_it_gives_way_to_a_standing_queue(download):
    assert (await download(VIEWER, queue_s=1))[0] == pytest.approx(len(BODY) / (RATE / 10), abs=1)


async def test_it_is_not_held_for_another_viewer(download):
    assert (await download(bytes(8)))[0] == 0


async def test_it_is_let_go_when_the_viewer_leaves(download):
    assert (await download(VIEWER, leaves_at=2))[0] == pytest.approx(2, abs=0.2)
