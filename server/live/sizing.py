"""The size and chroma layout that an encoder codes."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.media.scale import fit
from radixcam.ratecontrol.ladder import Ladder
from radixcam.ratecontrol.search import FIRST_LEVEL
from radixcam.server.live.job import Shape
from radixcam.server.live.wishes import Wishes

ENLARGED = 1.5  # a box this many times as wide is a new use of the camera, with a new part of the link


@dataclass(eq=False)
class Bearings:
    """Where an encoder had got to. One that takes over from it keeps the size, and so needs no key frame."""

    ladder: Ladder = field(default_factory=Ladder)
    step: int | None = None  # of the governor's
    level: float = FIRST_LEVEL


class Sizing:
    def __init__(self, wishes: Wishes, ladder: Ladder) -> None:
        self.wishes, self.ladder = wishes, copy.copy(ladder)
        self.growing = False  # it keeps its size until an anchor brings the larger one
        self._sized_for: tuple[Wishes, PictureFormat] | None = None
        self.follow(wishes)

    @property
    def fps(self) -> float:
        return self.ladder.rung.fps

    def follow(self, wishes: Wishes) -> None:
        if wishes.prefer is not self.ladder.prefer or wishes.size[0] > ENLARGED * self.wishes.size[0]:
            self.ladder = Ladder(wishes.prefer)
        self.wishes = wishes

    def wanted(self, form: PictureFormat, cpu_scale: float) -> Shape:
        if self.wishes.promises_error or self.wishes.held:
            return *self.wishes.size, form.chroma
        rung, (width, height) = self.ladder.rung, self.wishes.size
        scale = rung.scale * cpu_scale
        size = fit(form, round(width * scale), round(height * scale)) if scale < 1 else self.wishes.size
        return *size, form.chroma if rung.full_chroma or form.chroma is Chroma.GREY else Chroma.YUV420

    def next_shape(self, form: PictureFormat, wanted: Shape, kept: Shape | None) -> Shape:
        """Climbing back must not start with a coarse picture. What the viewer asks for, it gets at once.

        `kept` is the shape of the reference, if the viewers can wait for an anchor.
        """
        kept = kept or wanted
        larger = wanted[0] > kept[0] or (wanted[0] == kept[0] and wanted[2] not in (kept[2], Chroma.YUV420))
        self.growing = larger and self._sized_for == (self.wishes, form)
        self._sized_for = self.wishes, form
        return kept if self.growing else wanted

    def stop_growing(self) -> None:
        """If no anchor has brought the larger size, a key frame will."""
        self.growing, self._sized_for = False, None
