"""The block profile's encoder: a picture is watched once, then searched at each level that is tried."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from radixcam.codec.block.layout import ROOT, copy_picture, layout_of
from radixcam.codec.block.payload import join_slices
from radixcam.codec.block.scene import finish_picture, new_scene, watch_rows
from radixcam.codec.block.search import Search, new_search
from radixcam.codec.block.state import BlockState, begin_frame, finish_frame, grey_state
from radixcam.codec.block.structures import COARSEST_QUANTISER, KNOBS
from radixcam.codec.block.tree import encode_slice
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings

Item = TypeVar("Item")

# fmt: off
for n, v in {0: .7, 1: 12, 2: 1, 3: .06, 4: 3, 5: 12, 6: 2.5, 7: 4, 8: .25, 9: .04,
    10: .8, 11: 1, 12: .45, 13: 1, 14: 256, 15: 1.5, 16: 4, 17: 1, 18: 0, 19: .8,
    20: 1.3, 21: 2, 22: 1, 23: .18, 24: .15, 25: 2, 26: .001, 27: 4.5, 28: 8, 29: .8,
    30: 0, 31: 4, 32: 2, 33: 0, 34: 3, 35: 3, 36: 1.5, 37: 12, 38: .02, 39: 1.03,
    40: 6, 41: 14, 42: 18, 43: 2, 44: 14, 45: 3, 46: 8, 47: 2, 48: 0, 49: 1.1,
    50: 2, 51: 0, 52: .1, 53: 1.1, 54: 6, 55: .4, 56: 60, 57: .05, 58: .05, 59: 30, 60: .7, 61: 25,
    62: .5, 63: 0, 64: 2, 73: 1, 74: 20, 75: 0, 76: 2, 77: 2, 78: 1.2, 79: 0}.items():
    KNOBS[n] = v
# fmt: on


def bit_price_at(level: float) -> float:
    return float(KNOBS[0]) * 2 ** ((level - 12) / 3)


class BlockEncoder:
    def __init__(self, form: PictureFormat) -> None:
        self.layout = layout_of(form)
        self.scene = new_scene(self.layout)
        self._searches: list[Search] = []
        self._pool: ThreadPoolExecutor | None = None

    def prepare(self, picture: Picture, reference: BlockState | None, settings: Settings) -> _Trials:
        layout, scene = self.layout, self.scene
        reference = reference or grey_state(picture.format)
        threads = min(settings.threads, layout.root_rows)
        while len(self._searches) < threads:
            self._searches.append(new_search(scene))
        copy_picture(picture, scene.source, layout)
        borders = [min(layout.height, ROOT * (layout.root_rows * n // threads)) for n in range(threads + 1)]
        self.spread(
            lambda n: watch_rows(scene, reference.frame.samples, borders[n], borders[n + 1]), range(threads)
        )
        finish_picture(scene)
        rows = [
            layout.root_rows * (n + 1) // threads - layout.root_rows * n // threads for n in range(threads)
        ]
        return _Trials(self, reference, self._searches[:threads], rows)

    def spread(self, job: Callable[[Item], object], items: Sequence[Item]) -> None:
        """Do the first item on this thread, and the others beside it."""
        if len(items) > 1 and self._pool is None:
            self._pool = ThreadPoolExecutor(16, "slice")
        others = [self._pool.submit(job, item) for item in items[1:]] if self._pool else []
        job(items[0])
        for other in others:
            other.result()


@dataclass(frozen=True)
class _Trials:
    encoder: BlockEncoder
    reference: BlockState
    searches: list[Search]
    root_rows: list[int]

    def code(self, level: float) -> tuple[bytes, BlockState]:
        reference, slices = self.reference, [search.slice for search in self.searches]
        frame = begin_frame(reference, slices, self.root_rows)
        old = reference.verdicts
        if old is None:
            old = np.zeros(2 * self.encoder.layout.tile_count, np.float32)
        KNOBS[90] = bit_price_at(level)
        verdicts = np.zeros_like(old)
        for search in self.searches:
            search.set(
                bit_price=bit_price_at(level),
                verdicts=verdicts,
                old_verdicts=old,
                turn=reference.since_key + 1,
            )
            search.slice.set(
                quantiser=min(COARSEST_QUANTISER, round(level)),
                chroma_offset=min(3, max(0, int(level - 40) // 4)),
            )
        self.encoder.spread(encode_slice, self.searches)
        finish_frame(reference, slices)
        numbers = [s.coder.data[s.coder.position :].tobytes() for s in slices]
        state = BlockState(reference.format, frame, reference.since_key + 1, verdicts)
        return join_slices(list(zip(self.root_rows, numbers, strict=True))), state
