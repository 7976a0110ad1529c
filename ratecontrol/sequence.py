"""Coding a run of pictures for a file, at a bit rate, a quality or a fixed quantiser."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from radixcam.codec.picture import Picture
from radixcam.codec.settings import Settings
from radixcam.ratecontrol.buffer import FixedLink
from radixcam.ratecontrol.search import FrameCoder, Level, Quality


@dataclass(frozen=True)
class LinkGoal:
    bits_per_second: float
    buffer_s: float


def level_of(qf: float) -> Level:
    """The level whose step is that of the classic matrix, 1 + (1 + i + j) * QF, on its fourth diagonal."""
    return Level(4 + 6 * math.log2(1 + 4 * qf))


def code_pictures(
    pictures: Iterable[Picture], fps: Fraction, settings: Settings, goal: LinkGoal | Quality | Level
) -> Iterator[tuple[Picture, bytes]]:
    """Each picture with its frame, which is empty if it was skipped."""
    coder, reference = FrameCoder(settings), None
    aim = FixedLink(goal.bits_per_second, goal.buffer_s, float(fps)) if isinstance(goal, LinkGoal) else goal
    for picture in pictures:
        frame = coder.encode(picture, reference, aim.budget() if isinstance(aim, FixedLink) else aim)
        data, reference = (frame.data, frame.decoded) if frame else (b"", reference)
        if isinstance(aim, FixedLink):
            aim.sent(len(data))
        yield picture, data
