"""VMAF, from the libvmaf in PyAV's FFmpeg, with its default model."""

from __future__ import annotations

import gc
import json
import tempfile
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import av.filter
import numpy as np

from radixcam.codec.picture import Plane

LEAST_SIDE = 64  # VMAF halves the picture four times


def vmaf(pairs: Iterable[tuple[Plane, Plane]], width: int, height: int, every: int = 1) -> list[float]:
    """Score every `every`th pair of (reference, other) luma planes.

    Empty if the picture is too small or FFmpeg was built without libvmaf. `pairs` is read either way.
    """
    if min(width, height) < LEAST_SIDE or "libvmaf" not in av.filter.filters_available:
        for _ in pairs:
            pass
        return []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "vmaf.json")
        _run_filter(pairs, width, height, log_path=str(log), log_fmt="json", n_subsample=str(every))
        gc.collect()  # the filter writes its log when it is freed, and PyAV's graph refers to itself
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]


def _run_filter(pairs: Iterable[tuple[Plane, Plane]], width: int, height: int, **options: str) -> None:
    graph = av.filter.Graph()
    scorer, sink = graph.add("libvmaf", None, **options), graph.add("buffersink")
    scorer.link_to(sink)
    sources = [graph.add_buffer(None, width, height, "yuv444p", time_base=Fraction(1)) for _ in range(2)]
    for pad, source in zip((1, 0), sources, strict=True):  # the filter takes the reference second
        source.link_to(scorer, 0, pad)
    graph.configure()
    for index, pair in enumerate(pairs):
        for source, luma in zip(sources, pair, strict=True):
            frame = av.VideoFrame.from_ndarray(np.stack((luma,) * 3), "yuv444p")  # the model ignores chroma
            frame.pts = index
            source.push(frame)
        sink.pull()
