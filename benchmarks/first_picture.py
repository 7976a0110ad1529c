"""How soon cameras that nobody watches give a snapshot and a first picture, and how old a wall of them is.

    python benchmarks/first_picture.py MAIN.ts [--substream SUB.ts]

The files play as cameras. Each try starts at a random moment between two key frames.
"""

from __future__ import annotations

import argparse
import asyncio
import contextlib
import io
import json
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import av

import radixcam
from support.ports import free_port

TILE = (640, 360)
REST_S = (3.5, 5.5)  # for the camera to fall idle again
SETTLE_S = 5.0
SAMPLE_S = 0.05


def get(url: str) -> tuple[bytes, float]:
    """The body, and the picture's age."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as answer:
        return answer.read(), float(answer.headers.get("X-Picture-Age", 0))


def snapshot(address: str, name: str) -> tuple[float, float, int]:
    """Seconds that it took, its age, and its width."""
    began = time.monotonic()
    jpeg, age = get(f"http://{address}/api/cameras/{name}/snapshot.jpg")
    took = time.monotonic() - began
    with av.open(io.BytesIO(jpeg)) as container:
        return took, age, container.streams.video[0].width


async def first_picture(address: str, name: str) -> tuple[float, float, int]:
    began = time.monotonic()
    async with radixcam.connect(f"ws://{address}/ws/{name}") as stream:
        frame = await anext(aiter(stream))
        return time.monotonic() - began, stream.age, frame.width


async def oldest_on_a_wall(address: str, names: list[str], seconds: float) -> float:
    """Sampled by the clock, so the time between frames counts."""
    async with contextlib.AsyncExitStack() as stack:
        connections = (radixcam.connect(f"ws://{address}/ws/{name}", size=TILE) for name in names)
        streams = [await stack.enter_async_context(connection) for connection in connections]
        await asyncio.sleep(SETTLE_S)
        oldest = 0.0
        for _ in range(round(seconds / SAMPLE_S)):
            oldest = max(oldest, *(stream.age for stream in streams))
            await asyncio.sleep(SAMPLE_S)
        return oldest


async def measure(address: str, names: list[str], tries: int) -> None:
    draw = random.Random(1)
    await first_picture(address, names[-1])  # this process loads its decoder
    for kind in ("snapshot", "first picture"):
        results = []
        for index in range(tries):
            name = names[index % len(names)]
            await asyncio.sleep(draw.uniform(*REST_S) if kind == "first picture" else draw.uniform(0.5, 2.5))
            results.append(
                snapshot(address, name) if kind == "snapshot" else await first_picture(address, name)
            )
        took, ages, widths = zip(*results, strict=True)
        print(f"{kind}: at most {max(took):.2f} s, and {max(ages):.2f} s old; widths {sorted(set(widths))}")
    print(f"wall of {len(names)}: at most {await oldest_on_a_wall(address, names, 10):.2f} s old")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("main", type=Path)
    parser.add_argument("--substream", type=Path)
    parser.add_argument("--cameras", type=int, default=8)
    parser.add_argument("--tries", type=int, default=6)
    options = parser.parse_args()
    keys = {"source": options.main, "substream": options.substream}
    camera = {key: str(path.resolve()) for key, path in keys.items() if path}
    names = [f"cam{number}" for number in range(options.cameras)]
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "site.yaml")
        config.write_text(json.dumps({"port": port, "cameras": dict.fromkeys(names, camera)}))
        command = [str(Path(sys.executable).with_name("radixcam")), "serve", "--config", str(config)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                while server.poll() is None:
                    time.sleep(0.5)
                    with contextlib.suppress(OSError):
                        get(f"http://127.0.0.1:{port}/readyz")
                        break
                asyncio.run(measure(f"127.0.0.1:{port}", names, options.tries))
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
