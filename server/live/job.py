"""The work of coding one frame. It is all that runs off the event loop."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from radixcam.codec.encoder import CodedFrame, Reference
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Settings
from radixcam.media.scale import convert
from radixcam.protocol.caption import Caption
from radixcam.ratecontrol.search import FrameCoder, Goal

TINY_FRAME_BYTES = 24  # a frame that changes nothing has no more
SMALL_FRAME_BYTES = 80  # about its packet's headers; a larger one is worth sending whatever it shows
FAINT_CHANGE = 5  # levels, in any sample: under half the contrast of the faintest figure that must show

NewCoder = Callable[[], FrameCoder]
Shape = tuple[int, int, Chroma]


def shape_of(reference: Reference) -> Shape:
    form = reference.picture.format
    return form.width, form.height, form.chroma


@dataclass(eq=False)
class SharedShot:
    """A shot as all encoders of a feed get it, with the sizes that they have made of it."""

    camera: str
    picture: Picture
    full: PictureFormat  # at the camera's own resolution
    captured: float
    number: int
    caption: Caption = field(default_factory=Caption)
    _shaped: dict[Shape, Picture] = field(default_factory=dict)

    def shaped(self, shape: Shape) -> Picture:
        if shape not in self._shaped:  # two threads may both make it, which is harmless
            self._shaped[shape] = convert(self.picture, *shape)
        return self._shaped[shape]


@dataclass(eq=False)
class Job:
    coder: FrameCoder
    settings: Settings
    shot: SharedShot
    shape: Shape
    reference: Reference | None
    goal: Goal
    number: int | None
    measure: bool
    # What `run` finds:
    frame: CodedFrame | None = None
    unchanged: bool = False
    is_faint: bool = False
    psnr: float | None = None

    def run(self) -> None:
        self.coder.encoder.settings = self.settings
        frame = self.coder.encode(self.shot.shaped(self.shape), self.reference, self.goal, self.number)
        if frame and self.reference and len(frame.data) <= SMALL_FRAME_BYTES:
            change = _largest_change(frame.decoded.picture, self.reference.picture)
            self.unchanged = not change and len(frame.data) <= TINY_FRAME_BYTES
            self.is_faint = change <= FAINT_CHANGE
        if frame and self.measure:
            self.psnr = frame.psnr
        self.frame = frame


def _largest_change(a: Picture, b: Picture) -> float:
    if a.format != b.format:
        return math.inf
    pairs = zip(a.planes, b.planes, strict=True)
    return max(int((np.maximum(p, q) - np.minimum(p, q)).max()) for p, q in pairs)
