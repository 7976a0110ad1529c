"""The refusals of playback, stills and export."""

from __future__ import annotations

from radixcam.errors import RadixcamError
from radixcam.times import local_text


class NothingRecordedError(RadixcamError):
    """The time asked for holds no picture."""

    def __init__(self, extent: tuple[float, float] | None, damage: str = "") -> None:
        if extent is None:
            super().__init__("this camera has no recordings")
        else:
            first, last = map(local_text, extent)
            cause = f" ({damage})" if damage else ""
            super().__init__(
                f"nothing was recorded in that time{cause}; the recording runs from {first} to {last}"
            )


class BusyError(RadixcamError):
    """As many are running as the server allows."""
