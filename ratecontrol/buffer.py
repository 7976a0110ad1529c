"""Frame budgets for a link of a fixed, known rate: the promise behind `--bitrate` and `--buffer`."""

from __future__ import annotations

from radixcam.ratecontrol.search import Budget

USUAL_BACKLOG = 0.6  # of the buffer's slack: what is left takes a large frame, and small ones waste no link
CATCH_UP = 0.15  # the share of the way to that backlog that one frame goes


class FixedLink:
    """A leaky bucket. No frame within its budget waits longer than `buffer_s` to be sent whole."""

    def __init__(self, bits_per_second: float, buffer_s: float, frames_per_second: float) -> None:
        self._capacity = bits_per_second * buffer_s / 8
        self._drain = bits_per_second / frames_per_second / 8
        self._backlog = 0.0

    def budget(self) -> Budget:
        room = self._capacity - self._backlog
        target = self._drain + CATCH_UP * (USUAL_BACKLOG * (self._capacity - self._drain) - self._backlog)
        return Budget(target=int(min(target, room)), limit=int(room))

    def sent(self, size: int) -> None:
        """Move on by one source frame; `size` is 0 for a skipped one."""
        self._backlog = max(0.0, self._backlog + size - self._drain)
