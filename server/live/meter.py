"""What sessions and encoders report."""

from __future__ import annotations

from enum import StrEnum

from radixcam.protocol.messages import Limit


class Outcome(StrEnum):
    """What became of one of the camera's pictures, for one viewer."""

    SENT = "sent"
    UNCHANGED = "unchanged"
    SKIPPED_LINK = "skipped_link"
    SKIPPED_CAP = "skipped_cap"
    SKIPPED_CPU = "skipped_cpu"
    SKIPPED_VIEWER = "skipped_viewer"
    ABANDONED = "abandoned"  # sent, and given up after a loss


SKIPPED = {
    Limit.NONE: Outcome.SKIPPED_CPU,  # nothing held the picture back but a busy encoder
    Limit.LINK: Outcome.SKIPPED_LINK,
    Limit.CAP: Outcome.SKIPPED_CAP,
    Limit.CPU: Outcome.SKIPPED_CPU,
    Limit.VIEWER: Outcome.SKIPPED_VIEWER,
}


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
