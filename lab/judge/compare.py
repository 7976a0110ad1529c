"""Two videos or stills, measured frame by frame."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Picture, Plane, psnr_of
from radixcam.errors import RadixcamError
from radixcam.lab.judge.alike import alike
from radixcam.lab.judge.choices import Measure
from radixcam.lab.judge.flow import flow, low_band, mean_length
from radixcam.lab.judge.similarity import Samples, cw_ssim, ms_ssim, ssim
from radixcam.lab.judge.vmaf import vmaf
from radixcam.media.reader import open_video

Scores = dict[str, float | None]  # None where a measure does not apply, as flow to a first frame
Pair = tuple[Picture, Picture]

LABELS = {
    "mse": "MSE",
    "mse_luma": "luma MSE",
    "psnr": "PSNR",
    "psnr_luma": "luma PSNR",
    "mean_absolute_difference": "mean difference",
    "largest_difference": "largest difference",
    "histogram_distance": "histogram distance",
    "ssim": "SSIM",
    "ms_ssim": "MS-SSIM",
    "cw_ssim": "CW-SSIM",
    "motion_a": "motion in A",
    "motion_b": "motion in B",
    "flow_difference": "flow difference",
    "vmaf": "VMAF",
}
_SIMILARITIES: dict[Measure, tuple[str, Callable[[Plane, Plane], float | None]]] = {
    Measure.SSIM: ("ssim", ssim),
    Measure.MS_SSIM: ("ms_ssim", ms_ssim),
    Measure.CW_SSIM: ("cw_ssim", cw_ssim),
}
_FLOW_SCORES = ("motion_a", "motion_b", "flow_difference")


@dataclass(frozen=True)
class Comparison:
    width: int
    height: int
    overall: Scores
    frames: list[Scores]
    histograms: list[list[int]]  # of the luma of A and of B, over all frames


@dataclass(frozen=True)
class Clips:
    """Two files that are known to match in size over their first `count` frames."""

    a: Path
    b: Path
    width: int
    height: int
    count: int

    def pairs(self) -> Iterator[Pair]:
        with open_video(self.a) as a, open_video(self.b) as b:
            yield from itertools.starmap(alike, itertools.islice(zip(a, b, strict=False), self.count))


def match_clips(a: Path, b: Path, frames: int | None = None) -> Clips:
    """Read both through once, so that a mismatch is reported before the slow measures start."""
    (size_a, count_a), (size_b, count_b) = (_size_and_count(path, frames) for path in (a, b))
    if size_a != size_b:
        raise RadixcamError(f"{a} is {_text(size_a)} and {b} is {_text(size_b)}; scale one of them first")
    if count_a != count_b:
        shorter, least = (a, count_a) if count_a < count_b else (b, count_b)
        lengths = (
            f"{shorter} has only {least} frames"
            if frames
            else f"{a} has {count_a} frames and {b} has {count_b}"
        )
        raise RadixcamError(f"{lengths}; if both start together, --frames {least} compares that many")
    return Clips(a, b, *size_a, count_a)


def compare_pairs(
    pairs: Iterable[Pair], width: int, height: int, measures: Collection[Measure]
) -> Comparison:
    """Errors and histograms cost next to nothing, and are always there."""
    scorer = _Scorer(measures)
    if Measure.VMAF in measures:
        values = vmaf(itertools.starmap(scorer.add, pairs), width, height)
        for scores, value in itertools.zip_longest(scorer.frames, values):
            scores["vmaf"] = value
    else:
        for pair in pairs:
            scorer.add(*pair)
    return Comparison(width, height, scorer.overall(), scorer.frames, scorer.histograms.tolist())


class _Scorer:
    def __init__(self, measures: Collection[Measure]) -> None:
        self._measures = measures
        self._bands: list[Samples] | None = None
        self.frames: list[Scores] = []
        self.histograms = np.zeros((2, 256), np.int64)

    def add(self, a: Picture, b: Picture) -> tuple[Plane, Plane]:
        scores, lumas = _errors(a, b), (a.planes[0], b.planes[0])
        histograms = np.stack([np.bincount(luma.ravel(), minlength=256) for luma in lumas])
        self.histograms += histograms
        scores["histogram_distance"] = _histogram_distance(histograms)
        for measure, (name, similarity) in _SIMILARITIES.items():
            if measure in self._measures:
                scores[name] = similarity(*lumas)
        if Measure.FLOW in self._measures:
            scores |= self._flow([low_band(luma) for luma in lumas])
        self.frames.append(scores)
        return lumas

    def overall(self) -> Scores:
        """Means over frames. PSNR is that of the mean error, so one perfect frame cannot lift it."""
        values: dict[str, list[float]] = defaultdict(list)
        for scores in self.frames:
            for name, value in scores.items():
                values[name] += [] if value is None else [value]
        means = {name: fmean(found) for name, found in values.items() if found}
        means["psnr"], means["psnr_luma"] = psnr_of(means["mse"]), psnr_of(means["mse_luma"])
        means["largest_difference"] = max(values["largest_difference"])
        means["histogram_distance"] = _histogram_distance(self.histograms)
        return {name: means.get(name) for name in values}

    def _flow(self, bands: list[Samples]) -> Scores:
        before, self._bands = self._bands, bands
        if before is None:
            return dict.fromkeys(_FLOW_SCORES)
        a, b = map(flow, before, bands)
        return dict(zip(_FLOW_SCORES, map(mean_length, (a, b, a - b)), strict=True))


def _errors(a: Picture, b: Picture) -> Scores:
    differences = [np.subtract(p, q, dtype=np.int32) for p, q in zip(a.planes, b.planes, strict=True)]
    squares, samples = [int((d * d).sum()) for d in differences], sum(d.size for d in differences)
    mse, mse_luma = sum(squares) / samples, squares[0] / differences[0].size
    return {
        "mse": mse,
        "mse_luma": mse_luma,
        "psnr": psnr_of(mse),
        "psnr_luma": psnr_of(mse_luma),
        "mean_absolute_difference": sum(int(np.abs(d).sum()) for d in differences) / samples,
        "largest_difference": max(int(np.abs(d).max()) for d in differences),
    }


def _histogram_distance(histograms: NDArray[np.int64]) -> float:
    """The grey levels by which the mean sample must move to turn one histogram into the other."""
    return float(np.abs(np.cumsum(histograms[0] - histograms[1])).sum() / histograms[0].sum())


def _size_and_count(path: Path, most: int | None) -> tuple[tuple[int, int], int]:
    if path.is_fifo() or path.is_char_device():
        raise RadixcamError(f"{path} is a pipe or a device, and compare reads each file twice")
    with open_video(path) as video:
        sizes = Counter((p.format.width, p.format.height) for p in itertools.islice(video, most))
    if not sizes:
        raise RadixcamError(f"{path} has no pictures")
    if len(sizes) > 1:
        first, second, *_ = sizes
        raise RadixcamError(f"{path} changes from {_text(first)} to {_text(second)}; compare needs one size")
    return sizes.popitem()


def _text(size: tuple[int, int]) -> str:
    return f"{size[0]}x{size[1]}"
