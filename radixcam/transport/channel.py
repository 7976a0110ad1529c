"""What the protocol needs from a transport. The same shape serves both ends."""

from __future__ import annotations

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import MOST_FRAME_BYTES

MOST_QUEUED_BYTES = 2 * MOST_FRAME_BYTES  # unread, or unsent: more is never in flight
QUEUE_ENTRY_BYTES = 64  # what a message costs to hold, however short


class Channel(ABC):
    """Carries whole messages. Streams use `listen` and `post`, which cost no task and no turn of the loop."""

    reliable = True  # whether every message arrives, and in order
    may_be_old = False  # the server at its other end lacks the route that came with version 2

    def __init__(self) -> None:
        self.error: RadixcamError | None = None  # why nothing more will arrive
        self._unread: deque[bytes] = deque()
        self._unread_bytes = 0
        self._changed = asyncio.Event()
        self._listener: Callable[[bytes], None] | None = None

    @abstractmethod
    def post(self, messages: Sequence[bytes]) -> None:
        """Send these together. It never waits, and on a closed channel does nothing."""

    @abstractmethod
    async def _release(self) -> None:
        """Close the transport, after what was posted. It may be called again, and never raises."""

    def retransmissions(self) -> int:
        """Packets that the transport has sent again by itself, since it opened."""
        return 0

    async def listen(self, listener: Callable[[bytes], None]) -> RadixcamError:
        """Call it with each message until the channel ends, and return why. It may raise RadixcamError."""
        self._listener = listener
        try:
            while self._unread and self._listener is not None:
                self._tell(listener, self._take())
            while not self.error:
                await self._change()
            return self.error
        finally:
            self._listener = None

    async def recv(self) -> bytes:
        """What arrived before the end can still be read."""
        while not self._unread:
            if self.error:
                raise self.error
            await self._change()
        return self._take()

    async def send(self, data: bytes) -> None:
        if self.error:
            raise self.error
        self.post([data])

    async def close(self) -> None:
        self.end(ChannelClosedError("the connection was closed"))
        await self._release()

    def arrive(self, data: bytes) -> None:
        if self.error:
            return
        if self._listener:
            self._tell(self._listener, data)
        elif self._unread_bytes > MOST_QUEUED_BYTES:
            self.end(ChannelClosedError("the reader is too slow"))
        else:
            self._unread.append(data)
            self._unread_bytes += len(data) + QUEUE_ENTRY_BYTES
            self._changed.set()

    def end(self, error: RadixcamError) -> None:
        """Last words can still be posted, until `close`."""
        self.error = self.error or error
        self._changed.set()

    def _tell(self, listener: Callable[[bytes], None], data: bytes) -> None:
        try:
            listener(data)
        except RadixcamError as error:
            self.error = self._listener = None  # a goodbye says more than the close that followed it
            self.end(error)

    def _take(self) -> bytes:
        self._unread_bytes -= len(self._unread[0]) + QUEUE_ENTRY_BYTES
        return self._unread.popleft()

    async def _change(self) -> None:
        self._changed.clear()
        await self._changed.wait()
