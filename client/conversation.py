"""One stream on one channel, at the viewer."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Callable

from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.preferences import Preferences
from radixcam.protocol.receiver import ACK_GAP_S, Frame, Receiver
from radixcam.transport.channel import Channel

SILENCE_S = 8.0  # statuses come every 5 s on the thinnest link
PAUSED_SILENCE_S = 28.0  # and every 20 s to a paused stream
TICK_S = 0.2  # a lossy transport repeats its Hello
SLOW_TICK_S = 1.0
ACK_WAIT_S = 0.02  # for the decoder, so that one message tells of both the arrival and the picture
HELLO_GAP_S = 0.05  # a hand that drags must stay under the server's 50 messages a second


class Conversation:
    def __init__(
        self, receiver: Receiver, channel: Channel, on_message: Callable[[list[Frame]], None]
    ) -> None:
        self._receiver, self._channel, self._on_message = receiver, channel, on_message
        self._waiting_since = time.monotonic()
        self._asked_at = -math.inf
        self._asking: asyncio.TimerHandle | None = None
        self._holding: asyncio.TimerHandle | None = None

    async def run(self) -> None:
        """Ends, always by raising, when the channel does."""
        self._receiver.open(self._channel.reliable)
        ticking = asyncio.create_task(self._tick())
        try:
            self.flush()
            raise await self._channel.listen(self._hear)
        finally:
            ticking.cancel()
            await self._channel.close()

    def prefer(self, preferences: Preferences) -> None:
        """Of wishes that come faster than they may be sent, only the newest is."""
        if self._receiver.preferences.paused:
            self._waiting_since = time.monotonic()
        self._receiver.preferences = preferences
        if not self._asking:
            wait = self._asked_at + HELLO_GAP_S - time.monotonic()
            self._asking = asyncio.get_running_loop().call_later(max(wait, 0.0), self._ask)

    def end(self, error: RadixcamError) -> None:
        self._channel.end(error)

    def flush(self) -> None:
        if self._channel.error:
            return
        now = time.monotonic()
        if out := self._receiver.outgoing(now):
            self._channel.post(out)
        if not self._holding and self._receiver.holds_ack(now):
            self._holding = asyncio.get_running_loop().call_later(ACK_GAP_S, self._stop_holding)

    def _stop_holding(self) -> None:
        self._holding = None
        self.flush()

    def _ask(self) -> None:
        self._asking, self._asked_at = None, time.monotonic()
        self._receiver.prefer(self._receiver.preferences)
        self.flush()

    def _hear(self, data: bytes) -> None:
        self._waiting_since = time.monotonic()
        frames = self._receiver.receive(self._waiting_since, data)
        self._on_message(frames)
        asyncio.get_running_loop().call_later(ACK_WAIT_S if frames else 0, self.flush)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(SLOW_TICK_S if self._channel.reliable else TICK_S)
            rests = self._receiver.preferences.paused and self._receiver.viewer and self._receiver.status
            patience = PAUSED_SILENCE_S if rests else SILENCE_S
            if time.monotonic() - self._waiting_since > patience:
                return self.end(ChannelClosedError(f"the server has been silent for {patience:g} s"))
            if not self._channel.reliable:
                self.flush()
