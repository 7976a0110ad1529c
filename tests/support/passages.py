"""A quiet scene as a camera codes it, with noise, a clock and changing light, and figures that pass."""

import io
import math
from typing import NamedTuple

import av
import numpy as np

FPS = 10
SEGMENTS = ["abcdef", "bc", "abged", "abgcd", "fgbc", "afgcd", "afgedc", "abc", "abcdefg", "abcdfg"]
BARS = {  # in a digit of 5 by 9 dots
    **{"a": np.s_[:1, :], "g": np.s_[4:5, :], "d": np.s_[8:, :]},
    **{"f": np.s_[:5, :1], "b": np.s_[:5, 4:], "e": np.s_[4:, :1], "c": np.s_[4:, 4:]},
}


class Passage(NamedTuple):
    start: float
    end: float
    height: float  # of the picture's, as are the places of its width and height
    origin: tuple[float, float]
    goal: tuple[float, float]
    tones: tuple[float, float]  # of coat and trousers, against the mean of the scene


def passages(random, seconds, every_s=30):
    """People from 6% to 35% of the picture's height, in view for 4 to 10 s at a walking pace."""
    found = []
    for slot in np.arange(every_s / 2, seconds - every_s / 2, every_s):
        height, lasts = math.exp(random.uniform(math.log(0.06), math.log(0.35))), random.uniform(4, 10)
        way = min(0.9, lasts * random.uniform(0.5, 1) * height * 9 / 16)
        left, top = random.uniform(0.02, 0.95 - way), random.uniform(0, 1 - height)
        ends = [(left, top), (left + way, np.clip(top + random.uniform(-0.1, 0.1), 0, 1 - height))]
        start, tones = slot + random.uniform(0, every_s / 4), tuple(random.uniform(0.2, 1.9, 2))
        found.append(Passage(start, start + lasts, height, *ends[:: random.choice([1, -1])], tones))
    return found


def draw_figure(luma, passage, time, mean):
    share = (time - passage.start) / (passage.end - passage.start)
    left, top = (a + share * (b - a) for a, b in zip(passage.origin, passage.goal, strict=True))
    size = round(passage.height * luma.shape[0])
    area = luma[round(top * luma.shape[0]) :, round(left * luma.shape[1]) :][:size, : size // 2]
    y, x = np.mgrid[: area.shape[0], : area.shape[1]] / size - np.array([0, 0.25])[:, None, None]
    stride = 0.35 * math.sin(6 * time) * (y - 0.55)
    area[(y > 0.55) & (np.minimum(abs(x - stride), abs(x + stride)) < 0.06)] = passage.tones[1] * mean
    area[((y > 0.14) & (y <= 0.55) & (abs(x) < 0.13)) | (np.hypot(x, y - 0.07) < 0.07)] = (
        passage.tones[0] * mean
    )


def contrast_of(passage, backdrop):
    """Levels of grey between the figure and what lies behind it, on average."""
    differences = []
    for time in np.linspace(passage.start, passage.end, 9)[:-1]:
        draw_figure(luma := backdrop.astype(np.float32), passage, time, backdrop.mean())
        differences.append(np.abs(luma - backdrop)[luma != backdrop].mean())
    return np.mean(differences)


def draw_clock(luma, seconds, place, dot):
    text = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    line = np.zeros((9, 7 * len(text)), bool)
    for column, digit in enumerate(text):
        for bar in SEGMENTS[int(digit)] if digit.isdigit() else "":
            line[:, 7 * column : 7 * column + 5][BARS[bar]] = True
    line = line.repeat(dot, 0).repeat(dot, 1)
    top, left = (
        round(share * (side - size)) for share, side, size in zip(place, luma.shape, line.shape, strict=True)
    )
    luma[top : top + line.shape[0], left : left + line.shape[1]][line] = 235


def scene(backdrop, random, seconds, walkers):
    """Planes of luma. The clock turns the hour, and the light changes by a fifth in a minute or two."""
    sigma, period = random.uniform(2, 6), random.uniform(150, 400)
    noise = sigma * random.standard_normal(backdrop.size + (1 << 16), np.float32)
    clock = (
        (random.choice([0.01, 0.03, 0.97, 0.99]), random.choice([0.02, 0.5, 0.98])),
        max(1, random.integers(1, 4) * backdrop.shape[0] // 360),
    )
    clock_s = 10 * 3600 - int(random.uniform(0.2, 0.9) * seconds)
    across, mean = np.linspace(0, 2, backdrop.shape[1], dtype=np.float32), backdrop.mean()
    for number in range(int(seconds * FPS)):
        time, luma = number / FPS, backdrop.astype(np.float32)
        for walker in walkers:
            if walker.start <= time < walker.end:
                draw_figure(luma, walker, time, mean)
        luma *= 0.9 + 0.1 * math.sin(2 * math.pi * time / period) + 0.05 * np.sin(across + time / 12)
        luma += noise[(at := random.integers(1 << 16)) : at + luma.size].reshape(luma.shape)
        draw_clock(luma, clock_s + int(time), *clock)
        yield luma.clip(0, 255).astype(np.uint8)


def camera_coded(planes, bitrate=0, key_every_s=2, file=None):
    """H.264 at a steady rate, or with none given, at a steady quality."""
    file, options = (
        file or io.BytesIO(),
        {"preset": "superfast", "tune": "zerolatency", "x264-params": "scenecut=0"},
    )
    options |= {key: str(bitrate) for key in ("b", "maxrate", "bufsize")} if bitrate else {"crf": "28"}
    with av.open(file, "w", "nut") as output:
        stream = output.add_stream("libx264", FPS, options)
        stream.codec_context.gop_size, stream.codec_context.thread_count = key_every_s * FPS, 1
        for number, luma in enumerate(planes):
            if not number:
                stream.height, stream.width = luma.shape
            packed = np.concatenate([luma, np.full((luma.shape[0] // 2, luma.shape[1]), 128, np.uint8)])
            frame = av.VideoFrame.from_ndarray(packed, "yuv420p")
            frame.pts = number
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
    return file


def score(stretches, walkers):
    """The passages that no stretch touches, and the stretches that touch no passage."""

    def meet(stretch, walker):
        return stretch[0] <= walker.end + 0.5 and stretch[1] >= walker.start

    missed = [walker for walker in walkers if not any(meet(stretch, walker) for stretch in stretches)]
    return missed, [stretch for stretch in stretches if not any(meet(stretch, walker) for walker in walkers)]
