"""What sessions and encoders report."""

from __future__ import annotations

from enum import StrEnum


class Outcome(StrEnum):
    """What became of one of the camera's pictures, for one viewer."""

    SENT = "sent"
    UNCHANGED = "unchanged"
    SKIPPED_LINK = "skipped_link"
    SKIPPED_CAP = "skipped_cap"
    SKIPPED_CPU = "skipped_cpu"
    SKIPPED_VIEWER = "skipped_viewer"
    ABANDONED = "abandoned"  # sent, and given up after a loss


class Meter:
    """Discards everything. The server's metrics override it."""

    def sent(self, size: int, packets: int) -> None:
        pass

    def lost(self, packets: int) -> None:
        pass

    def frames(self, outcome: Outcome, count: int = 1) -> None:
        pass

    def shown(self, latency_s: float) -> None:
        pass
