"""radixcam beside its peers on one clip, under live conditions, at four bit rates."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, harmonic_mean

from radixcam.codec.decoder import Decoder
from radixcam.codec.picture import Picture
from radixcam.codec.settings import Settings
from radixcam.lab.judge.clip import Clip
from radixcam.lab.judge.curves import bd_rate
from radixcam.lab.judge.peers import PEERS, PeerDecoder, PeerEncoder, Quantiser, Rate, flat_picture
from radixcam.lab.judge.scoring import QUALITIES, qualities
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures

OURS = "radixcam"
ANCHOR = "x264-veryfast"
CODECS = (OURS, *(name for name in PEERS if name != "ffv1"))
BUFFER_S = 0.25
STEPS = 4  # each rate is twice the one before
LOWEST_QUANTISER = 36  # x264's rate at this quantiser is the lowest rate, unless the user gives one
LEAST_RATE = 16_000
# These cannot get down to the others' rates, so they run at fixed quantisers, as they do in cameras.
FIXED_QUANTISERS = dict.fromkeys(("mpeg2", "mjpeg"), (31, 14, 6, 3))


@dataclass(frozen=True)
class Point:
    """One codec at one setting. `queue_ms` is None at a fixed quantiser, where there is no link."""

    target: int | None
    bits_per_second: float
    fps: float
    queue_ms: float | None
    qualities: dict[str, float | None]


@dataclass(frozen=True)
class Row:
    """One codec beside the anchor."""

    codec: str
    bd_rate: dict[str, float | None]
    speed: float
    fps: float
    queue_ms: float | None
    points: list[Point]


def lowest_rate(clip: Clip) -> int:
    encoder = PeerEncoder(ANCHOR, clip.format, clip.fps, Quantiser(LOWEST_QUANTISER))
    rate = 8 * fmean(len(encoder.encode(picture)) for picture in clip.fed) * clip.fps
    return max(LEAST_RATE, int(float(f"{rate:.2g}")))


def measure(clip: Clip, codec: str, step: int, lowest: int, settings: Settings) -> Point:
    target = None if codec in FIXED_QUANTISERS else lowest << step
    coding: Iterator[bytes]
    if codec == OURS:
        link = LinkGoal(lowest << step, BUFFER_S)
        coding = (data for _, data in code_pictures(clip.fed, clip.fps, settings, link))
    else:
        goal = Rate(target, BUFFER_S) if target else Quantiser(FIXED_QUANTISERS[codec][step])
        coding = map(PeerEncoder(codec, clip.format, clip.fps, goal).encode, clip.fed)
    start = time.process_time()
    frames = list(coding)
    cpu_s = time.process_time() - start
    shown = (
        _our_pictures(clip, frames) if codec == OURS else map(PeerDecoder(codec, clip.format).decode, frames)
    )
    sizes, fps = [len(data) for data in frames], float(clip.fps)
    queue_ms = 1000 * longest_wait(sizes, target, fps) if target else None
    return Point(target, 8 * fmean(sizes) * fps, len(sizes) / cpu_s, queue_ms, qualities(clip, shown))


def summarise(curves: dict[str, list[Point]]) -> list[Row]:
    """The first codec is the anchor."""
    anchor, rows = next(iter(curves.values())), []
    for codec, points in curves.items():
        savings = {name: bd_rate(_curve(anchor, name), _curve(points, name)) for name in QUALITIES}
        fps, anchor_fps = (harmonic_mean([point.fps for point in curve]) for curve in (points, anchor))
        queue_ms = max((point.queue_ms for point in points if point.queue_ms is not None), default=None)
        rows.append(Row(codec, savings, fps / anchor_fps, fps, queue_ms, points))
    return rows


def longest_wait(sizes: Sequence[int], bits_per_second: float, fps: float) -> float:
    """Seconds until a frame has crossed a link of that rate: the longest, after the first frame."""
    waits = itertools.accumulate(
        (8 * size / bits_per_second for size in sizes), lambda wait, own: max(0.0, wait - 1 / fps) + own
    )
    return max((wait for wait, size in list(zip(waits, sizes, strict=True))[1:] if size), default=0.0)


def _curve(points: list[Point], quality: str) -> list[tuple[float, float | None]]:
    return [(point.bits_per_second, point.qualities[quality]) for point in points]


def _our_pictures(clip: Clip, frames: list[bytes]) -> Iterator[Picture]:
    decoder, picture = Decoder(), flat_picture(clip.format)
    for data in frames:
        picture = decoder.decode(data) if data else picture
        yield picture
