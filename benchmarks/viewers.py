"""Many viewers and many cameras on one `radixcam serve`, all on this machine.

python benchmarks/viewers.py single CLIP     one viewer of 720p at 30 fps, with the server held to one core
python benchmarks/viewers.py crowd CLIP      200 viewers of 720p capped at 500 kbit/s, and one on 64 kbit/s
python benchmarks/viewers.py cameras CLIP    8 cameras of 576p at 10 fps, with one viewer each
python benchmarks/viewers.py churn CLIP      memory, while viewers come and go for 20 minutes

Two cores cannot decode 200 streams, so most viewers speak the whole protocol and skip only the decoding.
`delay` is from capture to whole (or decoded) at the viewer. `age` includes the wait for the next picture.
"""

import argparse
import asyncio
import contextlib
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

import radixcam
from radixcam.codec.settings import FORMAT_VERSION
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.relay import Relay
from radixcam.lab.link.spec import LinkSpec
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.media.writer import write_video
from radixcam.protocol.messages import Preferences
from radixcam.protocol.receiver import ANCHOR, Receiver
from radixcam.units import parse_rate
from support.ports import free_port

HOST = "127.0.0.1"
HANDSHAKE = (
    "GET /ws/{} HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)


class LightViewer(asyncio.Protocol):
    """A WebSocket client of the least cost, since it shares the cores with what it measures."""

    def __init__(self, name, preferences):
        self.name, self.receiver, self.log = name, Receiver(preferences), []
        self.unread, self.opened = b"", False

    def connection_made(self, transport):
        self.transport = transport
        transport.write(HANDSHAKE.format(self.name).encode())

    def data_received(self, data):
        now, data = time.monotonic(), self.unread + data
        if not self.opened and b"\r\n\r\n" in data:
            self.opened, data = True, data.partition(b"\r\n\r\n")[2]
        while self.opened and len(data) >= 4:
            start, size = (4, int.from_bytes(data[2:4])) if data[1] == 126 else (2, data[1])
            if len(data) < start + size:
                break
            for frame in self.receiver.receive(now, data[start : start + size]) if data[0] == 0x82 else ():
                self.receiver.decoded(now, frame)
                if frame.id != ANCHOR:
                    self.log.append((now, frame.captured_at, len(frame.data)))
            data = data[start + size :]
        self.unread = data
        for out in self.receiver.outgoing(now) if self.opened else ():
            self.transport.write(b"\x82\xfe" + len(out).to_bytes(2) + bytes(4) + out)


async def light_viewer(port, name, **wishes):
    viewer = LightViewer(name, Preferences(format_version=FORMAT_VERSION, **wishes))
    await asyncio.get_running_loop().create_connection(lambda: viewer, HOST, port)
    return viewer


async def real_viewer(stack, port, name, rate=None):
    stream, log = radixcam.connect(f"ws://{HOST}:{port}/ws/{name}", max_bitrate=rate), []
    stream.on_decoded.append(lambda shown: log.append((time.monotonic(), shown.captured_at, len(shown.data))))
    return await stack.enter_async_context(stream), log


class Server:
    def __init__(self, clip, names, cores=None):
        self.port = free_port()
        command = [Path(sys.executable).with_name("radixcam"), "serve", "--port", str(self.port)]
        pin = (lambda: os.sched_setaffinity(0, cores)) if cores else None
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen([*command, *(f"{n}={clip}" for n in names)], preexec_fn=pin, **quiet)

    async def __aenter__(self):
        while self.process.poll() is None:
            with contextlib.suppress(OSError):
                await asyncio.to_thread(self._get, "readyz")
                return self
            await asyncio.sleep(0.3)
        raise SystemExit("radixcam serve did not start")

    async def __aexit__(self, *_):
        self.process.terminate()
        self.process.wait()

    async def metrics(self):
        families = text_string_to_metric_families(await asyncio.to_thread(self._get, "metrics"))
        totals = {}
        for sample in itertools.chain.from_iterable(family.samples for family in families):
            totals[sample.name] = totals.get(sample.name, 0) + sample.value
        return totals

    def _get(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(f"http://{HOST}:{self.port}/{path}").read().decode()


def camera_file(clip, folder, width, height, fps):
    """The server then also pays for decoding H.264, as it does with a real camera."""
    path = Path(folder) / "camera.mp4"
    with open_video(clip) as video, write_video(path, Fraction(fps)) as writer:
        for picture in itertools.islice(video, 10 * fps):
            writer.write(convert(picture, width, height))
    return path


def summarise(label, logs, start, end):
    delays, ages, frames, size = [], [], 0, 0
    ticks = np.arange(start, end, 0.01)
    for log in logs:
        at, captured, sizes = np.array([(0, 0, 0), *log]).T
        within = (start <= at) & (at < end)
        delays.extend((at - captured)[within])
        ages.extend(ticks - captured[np.searchsorted(at, ticks, "right") - 1])
        frames, size = frames + within.sum(), size + sizes[within].sum()
    each = len(logs) * (end - start)
    print(
        f"{label:24} {frames / each:5.1f} fps {8 * size / each / 1000:6.0f} kbit/s   delay p50 "
        f"{1000 * np.percentile(delays, 50):4.0f} p95 {1000 * np.percentile(delays, 95):4.0f} ms   "
        f"age p95 {1000 * np.percentile(ages, 95):4.0f} ms"
    )


async def observe(server, groups, options):
    """`groups` has the viewers' logs by label."""
    began = time.monotonic()
    await asyncio.sleep(options.settle)
    before, start = await server.metrics(), time.monotonic()
    await asyncio.sleep(options.seconds)
    after, end = await server.metrics(), time.monotonic()
    for label, logs in groups.items():
        summarise(label, logs, start, end)
    if len(groups) > 1:
        summarise(
            "all but the last, at first", [*itertools.chain(*[*groups.values()][:-1])], began + 2, start
        )
    grown = {name: after[name] - before.get(name, 0) for name in after}
    each = grown["radixcam_encode_seconds_sum"] / grown["radixcam_encode_seconds_count"]
    print(
        f"server: {grown['process_cpu_seconds_total'] / (end - start):.2f} cores, "
        f"{after['process_resident_memory_bytes'] / 1e6:.0f} MB, {after['radixcam_encoders']:.0f} encoders, "
        f"{1000 * each:.1f} ms a frame, relief steps {after['radixcam_cpu_relief_step']:.0f}, "
        f"pace {after['radixcam_sending_pace_ratio']:.2f}"
    )


def describe(streams):
    sizes = {f"{s.newest.picture.format.width}x{s.newest.picture.format.height}" for s in streams}
    print("decoded at", ", ".join(sorted(sizes)), *(f"{stream.status.psnr:.1f} dB" for stream in streams))


async def single(stack, folder, options):
    clip, cores = camera_file(options.clip, folder, 1280, 720, 30), sorted(os.sched_getaffinity(0))
    server = await stack.enter_async_context(Server(clip, ["cam"], cores[:1]))
    os.sched_setaffinity(0, cores[-1:])
    stream, log = await real_viewer(stack, server.port, "cam", options.bitrate or 1e6)
    await observe(server, {"viewer": [log]}, options)
    describe([stream])


async def crowd(stack, folder, options):
    server = await stack.enter_async_context(
        Server(camera_file(options.clip, folder, 1280, 720, 30), ["cam"])
    )
    relay = Relay(LinkSpec(Capacity.fixed(64_000), 0.05), HOST, server.port)
    stack.push_async_callback(relay.close)
    slow_port = (await asyncio.start_server(relay.accept, HOST, 0)).sockets[0].getsockname()[1]
    rate, light = round(options.bitrate or 500_000), []
    fast, fast_log = await real_viewer(stack, server.port, "cam", rate)
    slow, slow_log = await real_viewer(stack, slow_port, "cam")
    for _ in range(options.viewers - 1):
        light.append(await light_viewer(server.port, "cam", max_bitrate=rate))
        await asyncio.sleep(0.02)
    groups = {f"{len(light)} fast": [v.log for v in light], "1 fast, decoding": [fast_log]}
    await observe(server, groups | {"1 on 64 kbit/s, decoding": [slow_log]}, options)
    describe([fast, slow])


async def cameras(stack, folder, options):
    names = [f"cam{number}" for number in range(8)]
    server = await stack.enter_async_context(Server(camera_file(options.clip, folder, 768, 576, 10), names))
    viewers = [await real_viewer(stack, server.port, name, options.bitrate or 500_000) for name in names]
    await observe(server, {"8 viewers, decoding": [log for _, log in viewers]}, options)
    describe([stream for stream, _ in viewers])


async def churn(stack, folder, options):
    server = await stack.enter_async_context(Server(camera_file(options.clip, folder, 480, 270, 5), ["cam"]))
    chance, present, count, start = random.Random(0), [], 0, time.monotonic()
    for minute in range(1, options.minutes + 1):
        while time.monotonic() < start + 60 * minute:
            wishes = {"max_bitrate": chance.choice((50_000, 300_000)), "width": chance.choice((0, 0, 320))}
            present.append(await light_viewer(server.port, "cam", **wishes))
            count += 1
            if chance.random() < 0.1:
                present[-1].transport.pause_reading()
            if len(present) > 8:
                leaving = present.pop(chance.randrange(len(present))).transport
                chance.choice((leaving.close, leaving.abort))()
            await asyncio.sleep(chance.expovariate(1))
        now = await server.metrics()
        memory, files = now["process_resident_memory_bytes"] / 1e6, now["process_open_fds"]
        print(
            f"minute {minute:2}: {memory:4.0f} MB, {files:.0f} descriptors, {count} viewers so far",
            flush=True,
        )


async def main():
    scenes = {scene.__name__: scene for scene in (single, crowd, cameras, churn)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scene", choices=scenes)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--bitrate", type=parse_rate, help="each viewer's cap")
    parser.add_argument("--viewers", type=int, default=200)
    parser.add_argument("--settle", type=float, default=30, help="seconds before measuring")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--minutes", type=int, default=20, help="of churn")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        async with contextlib.AsyncExitStack() as stack:
            await scenes[options.scene](stack, folder, options)


if __name__ == "__main__":
    asyncio.run(main())
