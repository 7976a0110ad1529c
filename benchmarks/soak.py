"""Run `radixcam serve` while cameras, viewers and the configuration fail at random, and watch what it holds.

    python benchmarks/soak.py [--minutes 30] [--seed 1]

Needs Linux, FFmpeg and GStreamer's RTSP server. Everything stays on loopback. Exits with 1 if something grew.
"""

import argparse
import asyncio
import contextlib
import itertools
import os
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

import radixcam
from radixcam.codec.picture import PictureFormat
from radixcam.errors import RadixcamError
from radixcam.protocol.messages import Preferences
from radixcam.protocol.receiver import Receiver

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.ip_cameras import CameraEncoder, HttpCamera, RtspCamera, mjpeg_head, mjpeg_part
from support.ports import free_port
from support.served import TOKEN, save_config, serving_process

FPS, VIEWERS, WINDOWS = 5, 4, 6
SIZES = (PictureFormat(128, 96), PictureFormat(192, 112))
SUBSTREAM_SIZES = (PictureFormat(96, 48), PictureFormat(96, 64))
ROUTES = (
    "snapshot.jpg",
    "snapshot.jpg?at=20s+ago&region=0,0,0.5,0.5",
    "export.mp4?start=10s+ago",
    "activity",
)
ALLOWED_GROWTH = {"memory MB": 8, "threads": 3, "descriptors": 6}  # from the second window to the last


class Soak:
    def __init__(self, folder, seed):
        self.folder, self.draw = folder, random.Random(seed)
        self.events, self.returns_s = Counter(), []
        self.rtsp = {
            "tcp": RtspCamera("h264", ("digest", "admin", "p@ss"), audio=True, fps=FPS),
            "udp": RtspCamera("h265", fps=FPS),
            "substream": RtspCamera("h264", ("digest", "admin", "p@ss"), fps=FPS),
        }
        self.rtsp["substream"].format = SUBSTREAM_SIZES[0]
        self.port, self.rtsp_port = free_port(), free_port()
        self.http = HttpCamera(self.send_mjpeg)

    def save_config(self, **more):
        record = {"segment": "10s", "max_age": "1min"}
        cameras = {
            "tcp": {
                "source": self.rtsp["tcp"].url("admin:p@ss"),
                "substream": self.rtsp["substream"].url(),
                "record": record | {"original": True, "audio": True},
            },
            "udp": {"source": self.rtsp["udp"].url(), "transport": "udp", "private": "0,0,0.2,0.2"},
            "http": {"source": f"http://{self.http.address}/", "record": record},
            "relayed": {"source": f"ws://127.0.0.1:{self.port}/ws/udp", "password": TOKEN},
        }
        ports = {"port": self.port, "rtsp_port": self.rtsp_port}
        return save_config(self.folder, **ports, tokens=[TOKEN], cameras=cameras | more)

    def send_mjpeg(self, handler):
        mjpeg_head(handler)
        for number in range(self.draw.randrange(20 * FPS)):
            mjpeg_part(handler, CameraEncoder("mjpeg").encode(number, SIZES[0]))
            time.sleep(1 / FPS)
        self.events["HTTP camera breaks"] += 1
        handler.wfile.write(self.draw.randbytes(500))
        time.sleep(self.draw.choice([0, 7]))

    async def pause(self, least, most):
        await asyncio.sleep(self.draw.uniform(least, most))

    async def ask(self, path):
        return await asyncio.to_thread(self.server.ask, path, TOKEN)

    async def trouble_camera(self, name):
        camera, sizes = self.rtsp[name], SUBSTREAM_SIZES if name == "substream" else SIZES
        faults = {
            "reboots": (camera.power_off, camera.power_on),
            "hangs": (camera.hang, camera.recover),
            "stops its video": (
                lambda: setattr(camera, "filming", False),
                lambda: setattr(camera, "filming", True),
            ),
        }
        while True:
            await self.pause(5, 20)
            camera.format, fault = self.draw.choice(sizes), self.draw.choice(list(faults))
            self.events[f"RTSP camera {fault}"] += 1
            await asyncio.to_thread(faults[fault][0])
            await self.pause(2, 20)
            await asyncio.to_thread(faults[fault][1])
            if name == "udp":  # the other camera stays live on its second stream
                await self.time_return(name)

    async def time_return(self, name):
        back = time.monotonic()
        while (age := (await self.ask(f"/api/cameras/{name}")).json["picture_age_s"]) is None or age >= 1:
            await asyncio.sleep(0.2)
        self.returns_s.append(time.monotonic() - back)

    async def edit_config(self):
        for count in itertools.count():
            await self.pause(5, 20)
            self.events["configuration edits"] += 1
            extra = {"source": "clip.y4m", "max_fps": FPS, "record": count % 2 == 0}
            self.save_config(**self.draw.choice([{}, {f"extra{count}": extra}, {"broken": {"sorce": "x"}}]))
            await self.ask("/metrics")

    async def be_viewer(self):
        kinds = {
            "watches": self.watch,
            "zooms": partial(self.watch, steer=self.zoom),
            "looks back": partial(self.watch, steer=self.look_back),
            "plays RTSP": self.play_rtsp,
            "asks a route": lambda name: self.ask(f"/api/cameras/{name}/{self.draw.choice(ROUTES)}"),
            "vanishes": self.misbehave,
            "stops reading": partial(self.misbehave, stay_s=60),
            "sends nonsense": partial(self.misbehave, nonsense=True),
        }
        while True:
            name = self.draw.choice([camera["name"] for camera in (await self.ask("/api/cameras")).json])
            kind = self.draw.choice(list(kinds))
            self.events[f"viewer {kind}"] += 1
            with contextlib.suppress(TimeoutError, RadixcamError, WebSocketException):
                async with asyncio.timeout(self.draw.uniform(1, 15)):
                    await kinds[kind](name)
            await self.pause(0, 2)

    async def watch(self, name, steer=None):
        size = self.draw.choice([None, (self.draw.randrange(32, 200), 200)])
        async with radixcam.connect(self.server.url(name), token=TOKEN, size=size) as stream:
            async for _ in stream:
                self.events["recorded frames seen" if stream.recorded else "live frames seen"] += 1
                if steer and self.draw.random() < 1 / FPS:
                    steer(stream)

    def zoom(self, stream):
        left, top = self.draw.uniform(0, 0.5), self.draw.uniform(0, 0.5)
        stream.zoom(self.draw.choice([None, (left, top, left + 0.5, top + 0.5)]))

    def look_back(self, stream):
        if stream.recorded and self.draw.random() < 0.3:
            stream.step(self.draw.choice([-1, 1]))
        else:
            stream.play(f"{self.draw.randrange(5, 70)}s ago", self.draw.choice([0.25, 1, 4, 64]))

    async def play_rtsp(self, name):
        query = self.draw.choice(["", "?width=160&height=120&fps=5"])
        address = f"rtsp://soak:{TOKEN}@127.0.0.1:{self.rtsp_port}/{name}{query}"
        command = ["ffmpeg", "-nostdin", "-v", "quiet", "-rtsp_transport", "tcp", "-i", address]
        player = await asyncio.create_subprocess_exec(*command, "-c", "copy", "-f", "null", "-")
        try:
            await player.wait()
        finally:
            with contextlib.suppress(ProcessLookupError):
                player.kill()

    async def misbehave(self, name, stay_s=0.5, nonsense=False):
        headers, receiver = {"Authorization": f"Bearer {TOKEN}"}, Receiver(Preferences())
        socket = await connect(self.server.url(name), additional_headers=headers, proxy=None, max_queue=1)
        try:
            receiver.open(True)
            for message in receiver.outgoing(time.monotonic()):
                await socket.send(message)
            if nonsense:
                await socket.send(self.draw.randbytes(self.draw.choice([3, 40, 9000])))
            await asyncio.sleep(stay_s)
        finally:
            socket.transport.abort()

    async def run(self, seconds):
        """Samples of what the server holds, one a second."""
        process, samples = Path(f"/proc/{self.server.process.pid}"), []
        troubles = [*map(self.trouble_camera, self.rtsp), self.edit_config()]
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in troubles + [self.be_viewer() for _ in range(VIEWERS)]]
            end = time.monotonic() + seconds
            while time.monotonic() < end:
                await asyncio.sleep(1)
                pages = int((process / "statm").read_text().split()[1])
                counts = (len(os.listdir(process / part)) for part in ("task", "fd"))
                samples.append(
                    dict(zip(ALLOWED_GROWTH, (pages * os.sysconf("SC_PAGESIZE") / 1e6, *counts), strict=True))
                )
            for task in tasks:
                task.cancel()
        return samples


def report(samples):
    """Print each window's median, and return whether all stayed flat."""
    step, flat = len(samples) // WINDOWS, True
    for key, allowed in ALLOWED_GROWTH.items():
        medians = [
            statistics.median(s[key] for s in samples[at * step : (at + 1) * step]) for at in range(WINDOWS)
        ]
        flat &= medians[-1] - medians[1] <= allowed
        print(
            f"{key:12}",
            *(f"{median:7.1f}" for median in medians),
            f"  peak {max(s[key] for s in samples):.0f}",
        )
    return flat


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        soak, log = Soak(folder, options.seed), stack.enter_context((folder / "log").open("w"))
        for camera in (soak.http, *(camera.power_on() for camera in soak.rtsp.values())):
            stack.enter_context(camera)
        soak.server = stack.enter_context(serving_process("--config", soak.save_config(), stderr=log))
        samples = asyncio.run(soak.run(60 * options.minutes))
        asked = time.monotonic()
        soak.server.process.terminate()
        status = soak.server.process.wait()
        print(f"SIGTERM: exit status {status} after {time.monotonic() - asked:.1f} s")
        _, traceback, rest = (folder / "log").read_text().partition("Traceback")
    print(*(f"{count:6} {event}" for event, count in sorted(soak.events.items())), sep="\n")
    usual, most = statistics.median(soak.returns_s), max(soak.returns_s)
    print(f"live after a camera's return: median {usual:.1f} s, most {most:.1f} s")
    print(traceback + rest[:3000] or "no traceback in the log")
    sys.exit(0 if report(samples) and not status and not traceback else 1)


main()
