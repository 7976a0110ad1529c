"""The figures of docs/methods.md. Only those of `speed` depend on the machine and its load.

python benchmarks/methods.py CLIP ... [--part stills motion wavelet mask loss speed] [--frames 75]

Clips are scaled down to 576 lines. Every codec has a fixed quantiser and one key frame; a size at a PSNR
(over all planes and frames) is interpolated between the two quantisers on either side of it.

stills   the classic coders against JPEG, on three key frames
motion   the classic P frames and the default profile against MPEG-2
wavelet  the wavelet and the default profile against x264
mask     the mask profile against FFV1 and lossless x264, on a third of the frames
loss     packets lost on links with a short queue, against x264 at a fixed rate
speed    frames per second of processor time, scaled to 768x576
"""

import argparse
import itertools
import json
import math
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from radixcam.codec.decoder import Decoder
from radixcam.codec.method import choose_method
from radixcam.codec.picture import Chroma, psnr, psnr_of
from radixcam.codec.settings import Effort, Settings
from radixcam.codec.warmup import warm_up
from radixcam.lab.judge.peers import PEERS, PeerDecoder, PeerEncoder, Quantiser
from radixcam.media.reader import open_video
from radixcam.media.scale import convert, fit
from radixcam.ratecontrol.search import FrameCoder, Level
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures, level_of

FPS = Fraction(25)
LEVELS = range(4, 45, 2)
ORIGINAL = {"coder": "diagonals", "threshold": 30}
LINKS = {"steady": "500k", "3g": "3g", "steps": "5s:1M,5s:250k,5s:600k,5s:150k"}


def pictures_of(path, count, size=None):
    with open_video(path) as video:
        pictures = list(itertools.islice(video, count))
    size = size or [side & ~1 for side in fit(pictures[0].format, 4096, 576)]
    return [convert(picture, *size, Chroma.YUV420) for picture in pictures]


def outcome(pictures, sizes, shown):
    errors = [255**2 / 10 ** (psnr(*pair) / 10) for pair in zip(pictures, shown, strict=True)]
    return psnr_of(np.mean(errors)), sum(sizes)


def ours(pictures, level, keys_only=False, **options):
    coder, reference, sizes, shown = FrameCoder(choose_method(**options).applied_to(Settings())), None, [], []
    for picture in pictures:
        frame = coder.encode(picture, reference, Level(level))
        reference = None if keys_only else frame.decoded
        sizes.append(len(frame.data))
        shown.append(frame.decoded.picture)
    return outcome(pictures, sizes, shown)


def peer(pictures, quantiser, name):
    form = pictures[0].format
    coded = list(map(PeerEncoder(name, form, FPS, Quantiser(quantiser)).encode, pictures))
    return outcome(pictures, map(len, coded), map(PeerDecoder(name, form).decode, coded))


def curve(run, settings, start):
    """A function from a PSNR to a size; NaN where none reaches it. `settings` go from fine to coarse."""
    point = cache(lambda index: run(settings[index]))

    def size_at(goal):
        index = settings.index(start)
        while 0 <= index < len(settings) - 1:
            if point(index)[0] < goal:
                index -= 1
            elif point(index + 1)[0] > goal:
                index += 1
            else:
                qualities, sizes = zip(point(index + 1), point(index), strict=True)
                return math.exp(np.interp(goal, qualities, np.log(sizes)))
        return math.nan

    return size_at


def our_curve(pictures, start=26, **options):
    return curve(lambda level: ours(pictures, level, **options), LEVELS, start)


def peer_curve(pictures, name):
    start = 24 if name.startswith("x264") else 3
    return curve(lambda quantiser: peer(pictures, quantiser, name), PEERS[name].quantisers, start)


def excess(size, anchor):
    return 100 * (size / anchor - 1)


def stills(path, frames):
    pictures = pictures_of(path, frames)[:: -(-frames // 3)]
    jpeg, figures = peer_curve(pictures, "mjpeg"), {}
    variants = {"original": ORIGINAL} | {name: {"coder": name} for name in ("diagonals", "tuples", "rows")}
    for name, options in variants.items():
        size_at = our_curve(pictures, 20, keys_only=True, **options)
        figures |= {f"{name} {goal} dB %": excess(size_at(goal), jpeg(goal)) for goal in (38, 40, 42)}
    return figures


def motion(path, frames):
    pictures = pictures_of(path, frames)
    mpeg, (quality, size) = peer_curve(pictures, "mpeg2"), ours(pictures, level_of(5).level, **ORIGINAL)
    return {
        "original dB": quality,
        "original %": excess(size, mpeg(quality)),
        "diagonals 40 dB %": excess(our_curve(pictures, 22, coder="diagonals")(40), mpeg(40)),
        "default 40 dB %": excess(our_curve(pictures, 28)(40), mpeg(40)),
    }


def wavelet(path, frames):
    pictures = pictures_of(path, frames)
    size, default = our_curve(pictures, 28, profile="wavelet")(40), our_curve(pictures, 28)(40)
    figures = {
        f"{name} %": excess(size, peer_curve(pictures, name)(40)) for name in ("x264-veryfast", "x264-medium")
    }
    return figures | {"default profile %": excess(size, default)}


def mask(path, frames):
    pictures = pictures_of(path, frames // 3)
    sizes = {name: peer(pictures, 0, name)[1] for name in ("ffv1", "x264-veryfast")}
    for bound, coder in itertools.product((0, 2, 6), ("weighted", "rows")):
        sizes[f"{coder} {bound}"] = ours(pictures, 0, max_error=bound, coder=coder)[1]
    raw = sum(plane.size for picture in pictures for plane in picture.planes)
    return {f"{name} % of raw": 100 * size / raw for name, size in sizes.items()}


def loss(path, _):
    figures = {}
    for name, link in LINKS.items():
        with tempfile.TemporaryDirectory() as folder:
            command = [Path(sys.executable).with_name("radixcam"), "simulate", path, "--link", link, "--json"]
            command += ["--datagrams", "--queue", "200ms", "--seconds", "40", "-o", Path(folder, "page.html")]
            result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        for codec in ("radixcam", "x264"):
            summary = result[codec]["summary"]
            figures |= {
                f"{name} {codec} lost %": 100 * summary["loss"],
                f"{name} {codec} dB": summary["psnr"],
            }
    return figures


def speed(path, frames):
    pictures, figures = pictures_of(path, frames, (768, 576)), {}
    runs = {
        "diagonals": ({"coder": "diagonals"}, Effort.NORMAL, Level(22)),
        "mask 0": ({"max_error": 0}, Effort.NORMAL, Level(0)),
        "mask 2": ({"max_error": 2}, Effort.NORMAL, Level(0)),
        "wavelet": ({"profile": "wavelet"}, Effort.NORMAL, Level(28)),
        "wavelet 500k": ({"profile": "wavelet"}, Effort.NORMAL, LinkGoal(500e3, 0.25)),
    }
    for name, (options, effort, goal) in runs.items():
        settings = choose_method(**options).applied_to(Settings(effort=effort))
        warm_up(settings)
        start = time.process_time()
        coded = [data for _, data in code_pictures(pictures, FPS, settings, goal) if data]
        middle, decoder = time.process_time(), Decoder()
        for data in coded:
            decoder.decode(data)
        figures[f"{name} encode"] = len(coded) / (middle - start)
        figures[f"{name} decode"] = len(coded) / (time.process_time() - middle)
    return figures


def main():
    parts = {part.__name__: part for part in (stills, motion, wavelet, mask, loss, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    parser.add_argument("--frames", type=int, default=75)
    options = parser.parse_args()
    for name in options.part:
        rows = [parts[name](path, options.frames) for path in options.clips]
        print(f"\n{name:28}", *(f"{path.stem[:9]:>9}" for path in options.clips), "     mean")
        for figure in rows[0]:
            values = [row[figure] for row in rows]
            print(f"{figure:28}", *(f"{value:9.1f}" for value in (*values, np.nanmean(values))), flush=True)


if __name__ == "__main__":
    main()
