"""The Python client over a data channel, between two test hosts."""

import asyncio

import pytest

import radixcam
from radixcam.errors import RadixcamError
from support.browser import Server, without_udp
from support.live import until
from support.netns import SERVER_ADDRESS, network
from support.numbered import NumberedSource, number_in

TOKEN = "a-token-that-is-long-enough"


@pytest.fixture
def net():
    with network(delay_s=0.01) as made:
        yield made


@pytest.fixture
def server(net):
    with net.server.entered():
        made = Server({"gate": NumberedSource()}, SERVER_ADDRESS, tokens=[{"token": TOKEN}]).__enter__()
    with net.viewer.entered():
        yield made
    made.__exit__()


def connect(server, name="gate", token=TOKEN):
    return radixcam.connect(f"{server.url}ws/{name}", token=token, transport="webrtc")


def transports(server):
    return [viewer.transport for viewer in server.viewers("gate")]


def test_pictures_stay_right_under_loss_and_the_metric_counts_real_packets(net, server):
    def counted(name):
        labels = {"camera": "gate", "transport": "webrtc"}
        return server.call(server.state.metrics.registry.get_sample_value, f"radixcam_{name}_total", labels)

    async def watch():
        numbers = []
        async with connect(server) as stream:
            await anext(stream.pictures())
            net.lose(0.1)
            async for shown in stream.pictures():
                numbers.append(number_in(shown.picture))
                if len(numbers) > 60 and counted("packets_lost") > 3:
                    assert transports(server) == ["webrtc"]
                    net.lose(0)
                    return numbers

    numbers = asyncio.run(watch())
    assert numbers == sorted(numbers) and len(set(numbers)) > 50
    assert 0 < counted("packets_lost") / counted("packets_sent") < 0.35


def test_the_client_falls_back_to_websocket_where_udp_is_blocked(net, server, monkeypatch, caplog):
    async def watch():
        async with connect(server) as stream:
            await anext(stream.pictures())
            return transports(server)

    monkeypatch.setattr("radixcam.client.datachannel.UDP_ANSWERS_S", 0.3)
    with without_udp(net.server):
        assert asyncio.run(watch()) == ["websocket"]
    assert "using a WebSocket, as WebRTC failed: no answer over UDP" in caplog.text


def test_refusals_name_their_cause_and_a_withdrawn_token_ends_the_channel(server):
    async def watch():
        for options, cause in [
            ({"name": "nobody"}, "no camera named 'nobody'"),
            ({"token": "x"}, "valid token"),
        ]:
            with pytest.raises(RadixcamError, match=cause):
                await connect(server, **options).__aenter__()
        async with connect(server) as stream:
            await anext(stream.pictures())
            config = server.service.config
            tokens = type(config)(tokens=[{"token": TOKEN[::-1]}]).tokens
            server.call(server.service.apply, config.model_copy(update={"tokens": tokens}))
            await until(lambda: not server.state.data_channels.by_key and not transports(server))

    asyncio.run(watch())
