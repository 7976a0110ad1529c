"""What the protocol needs from a transport. The same shape serves both ends."""

from __future__ import annotations

from typing import Protocol

from radixcam.errors import RadixcamError


class ChannelClosedError(RadixcamError):
    """The connection ended, or could not be made. Another attempt may work."""


class Channel(Protocol):
    """Carries whole messages. `recv` and `send` raise ChannelClosedError; `close` never raises."""

    @property
    def reliable(self) -> bool:
        """Whether every message arrives, and in order."""

    async def recv(self) -> bytes: ...

    async def send(self, data: bytes) -> None: ...

    async def close(self) -> None: ...
