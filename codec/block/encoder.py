"""The block profile's encoder: a picture is watched once, then searched at each level that is tried."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from radixcam.codec.block.effort import LIMITS
from radixcam.codec.block.importance import VERDICTS, bit_price_at, finest_level_for
from radixcam.codec.block.layout import layout_of
from radixcam.codec.block.noise import NoiseMeter
from radixcam.codec.block.payload import join_slices
from radixcam.codec.block.scene import new_scene, show_picture, watch_rows
from radixcam.codec.block.search import Search, new_search
from radixcam.codec.block.state import BlockState, begin_frame, finish_frame, grey_state
from radixcam.codec.block.structures import COARSEST_QUANTISER
from radixcam.codec.block.thrift import Thrift
from radixcam.codec.block.tree import encode_slice
from radixcam.codec.interest import Interest
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.profile import FINEST_LEVEL
from radixcam.codec.settings import MOST_THREADS, Settings

CHROMA_OFFSETS = {1: 0, 2: -6}  # quantiser units, by version; version 1 cannot go below 0

Item = TypeVar("Item")


class BlockEncoder:
    def __init__(self, form: PictureFormat) -> None:
        self._layout = layout_of(form)
        self.scene = new_scene(self._layout)
        self._meter, self._thrift = NoiseMeter(form), Thrift()
        self._interest = Interest(form)
        self._work_by_row = np.zeros(self._layout.root_rows, np.int32)
        self._searches: list[Search] = []

    def prepare(self, picture: Picture, reference: BlockState | None, settings: Settings) -> _Trials:
        scene, before = self.scene, reference or grey_state(picture.format, settings.coded_version)
        threads = min(settings.threads, MOST_THREADS, len(self._work_by_row))
        while len(self._searches) < threads:
            self._searches.append(new_search(scene, self._work_by_row))
        for search in self._searches:
            search.limits = LIMITS[settings.effort]
        self._interest.write(picture, settings, scene.interest.reshape(-1, self._layout.tile_stride))
        borders = self._borders(threads)
        show_picture(scene, picture, self._meter if settings.denoise else None, self._thrift)
        _spread(lambda rows: watch_rows(scene, before.frame, *rows), list(pairwise(borders)))
        root_rows = [end - start for start, end in pairwise(borders)]
        finest = max(FINEST_LEVEL, finest_level_for(scene.margins.noise))
        return _Trials(before, self._searches[:threads], root_rows, finest, self._thrift)

    def _borders(self, slices: int) -> list[int]:
        """In rows of block trees, so that the slices would have shared the last frame's work evenly."""
        rows, borders = len(self._work_by_row), [0]
        if slices > 1:
            work = self._work_by_row + self._layout.width // 4
            middles = np.cumsum(work) - work / 2
            for n in range(1, slices):
                even = int(np.searchsorted(middles, work.sum() * n / slices))
                borders.append(min(max(even, borders[-1] + 1), rows - slices + n))
        return [*borders, rows]


@dataclass(frozen=True)
class _Trials:
    reference: BlockState
    searches: list[Search]
    root_rows: list[int]
    finest: float
    thrift: Thrift

    def code(self, level: float) -> tuple[bytes, BlockState]:
        reference, scene = self.reference, self.searches[0].scene
        slices = [search.slice for search in self.searches]
        frame = begin_frame(reference, slices, self.root_rows)
        verdicts = np.zeros(VERDICTS * len(scene.interest), np.float32)
        old_verdicts = verdicts if reference.verdicts is None else reference.verdicts
        wanted_price = bit_price_at(level)
        level, turn = max(level, self.finest), reference.since_key + 1
        self.thrift.bit_price = bit_price = bit_price_at(level)
        for search in self.searches:
            search.set(bit_price=bit_price, wanted_price=wanted_price)
            search.set(verdicts=verdicts, old_verdicts=old_verdicts, turn=turn)
            search.slice.set(
                quantiser=min(COARSEST_QUANTISER, round(level)),
                chroma_offset=CHROMA_OFFSETS[reference.version],
            )
        _spread(encode_slice, self.searches)
        finish_frame(reference, slices)
        numbers = [s.coder.data[s.coder.position :].tobytes() for s in slices]
        payload = join_slices(list(zip(self.root_rows, numbers, strict=True)))
        return payload, BlockState(reference.format, reference.version, frame, turn, verdicts)


def _spread(job: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Do the first item on this thread, and the others beside it."""
    others = [_pool().submit(job, item) for item in items[1:]]
    try:
        job(items[0])
    finally:
        for other in others:
            other.result()


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MOST_THREADS, "slice")
