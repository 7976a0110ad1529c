"""VMAF, from the libvmaf in PyAV's FFmpeg, with its default model."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import json
import tempfile
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import av.filter
import av.filter.graph
import numpy as np

from radixcam.codec.picture import Plane

LEAST_SIDE = 64  # VMAF halves the picture four times
# libvmaf's AVX2 and AVX-512 code miscounts detail when a halving of the width does not fill its vectors.
# At other widths than multiples of this, its plain C is used, which takes four times as long.
VECTOR_WIDTH = 128


def vmaf(pairs: Iterable[tuple[Plane, Plane]], width: int, height: int, every: int = 1) -> list[float]:
    """Score every `every`th pair of (reference, other) luma planes.

    Empty if the picture is too small, or FFmpeg has no libvmaf that is right at this width. `pairs` is read
    either way.
    """
    can_be_right = width % VECTOR_WIDTH == 0 or libvmaf() is not None
    if min(width, height) < LEAST_SIDE or "libvmaf" not in av.filter.filters_available or not can_be_right:
        for _ in pairs:
            pass
        return []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "vmaf.json")
        _run_filter(pairs, width, height, log_path=str(log), log_fmt="json", n_subsample=str(every))
        gc.collect()  # the filter writes its log when it is freed, and PyAV's graph refers to itself
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]


@cache
def libvmaf() -> ctypes.CDLL | None:
    """The copy that PyAV has loaded. Windows finds a function only in the file that defines it."""
    bundled = Path(av.__file__).parent.with_name("av.libs").glob("*vmaf*")
    for path in (av.filter.graph.__file__, *bundled):
        with contextlib.suppress(OSError):
            if hasattr(library := ctypes.CDLL(str(path)), "vmaf_set_cpu_flags_mask"):
                return library
    return None


def _run_filter(pairs: Iterable[tuple[Plane, Plane]], width: int, height: int, **options: str) -> None:
    graph = av.filter.Graph()
    scorer, sink = graph.add("libvmaf", None, **options), graph.add("buffersink")
    scorer.link_to(sink)
    sources = [graph.add_buffer(None, width, height, "yuv444p", time_base=Fraction(1)) for _ in range(2)]
    for pad, source in zip((1, 0), sources, strict=True):  # the filter takes the reference second
        source.link_to(scorer, 0, pad)
    graph.configure()
    if width % VECTOR_WIDTH and (library := libvmaf()):
        library.vmaf_set_cpu_flags_mask(0)  # FFmpeg has no option for it; each new filter resets it
    for index, pair in enumerate(pairs):
        for source, luma in zip(sources, pair, strict=True):
            frame = av.VideoFrame.from_ndarray(np.stack((luma,) * 3), "yuv444p")  # the model ignores chroma
            frame.pts = index
            source.push(frame)
        sink.pull()
