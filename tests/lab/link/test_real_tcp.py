import asyncio

import radixcam
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import Config
from radixcam.server.process.listener import listen
from radixcam.server.service import Service
from support.live import StreetSource, until
from support.netns import SERVER_ADDRESS, network


async def test_packets_that_the_network_drops_show_in_the_loss_metric():
    config = Config(host=SERVER_ADDRESS, allow_anonymous=True)
    with network(delay_s=0.005) as net:
        net.limit(300e3, 100_000)
        with net.server.entered():
            listener = listen(config)
        service = Service(config, listener)
        service.cameras.add(Camera("gate", StreetSource()))
        serving = asyncio.create_task(service.run())

        def lost():
            labels = {"camera": "gate", "transport": "websocket"}
            return service.app.state.metrics.registry.get_sample_value("radixcam_packets_lost_total", labels)

        with net.viewer.entered():
            async with radixcam.connect(f"ws://{SERVER_ADDRESS}:{config.port}/ws/gate") as stream:
                await until(lambda: stream.newest, 280)
                before = lost()
                net.lose(0.1)
                await until(lambda: lost() >= before + 5 and stream.status and stream.status.loss > 0)
                shown = stream.newest
                await until(lambda: stream.newest is not shown)
        serving.cancel()
        await asyncio.wait([serving])
