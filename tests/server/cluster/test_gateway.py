"""A site, a relay and a gateway in this process, on a real NATS server."""

import asyncio
import io
import json
import time
from urllib.parse import quote

import av
import pytest

import radixcam
from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cluster.gateway import Gateway
from radixcam.server.cluster.worker import Worker
from radixcam.server.service import Service
from support.fleet import fetch
from support.live import until
from support.numbered import NumberedSource, number_in

NAME = "Ворота <1>.*"
TOKEN, YARD_TOKEN = "all-cameras-@#%-token", "only-the-yard-token"
LATE_S = 5.0


class LateSource(NumberedSource):
    def shots(self, stop):
        return ((picture, captured - LATE_S) for picture, captured in super().shots(stop))


async def get(url, token=None):
    return await asyncio.to_thread(fetch, url, token)


async def listed(gateway, state, count, token=None):
    async with asyncio.timeout(120):
        while True:
            status, body, _ = await get(f"{gateway.url}api/cameras", token)
            cameras = (
                [camera for camera in json.loads(body) if camera["state"] == state] if status == 200 else []
            )
            if len(cameras) == count:
                return cameras
            await asyncio.sleep(0.05)


async def test_a_gateway_shows_a_site_to_those_whose_token_allows_it(start, nats_server):
    site = start(Worker, nats=nats_server.url)
    for name in (NAME, "yard"):
        site.cameras.add(Camera(name, NumberedSource()))
    gateway = start(Gateway, nats=nats_server.url, tokens=[TOKEN, {"token": YARD_TOKEN, "cameras": "yard"}])
    assert [camera["name"] for camera in await listed(gateway, "live", 2, TOKEN)] == ["yard", NAME]
    assert [camera["name"] for camera in await listed(gateway, "live", 1, YARD_TOKEN)] == ["yard"]
    assert (await get(gateway.url))[0] == 200

    async with radixcam.connect(f"{gateway.url}ws/{NAME}", token=TOKEN) as stream:
        await until(lambda: stream.newest and number_in(stream.newest.picture) > 0)
        assert [viewer.transport for viewer in site.app.state.audience.viewers(NAME)] == ["nats"]
    await until(lambda: not site.app.state.audience.viewers(NAME))

    still = f"{gateway.url}api/cameras/{quote(NAME)}/snapshot.jpg?width=32"
    status, jpeg, headers = await get(still, TOKEN)
    assert (status, next(av.open(io.BytesIO(jpeg)).decode()).width) == (200, 32)
    assert float(headers["X-Picture-Age"]) > 0
    assert [(await get(still, token))[0] for token in (None, YARD_TOKEN)] == [401, 404]
    for name, token, message in (
        (NAME, None, "token"),
        (NAME, YARD_TOKEN, "no camera named"),
        ("shed", TOKEN, "'shed'"),
    ):
        with pytest.raises(RadixcamError, match=message):
            await radixcam.connect(f"{gateway.url}ws/{name}", token=token).__aenter__()

    nats_server.kill()
    while (await get(f"{gateway.url}readyz"))[0] == 200:
        await asyncio.sleep(0.05)
    assert (await get(still, TOKEN))[0] == 503


@pytest.mark.parametrize("scheme", ["ws", "nats"])
async def test_a_relay_pulls_a_site_once_and_keeps_its_capture_times(start, nats_server, scheme):
    site = start(Worker, nats=nats_server.url, tokens=TOKEN)
    site.cameras.add(Camera("gate", LateSource()))
    address = (
        f"{nats_server.url}/gate"
        if scheme == "nats"
        else site.url.replace("http://", f"ws://{TOKEN}@") + "ws/gate"
    )
    relay = start(Service, cameras={"copy": address})
    async with (
        radixcam.connect(f"{relay.url}ws/copy") as one,
        radixcam.connect(f"{relay.url}ws/copy") as other,
    ):
        await until(lambda: one.newest and other.newest)
        assert len(site.app.state.audience.viewers("gate")) == 1
        assert time.monotonic() - one.newest.captured_at > LATE_S - 1

        site.task.cancel()
        await until(lambda: one.status.state.name == "OFFLINE")
        assert "site" in one.status.cause
        assert TOKEN not in one.status.cause


async def test_a_camera_cannot_be_its_own_source(start, nats_server):
    with pytest.raises(RadixcamError, match="its own source"):
        start(Worker, nats=nats_server.url, cameras={"gate": f"{nats_server.url}/gate"})
