"""A real server in this process, on a loopback port."""

import asyncio
import contextlib
import socket
import time
from dataclasses import dataclass

import uvicorn
from prometheus_client.parser import text_string_to_metric_families

from radixcam.lab.scene import Street
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.registry import Cameras
from radixcam.server.routes.app import create_app
from radixcam.server.viewers import websocket


class StreetSource:
    def __init__(self, width=160, height=96, fps=25):
        self.street = Street(width, height, fps)

    def shots(self, stop):
        index = 0
        while not stop.wait(1 / self.street.fps):
            yield self.street.picture(index), time.monotonic()
            index += 1


async def until(condition, seconds=120):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.01)


@dataclass
class Live:
    app: object
    port: int

    @property
    def audience(self):
        return self.app.state.audience

    def url(self, name="gate"):
        return f"ws://127.0.0.1:{self.port}/ws/{name}"

    async def get(self, path):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write(f"GET {path} HTTP/1.0\r\n\r\n".encode())
        head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
        writer.close()
        return int(head.split()[1]), body

    async def metric(self, name, **labels):
        """The sum of the samples that have these labels; None if there are none."""
        families = text_string_to_metric_families((await self.get("/metrics"))[1])
        samples = [
            s for f in families for s in f.samples if s.name == name and labels.items() <= s.labels.items()
        ]
        return sum(sample.value for sample in samples) if samples else None


@contextlib.asynccontextmanager
async def live_server(*cameras, port=0, **options):
    cameras = Cameras(cameras or [Camera("gate", StreetSource())])
    app = create_app(cameras, **options)
    server = uvicorn.Server(uvicorn.Config(app, ws=websocket.Protocol, ws_max_size=4096, log_config=None))
    with socket.create_server(("127.0.0.1", port)) as listener:
        live = Live(app, listener.getsockname()[1])
        serving = asyncio.create_task(server.serve([listener]))
        try:
            await until(lambda: server.started and live.audience.ready, 280)
            yield live
        finally:
            server.should_exit = True
            await serving
            cameras.close()
