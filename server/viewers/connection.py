"""One session on one channel."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections import deque
from typing import Protocol, runtime_checkable

from radixcam.protocol import messages
from radixcam.protocol.channel import Channel, ChannelClosedError
from radixcam.protocol.messages import Goodbye, Hello, ProtocolError, Reason
from radixcam.server.live.session import Session

HELLO_WAIT_S = 10.0
GOODBYE_WAIT_S = 0.5
MOST_UNSENT_BYTES = 2 * messages.MOST_FRAME_BYTES
MESSAGES_BETWEEN_YIELDS = 16


@runtime_checkable
class CountsRetransmissions(Protocol):
    def retransmissions(self) -> int:
        """Packets that the channel has sent again by itself, since it opened."""


async def read_hello(channel: Channel) -> Hello:
    try:
        async with asyncio.timeout(HELLO_WAIT_S):
            hello = messages.read_viewer_message(await channel.recv())
    except TimeoutError:
        raise ProtocolError(f"the viewer did not say hello within {HELLO_WAIT_S:g} s") from None
    if not isinstance(hello, Hello):
        raise ProtocolError("the viewer's first message must be a hello")
    return hello


async def part(channel: Channel, goodbye: Goodbye | None) -> None:
    """Close a channel, without waiting long for a viewer that does not read."""
    if goodbye:
        with contextlib.suppress(ChannelClosedError, TimeoutError):
            async with asyncio.timeout(GOODBYE_WAIT_S):
                await channel.send(goodbye.pack())
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(GOODBYE_WAIT_S):
            await channel.close()


class Connection:
    def __init__(self, session: Session, channel: Channel) -> None:
        self.session, self._channel = session, channel
        self._counter = channel if isinstance(channel, CountsRetransmissions) else None
        self._unsent: deque[bytes] = deque()
        self._unsent_bytes = self._retransmissions = 0
        self._has_unsent = asyncio.Event()
        self._ended: asyncio.Future[Goodbye | None] = asyncio.get_running_loop().create_future()

    async def run(self) -> Goodbye | None:
        """Until either side ends it. Returns what the viewer should be told."""
        tasks = [asyncio.create_task(self._read()), asyncio.create_task(self._write())]
        for task in tasks:
            task.add_done_callback(self._task_ended)
        try:
            return await self._ended
        finally:
            for task in tasks:
                task.cancel()

    def end(self, goodbye: Goodbye | None) -> None:
        if not self._ended.done():
            self._ended.set_result(goodbye)

    def flush(self, now: float) -> None:
        try:
            out = self.session.outgoing(now)
        except ProtocolError as error:
            return self.end(Goodbye(Reason.UNAVAILABLE, True, str(error)))
        if out:
            self._unsent.extend(out)
            self._unsent_bytes += sum(map(len, out))
            self._has_unsent.set()
            if self._unsent_bytes > MOST_UNSENT_BYTES:
                self.end(Goodbye(Reason.BAD_MESSAGE, False, "the viewer acknowledges what it has not read"))

    def count_retransmissions(self, now: float) -> None:
        if self._counter and (total := self._counter.retransmissions()) > self._retransmissions:
            self.session.count_lost(now, total - self._retransmissions)
            self._retransmissions = total

    async def _read(self) -> None:
        while True:
            for _ in range(MESSAGES_BETWEEN_YIELDS):
                data = await self._channel.recv()
                now = time.monotonic()
                self.session.receive(now, data)
                if not self.session.reliable:
                    self.flush(now)
            await asyncio.sleep(0)  # `recv` need not yield, and a flood must not hold up the others

    async def _write(self) -> None:
        while await self._has_unsent.wait():
            self._has_unsent.clear()
            self.session.departed(time.monotonic(), len(self._unsent))
            while self._unsent:
                await self._channel.send(data := self._unsent.popleft())
                self._unsent_bytes -= len(data)

    def _task_ended(self, task: asyncio.Task[None]) -> None:
        error = None if task.cancelled() else task.exception()
        if isinstance(error, ProtocolError):
            self.end(Goodbye(Reason.BAD_MESSAGE, False, str(error)))
        elif error is None or isinstance(error, ChannelClosedError):
            self.end(None)
        elif not self._ended.done():
            self._ended.set_exception(error)
