"""Our viewer against a server that speaks only version 1."""

import pytest

import radixcam
from radixcam.errors import RadixcamError
from radixcam.protocol import messages
from radixcam.server.viewers import websocket
from support.live import live_server, until


@pytest.fixture(params=["directly", "behind a new gateway"])
def old(request, monkeypatch):
    read = messages.read_viewer_message

    def read_as_released(data):
        if data[:2] == b"\x01\x02":
            raise messages.ProtocolError("protocol version 2 is unknown; this server speaks version 1")
        return read(data)

    monkeypatch.setattr(messages, "read_viewer_message", read_as_released)
    if request.param == "directly":
        monkeypatch.setattr(
            websocket.router, "routes", [r for r in websocket.router.routes if r.path != "/ws/"]
        )
    return request.param


async def test_it_gives_the_live_picture_and_what_it_cannot_do_is_said_plainly(old):
    async with live_server() as live:
        for options, words in (
            ({"region": "0,0,.5,.5"}, "send a region"),
            ({"start": "1h"}, "play recordings"),
        ):
            with pytest.raises(RadixcamError, match=f"too old to {words}"):
                await radixcam.connect(live.url(), **options).__aenter__()
        async with radixcam.connect(live.url()) as stream:
            await until(lambda: stream.newest)
            assert (stream.is_old_server, stream.recorded, stream.taken.tzinfo is None) == (
                True,
                False,
                False,
            )
            assert stream._conversation._channel.may_be_old == (old == "directly")
            stream.zoom((0, 0, 0.5, 0.5))
            with pytest.raises(RadixcamError, match="too old to send a region"):
                async for _ in stream.pictures():
                    pass
