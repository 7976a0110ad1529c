"""Speed and memory of the block profile. Rates and qualities are the job of `radixcam bench`.

python benchmarks/block_codec.py CLIP [--part decode threads sizes still hour detail]

decode   frames a second on one core, at 1080p and 2 Mbit/s
threads  one thread against two at 1080p: time, and bits at the same level
sizes    time and memory from 360p to 4K, at the same bits per pixel
still    bit rate and time once the clip's first picture has stood for 20 s, against the moving clip
hour     memory over an hour of frames, at 180p
detail   the time that `--tune detail` adds
"""

import argparse
import ctypes
import itertools
import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np

from radixcam.codec.decoder import Decoder
from radixcam.codec.picture import Picture
from radixcam.codec.settings import FORMAT_VERSION, Settings, Tune
from radixcam.codec.warmup import warm_up
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.ratecontrol.search import Level
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures

FPS, FULL_HD, RATE = Fraction(25), (1920, 1080), 2e6
ROUNDS = 3  # the fastest counts


def read(options, size, frames=None):
    with open_video(options.clip) as video:
        return [convert(picture, *size) for picture in itertools.islice(video, frames or options.frames)]


def goal_for(size):
    return LinkGoal(RATE * np.prod(size) / np.prod(FULL_HD), 0.25)


def coded(pictures, goal, **settings):
    return (
        data for _, data in code_pictures(pictures, FPS, Settings(version=FORMAT_VERSION, **settings), goal)
    )


def race(*jobs):
    """Each job's seconds and result. They take turns, so that a busy machine slows all alike."""
    rounds = [[timed(job) for job in jobs] for _ in range(ROUNDS)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def timed(job):
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def memory_mb(name="VmRSS"):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name)) * 1024 / 1e6


def decode(options):
    frames = [data for data in coded(read(options, FULL_HD), goal_for(FULL_HD)) if data]
    ((seconds, _),) = race(lambda: sum(1 for _ in map(Decoder().decode, frames)))
    print(
        f"{len(frames) / seconds:.0f} fps at {8 * sum(map(len, frames)) * 25 / len(frames) / 1e6:.2f} Mbit/s"
    )


def threads(options):
    pictures, goal = read(options, FULL_HD), goal_for(FULL_HD)

    def code(threads=1):
        return list(coded(pictures, goal, threads=threads))

    def two_encoders():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(code, (1, 1)))

    (one, _), (two, _), (apart, _) = race(code, lambda: code(2), two_encoders)
    sizes = [sum(map(len, coded(pictures, Level(32), threads=n))) for n in (1, 2)]
    print(f"{len(pictures) / one:.0f} and {len(pictures) / two:.0f} fps: {one / two:.2f}x")
    print(f"two encoders side by side, the most that these cores give: {2 * one / apart:.2f}x")
    print(f"{sizes[1] / sizes[0] - 1:+.1%} bits")


def peak_mb(options, size):
    """In a new process, whose allocator has nothing to hand out again."""
    warm_up()
    pictures = read(options, size, 25)
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = memory_mb()
    list(coded(pictures, goal_for(size)))
    return memory_mb("VmHWM") - before


def sizes(options):
    clips = {size: read(options, size, 50) for size in ((640, 360), (1280, 720), FULL_HD, (3840, 2160))}
    times = race(*(lambda size=size: list(coded(clips[size], goal_for(size))) for size in clips))
    for (size, pictures), (seconds, _) in zip(clips.items(), times, strict=True):
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            memory = fresh.apply(peak_mb, (options, size))
        each = 1e9 * seconds / len(pictures) / np.prod(size)
        print(f"{size[0]}x{size[1]}: {each:.1f} ns a pixel, {memory:.0f} MB", flush=True)


def still(options):
    size, random = (1280, 720), np.random.default_rng(0)
    moving = read(options, size)
    ((busy, _),) = race(lambda: list(coded(moving, goal_for(size))))
    for noise in (0, 3):

        def shot(noise=noise):
            planes = (p + noise * random.standard_normal(p.shape, "f") for p in moving[0].planes)
            return Picture(moving[0].format, tuple(np.uint8(p.round().clip(0, 255)) for p in planes))

        pictures = [shot() for _ in range(600)] if noise else moving[:1] * 600
        frames = coded(pictures, goal_for(size))
        list(itertools.islice(frames, 500))
        seconds, last = timed(lambda frames=frames: list(frames))
        share = seconds / len(last) / (busy / len(moving))
        print(
            f"noise {noise}: {8 * 25 * np.mean([*map(len, last)]) / 1000:.1f} kbit/s, {share:.0%} of the time"
        )


def hour(options):
    size = 320, 180
    pictures = read(options, size)
    frames = coded(itertools.cycle(pictures + pictures[::-1]), goal_for(size))
    for minutes in range(10, 61, 10):
        sum(map(len, itertools.islice(frames, 10 * 60 * 25)))
        print(f"after {minutes} minutes: {memory_mb():.1f} MB", flush=True)


def detail(options):
    size = 1280, 720
    pictures = read(options, size)
    (plain, _), (tuned, _) = race(*(lambda t=t: list(coded(pictures, goal_for(size), tune=t)) for t in Tune))
    print(f"{tuned / plain - 1:+.1%} time")


def main():
    parts = {part.__name__: part for part in (decode, threads, sizes, still, hour, detail)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--part", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--frames", type=int, default=150)
    options = parser.parse_args()
    warm_up(Settings(tune=Tune.DETAIL))
    for name in options.part:
        print(f"== {name}", flush=True)
        parts[name](options)


if __name__ == "__main__":
    main()
