"""How a transport fails."""

from __future__ import annotations

from radixcam.errors import RadixcamError


class ChannelClosedError(RadixcamError):
    """The connection ended, or could not be made. Another attempt may work."""
