"""The hand-over to RTSP: a camera, a site's server, a slow link, an office's server and a player.

python benchmarks/rtsp.py cost CLIP     the delay and CPU that it adds for 720p at 25 fps, and first pictures
python benchmarks/rtsp.py record CLIP   two minutes of `ffmpeg -c copy` while the link collapses and returns

Each picture carries its number in a strip, so delays are from the camera to the decoded picture.
"""

import argparse
import asyncio
import contextlib
import itertools
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import av
import numpy as np

import radixcam
from radixcam.media import y4m
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from support.ports import free_port

HOST, FPS, BITS = "127.0.0.1", 25, 16
COLLAPSING = "25s:1M,10s:40k,25s:0,20s:1M,8s:0,600s:500k"
PROMPT = {"rtsp_transport": "tcp", "analyzeduration": "1", "fpsprobesize": "0"}


class Camera:
    """Raw pictures over HTTP. `taken[n]` is when picture n was sent."""

    def __init__(self, clip, size):
        with open_video(clip) as video:
            pictures = [convert(picture, *size) for picture in itertools.islice(video, 100)]
        self._pictures, self.taken, self.cpu_s = pictures + pictures[-2:0:-1], [], 0.0
        self._listener = socket.create_server((HOST, 0))
        self.url = f"http://{HOST}:{self._listener.getsockname()[1]}/camera.y4m"
        threading.Thread(target=self._film, daemon=True).start()

    def _film(self):
        with self._listener.accept()[0] as connection, contextlib.suppress(OSError):
            connection.recv(4096)
            connection.sendall(
                b"HTTP/1.0 200 OK\r\n\r\n" + y4m.header(self._pictures[0].format, Fraction(FPS))
            )
            began = time.monotonic()
            for number, picture in enumerate(itertools.cycle(self._pictures)):
                luma = picture.planes[0].copy()
                cells = np.array([220 if number >> bit & 1 else 40 for bit in range(BITS)], np.uint8)
                luma[: len(luma) // 10] = cells.repeat(luma.shape[1] // BITS)
                data = b"".join([y4m.MARKER, luma, *(plane.tobytes() for plane in picture.planes[1:])])
                time.sleep(max(0, began + number / FPS - time.monotonic()))
                self.taken.append(time.monotonic())
                connection.sendall(data)
                self.cpu_s = time.thread_time()

    def delay(self, luma):
        height, width = luma.shape
        cells = (luma[height // 20, (2 * bit + 1) * width // (2 * BITS)] for bit in range(BITS))
        number = sum(int(cell > 130) << bit for bit, cell in enumerate(cells))
        return number, time.monotonic() - self.taken[min(number, len(self.taken) - 1)]


@contextlib.contextmanager
def command(*arguments):
    program = Path(sys.executable).with_name("radixcam")
    with subprocess.Popen([program, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_until_ready(port):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(3000):
        with contextlib.suppress(OSError):
            return direct.open(f"http://{HOST}:{port}/readyz")
        time.sleep(0.2)
    sys.exit("a server did not start")


@contextlib.contextmanager
def chain(camera, link):
    """Yields the site's address behind the link, the office's RTSP address, and the office's process."""
    site, relay, office, rtsp = (free_port() for _ in range(4))
    far = f"ws://{HOST}:{relay}/ws/gate"
    with command("serve", f"gate={camera.url}", "--port", site):
        wait_until_ready(site)
        with (
            command("link", site, "--port", relay, "--link", link, "--delay", "25ms"),
            command("serve", f"gate={far}", "--port", office, "--rtsp-port", rtsp) as process,
        ):
            wait_until_ready(office)
            yield far, f"rtsp://{HOST}:{rtsp}/gate?fps={FPS}", process


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def luma_of(frame):
    plane = frame.planes[0]
    return np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[:, : frame.width]


def colour_in(frame):
    """A stale picture has none."""
    return np.ptp(frame.to_ndarray()[frame.height :])


def summary(name, seen, seconds):
    """`seen` has a number and a delay for each frame. A picture counts when it is first shown."""
    firsts = 1000 * np.array(list(dict(reversed(seen)).values()))
    median, high = np.percentile(firsts, (50, 95))
    rates = f"{len(seen) / seconds:.1f} frames and {len(firsts) / seconds:.1f} pictures a second"
    print(f"{name}: delay {median:.0f} ms, p95 {high:.0f} ms; {rates}")
    return np.array([median, high])


async def watch_directly(url, camera, settle_s, seconds):
    """What was seen, and the cores that it took."""
    seen, start, spent = [], time.monotonic() + settle_s, None
    async with radixcam.connect(url) as stream:
        async for frame in stream:
            if time.monotonic() > start + seconds:
                return seen, (time.process_time() - camera.cpu_s - spent) / seconds
            if time.monotonic() > start:
                spent = spent or time.process_time() - camera.cpu_s
                seen.append(camera.delay(luma_of(frame)))


def first_picture_s(url, options):
    began = time.monotonic()
    with av.open(url, options=options) as container:
        next(container.decode(video=0))
        return time.monotonic() - began


def cost(clip, settle_s=6, seconds=20):
    camera = Camera(clip, (1280, 720))
    with chain(camera, "2M") as (far, url, office):
        seen, viewing = asyncio.run(watch_directly(far, camera, settle_s, seconds))
        direct = summary("radixcam.connect", seen, seconds)
        seen, start, spent = [], time.monotonic() + settle_s, None
        with av.open(url, options=PROMPT) as container:
            container.streams.video[0].thread_count = 1
            for frame in container.decode(video=0):
                if time.monotonic() > start + seconds:
                    break
                if time.monotonic() > start:
                    spent = spent or cpu_s(office)
                    seen.append(camera.delay(luma_of(frame)))
            cores = (cpu_s(office) - spent) / seconds
            added = summary(f"RTSP at {frame.width}x{frame.height}", seen, seconds) - direct
            print(f"added: {added[0]:.0f} ms, p95 {added[1]:.0f} ms, of which FFmpeg's reader holds a frame")
            print(f"cores: {cores:.2f} for the office's server, less {viewing:.2f} for viewing alone")
            for name, options in (("that does not probe", PROMPT), ("with FFmpeg's defaults", {})):
                times = [time.sleep(0.13) or first_picture_s(url, options) for _ in range(6)]
                print(
                    f"first picture of a player {name}: {np.median(times):.2f} s, at worst {max(times):.2f}"
                )


def record(clip, seconds=120):
    camera = Camera(clip, (640, 360))
    with tempfile.TemporaryDirectory() as folder, chain(camera, COLLAPSING) as (_, url, _):
        file, began = os.path.join(folder, "gate.mp4"), time.monotonic()
        ffmpeg = ["ffmpeg", "-nostdin", "-v", "warning"]
        reading = ["-rtsp_transport", "tcp", "-timeout", "5000000", "-i", url]
        subprocess.run([*ffmpeg, *reading, "-t", str(seconds), "-c", "copy", file], check=True)
        print(f"recorded {seconds} s in {time.monotonic() - began:.1f} s")
        errors = subprocess.run(
            [*ffmpeg, "-i", file, "-f", "null", "-"], capture_output=True, check=True
        ).stderr
        with av.open(file) as container:
            frames = [
                (frame.time, (frame.width, frame.height), colour_in(frame))
                for frame in container.decode(video=0)
            ]
    times, sizes, colours = zip(*frames, strict=True)
    # FFmpeg loses the first frame's timestamp, from any RTSP server.
    steps, stale = 1000 * np.diff(times[1:]), np.array(colours) < 3
    print(f"{len(frames)} frames of {set(sizes)}, {steps.min():.1f} to {steps.max():.1f} ms apart")
    changes = [times[index + 1] for index in np.flatnonzero(np.diff(stale))]
    print(f"the link was {COLLAPSING}; stale marks begin and end at", *(f"{time:.1f}" for time in changes))
    print(f"decoding errors: {errors.decode().strip() or 'none'}")
    is_whole = len(frames) >= seconds * FPS - 1 and len(set(sizes)) == 1 and np.ptp(steps) < 1 and not errors
    sys.exit(0 if is_whole and stale.any() and not stale[-1] else "the recording is not whole")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scene", choices=("cost", "record"))
    parser.add_argument("clip", type=Path)
    arguments = parser.parse_args()
    {"cost": cost, "record": record}[arguments.scene](arguments.clip)
