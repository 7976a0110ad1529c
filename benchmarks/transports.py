"""WebSocket against the WebRTC data channel on a lossy link, in network namespaces (needs root).

python benchmarks/transports.py CLIP [--loss 0 1 5 10] [--transport websocket webrtc stock-sctp]

Age is that of the picture on screen, sampled every 10 ms after the first 5 s, freezes included.
`stock-sctp` is the data channel with aiortc's own congestion window left in charge.
"""

import argparse
import asyncio
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

import radixcam
from radixcam.units import parse_rate
from support.netns import SERVER_ADDRESS, network
from support.waiting import until

PORT, SETTLE_S, QUEUE_S = 8080, 5, 0.5
SERVE = "from radixcam.cli import main; main()"
STOCK = "from radixcam.datachannel import DataChannel; DataChannel._widen_window = lambda _: None; "


def is_listening():
    with socket.socket() as probe:
        return probe.connect_ex((SERVER_ADDRESS, PORT)) == 0


async def watch(transport, seconds, start_losing):
    ages, statuses, frames = [], [], []
    async with radixcam.connect(f"ws://{SERVER_ADDRESS}:{PORT}/ws/cam", transport=transport) as stream:
        await anext(stream.pictures())
        start_losing()
        await asyncio.sleep(SETTLE_S)
        stream.on_decoded.append(lambda shown: frames.append(len(shown.data)))
        for tick in time.monotonic() + np.arange(0, seconds, 0.01):
            await asyncio.sleep(tick - time.monotonic())
            ages.append(stream.age)
            statuses += [stream.status] if stream.status else []
    psnr, loss = (statistics.fmean(getattr(status, key) for status in statuses) for key in ("psnr", "loss"))
    median, high = 1000 * np.percentile(ages, [50, 95])
    pace = f"{len(frames) / seconds:5.1f} {8 * sum(frames) / seconds / 1000:7.0f}"
    return f"{median:7.0f} {high:7.0f} {pace} {psnr:5.1f} {loss:10.1%}"


def measure(transport, loss, options):
    with network(delay_s=options.round_trip / 2000) as net, tempfile.TemporaryDirectory() as folder:
        net.limit(options.rate, round(options.rate * QUEUE_S / 8))
        config = Path(folder, "radixcam.yaml")
        config.write_text(
            f"cameras: {{cam: {{source: '{options.clip.resolve()}', max_size: {options.size}}}}}"
        )
        program = (STOCK if transport == "stock-sctp" else "") + SERVE
        arguments = ["serve", "--config", config, "--host", SERVER_ADDRESS, "--allow-anonymous"]
        net.server.start([sys.executable, "-c", program, *arguments], stdout=subprocess.DEVNULL)
        with net.viewer.entered():
            until(is_listening)
            kind = "websocket" if transport == "websocket" else "webrtc"
            return asyncio.run(watch(kind, options.seconds, lambda: net.lose(loss / 100)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--loss", type=float, nargs="+", default=[0, 1, 5, 10], help="per cent, each way")
    parser.add_argument("--transport", nargs="+", default=["websocket", "webrtc", "stock-sctp"])
    parser.add_argument("--rate", type=parse_rate, default=1e6)
    parser.add_argument("--round-trip", type=float, default=100, help="ms")
    parser.add_argument("--size", default="640x360")
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    print("loss  transport   age p50 age p95   fps  kbit/s  PSNR  loss seen")
    for loss in options.loss:
        for transport in options.transport:
            print(f"{loss:3g}%  {transport:11} {measure(transport, loss, options)}", flush=True)


if __name__ == "__main__":
    main()
