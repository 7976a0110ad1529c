"""From what the link allows to the budget that the codec's search is given."""

from __future__ import annotations

from radixcam.codec.profile import FINEST_LEVEL
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.ratecontrol.search import Budget
from radixcam.server.live.wishes import Wishes

FINEST_LIVE_LEVEL = 14.0  # about 47 dB: more would only be noise
AMPLE_FRAME_BYTES = 4000  # and the share of each pixel below: no live frame has use for more
AMPLE_BYTES_PER_PIXEL = 0.15
LIMIT_OVER_TARGET = 1.35  # room for the search to stop at its first trial
FILL_WEIGHT = 0.05  # of each frame: slower than the search's own steering
LEAST_FILL = 0.75  # so that a frame that does fill its target is not far too large
ANCHOR_SHARE = 0.25  # of the link, that an anchor takes from the live frames: about 1 dB
CUT_EXTRA_S = 0.08  # of the link's time, for the first frame of a new region or position: others wait as long


def ample_bytes(wishes: Wishes) -> float:
    width, height = wishes.size
    return min(AMPLE_FRAME_BYTES + AMPLE_BYTES_PER_PIXEL * width * height, messages.MOST_FRAME_BYTES / 2)


class Aim:
    def __init__(self) -> None:
        self.allowed = 0.0  # bytes, for the frame that is being coded
        self.extra_s = 0.0  # of the link's time, for the next frame only
        self._fill = 1.0  # the share of their targets that frames have lately used
        self.is_cut = False  # the newest shot shows another region or position than the last frame
        self.was_cut = False  # and the one that is being coded
        self._view: tuple[object, ...] | None = None

    def look_at(self, caption: Caption) -> None:
        view = caption.region, caption.serial, caption.recorded
        if view != self._view and (self._view or any(view)):
            self.extra_s, self.is_cut = CUT_EXTRA_S, True
        self._view = view

    def budget(self, size: float, rate: float, wishes: Wishes, coarsening: float, anchoring: bool) -> Budget:
        self.allowed, self.extra_s = min(size + self.extra_s * rate, ample_bytes(wishes)), 0.0
        self.was_cut, self.is_cut = self.is_cut, False
        target = int(self.allowed * (1 - ANCHOR_SHARE * anchoring) / self._fill)
        if wishes.promises_error:
            target = messages.MOST_FRAME_BYTES * 2 // 3  # the next frames wait for it
        finest = FINEST_LEVEL if wishes.held else FINEST_LIVE_LEVEL + coarsening
        return Budget(target, int(target * LIMIT_OVER_TARGET), finest)

    def note(self, size: int, level: float, budget: Budget) -> None:
        """Frames fall short of their targets more often than they exceed them."""
        if level > budget.finest + 1:
            self._fill += FILL_WEIGHT * (size / budget.target - self._fill)
            self._fill = min(max(self._fill, LEAST_FILL), 1.0)

    def spare(self, size: int) -> int:
        """For an anchor, beside a frame of this size."""
        return int(max(self.allowed - size, ANCHOR_SHARE * self.allowed))
