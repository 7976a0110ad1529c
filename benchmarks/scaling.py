"""Figures of NATS, gateways and relaying, with real processes on loopback.

python benchmarks/scaling.py CLIP [--part thin wall still delay viewers failures]

thin      picture age over a 128 kbit/s uplink: directly, through NATS and a gateway, and relayed
wall      the same for the worst of eight cameras, over 256 kbit/s
still     that of one camera through a gateway, while full stills cross the thinner uplink one after another
delay     the time that NATS and a gateway add to one message
viewers   CPU time of the gateway, NATS and the worker, for many viewers of one camera
failures  how long viewers go without a new picture after each kind of process is killed
"""

import argparse
import asyncio
import json
import signal
import struct
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from websockets.asyncio.server import serve

import radixcam
from radixcam.client import websocket
from radixcam.protocol.messages import Preferences
from radixcam.protocol.receiver import Receiver
from radixcam.server.cluster import subjects
from radixcam.server.cluster.broker import Broker
from radixcam.server.config.nats import NatsSecurity, nats_servers
from support.broker import nats_cluster
from support.failures import watched_site
from support.fleet import Fleet, cpu_seconds, fetch, metric
from support.sampling import Sample, sample
from support.waiting import until

SETTLE_S = 6
THIN = ("--rate", "128k", "--delay", "40ms")
SITE = ("--rate", "256k", "--delay", "50ms")
STAMP = struct.Struct("<d")


def serve_clip(fleet, options, *arguments, names=("cam",)):
    config = fleet.folder / "site.yaml"
    camera = {"source": str(options.clip.resolve()), "max_size": options.size}
    config.write_text(json.dumps({"cameras": dict.fromkeys(names, camera)}))
    return fleet.start("serve", "--config", config, *arguments).ready()


def gateway_to(fleet, nats, names=("cam",)):
    gateway = fleet.start("gateway", "--nats", nats.url).ready()
    until(lambda: set(names) <= set(gateway.live()))
    return gateway


async def watch(url, seconds, cap):
    async with radixcam.connect(url, max_bitrate=cap) as stream:
        await anext(stream.pictures())
        await asyncio.sleep(SETTLE_S)
        return await sample(stream, seconds)


async def worst_of(urls, options):
    samples = await asyncio.gather(*(watch(url, options.seconds, options.cap) for url in urls))
    return max(samples, key=lambda each: each.age_p95_ms)


def by_each_route(folder, options, link, names):
    print(f"route            {Sample.HEADINGS}")
    for route in ("direct", "gateway", "relayed"):
        with nats_cluster(folder) as (nats,), Fleet(folder) as fleet:
            if route == "direct":
                front = fleet.start("link", serve_clip(fleet, options, names=names).port, *link)
            else:
                uplink = fleet.start("link", nats.port, "--upload", *link)
                serve_clip(fleet, options, "--nats", f"nats://127.0.0.1:{uplink.port}", names=names)
                front = (
                    gateway_to(fleet, nats, names)
                    if route == "gateway"
                    else fleet.start("serve", *(f"{name}={nats.url}/{name}" for name in names)).ready()
                )
            urls = [f"{front.url}/ws/{name}" for name in names]
            print(f"{route:16} {asyncio.run(worst_of(urls, options))}", flush=True)


def thin(folder, options):
    by_each_route(folder, options, THIN, ["cam"])


def wall(folder, options):
    by_each_route(folder, options, SITE, [f"cam{number}" for number in range(8)])


def still(folder, options):
    async def beside_stills(gateway):
        fetched = []

        async def keep_fetching():
            while True:
                began = time.monotonic()
                status, body, _ = await asyncio.to_thread(
                    fetch, f"{gateway.url}/api/cameras/cam/snapshot.jpg"
                )
                assert status == 200, body
                fetched.append((len(body), time.monotonic() - began))

        async with radixcam.connect(f"{gateway.url}/ws/cam") as stream:
            await anext(stream.pictures())
            await asyncio.sleep(SETTLE_S)
            print(f"alone            {await sample(stream, options.seconds / 3)}", flush=True)
            fetching = asyncio.create_task(keep_fetching())
            print(f"beside stills    {await sample(stream, options.seconds)}", flush=True)
            fetching.cancel()
        size, seconds = np.mean(fetched, axis=0)
        print(f"{len(fetched)} stills of {size / 1000:.0f} kB, in {seconds:.1f} s each")

    print(f"live video       {Sample.HEADINGS}")
    with nats_cluster(folder) as (nats,), Fleet(folder) as fleet:
        uplink = fleet.start("link", nats.port, "--upload", *THIN)
        serve_clip(fleet, options, "--nats", f"nats://127.0.0.1:{uplink.port}")
        asyncio.run(beside_stills(gateway_to(fleet, nats)))


async def message_delays(nats, gateway, count=500):
    """Stamped messages of a chunk's size, 50 a second: from a WebSocket server, then from a site."""

    async def stamp(channel):
        await channel.recv()
        for _ in range(count):
            await channel.send(STAMP.pack(time.monotonic()).ljust(1000))
            await asyncio.sleep(0.02)

    async def read(url):
        channel, times = await websocket.dial(url), []
        await channel.send(b"start")
        for _ in range(count):
            (sent,) = STAMP.unpack_from(await channel.recv())
            times.append(1000 * (time.monotonic() - sent))
        await channel.close()
        return times

    async def answer(request):
        await stamp(await site.answer(request))

    async with serve(stamp, "127.0.0.1", 0, compression=None) as server:
        direct = await read(f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}/ws/cam")
    async with Broker(nats_servers(nats.url), NatsSecurity()).connection() as site:
        await site.client.subscribe(subjects.camera("cam", subjects.WATCH), cb=answer)
        await site.client.flush()
        return direct, await read(f"{gateway.url}/ws/cam")


def delay(folder, _):
    with nats_cluster(folder) as (nats,), Fleet(folder) as fleet:
        delays = asyncio.run(message_delays(nats, fleet.start("gateway", "--nats", nats.url).ready()))
    for route, times in zip(("direct", "NATS and gateway"), delays, strict=True):
        print("{:17} median {:.2f} ms, 95% within {:.2f} ms".format(route, *np.percentile(times, [50, 95])))


async def acknowledge(url, delays):
    """A viewer that does all but decode, so that this process can be many."""
    channel, receiver = await websocket.dial(url), Receiver(Preferences(max_bitrate=500_000))
    while True:
        for data in receiver.outgoing(time.monotonic()):
            await channel.send(data)
        data = await channel.recv()
        for frame in receiver.receive(time.monotonic(), data):
            receiver.decoded(time.monotonic(), frame)
            delays.append(1000 * (time.monotonic() - frame.captured_at))


async def alone(worker, gateway, seconds=8):
    async def cores():
        before = cpu_seconds(worker.process)
        await asyncio.sleep(seconds)
        return (cpu_seconds(worker.process) - before) / seconds

    print(f"worker with no viewer: {await cores():.2f} cores")
    delays = []
    viewer = asyncio.create_task(acknowledge(f"{gateway.url}/ws/cam", delays))
    await asyncio.sleep(SETTLE_S)
    delays.clear()
    print(f"worker with one viewer: {await cores():.2f} cores at {len(delays) / seconds:.1f} fps")
    viewer.cancel()


async def crowd(gateway, processes, options):
    async def totals():
        sent = await asyncio.to_thread(metric, gateway.url, "radixcam_gateway_sent_bytes_total")
        return np.array([time.monotonic(), sent, *map(cpu_seconds, processes.values())])

    delays = []
    async with asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(acknowledge(f"{gateway.url}/ws/cam", delays)) for _ in range(options.viewers)
        ]
        await asyncio.sleep(3 * SETTLE_S)
        before = await totals()
        delays.clear()
        await asyncio.sleep(options.seconds)
        seconds, sent, *cpu = await totals() - before
        for task in tasks:
            task.cancel()
    each = seconds * options.viewers
    print(
        f"{options.viewers} viewers at {8 * sent / each / 1000:.0f} kbit/s and {len(delays) / each:.1f} fps"
    )
    print(
        "capture to arrival: median {:.0f} ms, 95% within {:.0f} ms".format(*np.percentile(delays, [50, 95]))
    )
    for name, used in zip(processes, cpu, strict=True):
        print(f"{name:8} {used / seconds:.2f} cores, {each / used:.0f} viewers a core")


def viewers(folder, options):
    with nats_cluster(folder) as (nats,), Fleet(folder) as fleet:
        worker, gateway = serve_clip(fleet, options, "--nats", nats.url), gateway_to(fleet, nats)
        processes = {"gateway": gateway.process, "NATS": nats.process, "worker": worker.process}
        asyncio.run(alone(worker, gateway))
        asyncio.run(crowd(gateway, processes, options))


def failures(folder, _):
    async def kill_in_turn():
        async with watched_site(folder) as site:
            print(f"a worker: {await site.kill_worker():.1f} s", flush=True)
            await site.add_worker()
            await site.recovery()
            site.workers.pop().process.send_signal(signal.SIGSTOP)
            print(f"a worker that hangs with its connection open: {await site.recovery():.1f} s", flush=True)
            print(f"the gateway, started again at once: {await site.kill_gateway():.1f} s", flush=True)
            site.lease_leader().kill()
            ages = await asyncio.gather(*(sample(stream, 25) for stream in site.streams))
            print(
                f"the NATS server that leads the leases: {max(age.age_most_ms for age in ages) / 1000:.1f} s"
            )

    asyncio.run(kill_in_turn())


def main():
    parts = {part.__name__: part for part in (thin, wall, still, delay, viewers, failures)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    parser.add_argument("--size", default="640x360")
    parser.add_argument("--cap", help="a bit rate for each viewer of `thin` and `wall`, to spare the CPU")
    parser.add_argument("--viewers", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=25)
    options = parser.parse_args()
    for name in options.part:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), options)


if __name__ == "__main__":
    main()
