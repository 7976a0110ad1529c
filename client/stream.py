"""A live stream at the viewer: it decodes off the event loop, and reconnects by itself."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import math
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

from radixcam.codec.settings import Profile
from radixcam.errors import DamagedFrameError
from radixcam.protocol.channel import Channel, ChannelClosedError
from radixcam.protocol.messages import Preferences, ProtocolError, Status
from radixcam.protocol.receiver import ANCHOR, Frame, Receiver, RefusedError

if TYPE_CHECKING:
    import av

    from radixcam.client.playout import Playout
    from radixcam.codec.picture import Picture

SILENCE_S = 8.0
TICK_S = 0.2
ACK_WAIT_S = 0.02  # for the decoder, so that one message tells of both the arrival and the picture
FIRST_RETRY_S, LONGEST_RETRY_S = 0.1, 2.0
MOST_UNDECODED = 1024
TIME_BASE = Fraction(1, 1000)

Dial = Callable[[], Awaitable[Channel]]

log = logging.getLogger(__name__)


class Shown(NamedTuple):
    picture: Picture
    captured_at: float  # on time.monotonic()
    data: bytes  # the coded frame


class Stream:
    """Enter it to connect, then iterate. A consumer that is late gets the newest picture, not a backlog."""

    def __init__(self, dial: Dial, preferences: Preferences | None = None) -> None:
        self.on_decoded: list[Callable[[Shown], object]] = []  # for every picture, on the decoder's thread
        self.connected = False
        self.reconnections = 0
        self.newest: Shown | None = None
        self._dial = dial
        self._receiver = Receiver(preferences)
        self._thread = ThreadPoolExecutor(1, "decoder")
        self._changed, self._may_send = asyncio.Event(), asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._error: BaseException | None = None
        self._undecoded, self._heard_at, self._closed = 0, 0.0, False

    @property
    def status(self) -> Status | None:
        """The camera's state and the link's figures; None while reconnecting."""
        return self._receiver.status if self.connected else None

    @property
    def age(self) -> float:
        """Seconds since the newest picture was captured."""
        return time.monotonic() - self.newest.captured_at if self.newest else math.inf

    @property
    def preferences(self) -> Preferences:
        return self._receiver.preferences

    def prefer(self, preferences: Preferences) -> None:
        self._receiver.prefer(preferences)
        self._may_send.set()

    async def __aenter__(self) -> Self:
        """Raises RadixcamError if this first connection fails or is refused."""
        self._playout = self._thread.submit(_load_playout, self.preferences.method.profile)
        self._task = asyncio.create_task(self._keep_connected())
        try:
            while not self._heard_at:
                await self._change()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._closed = True
        self._changed.set()
        self._thread.shutdown(wait=False, cancel_futures=True)
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        if self.on_decoded and self.newest:
            await asyncio.to_thread(self._thread.shutdown)  # its last call must have returned

    async def pictures(self) -> AsyncIterator[Shown]:
        if not self._task:
            raise RuntimeError("enter the stream with `async with` first")
        given = None
        while not self._closed:
            if self.newest and self.newest is not given:
                yield (given := self.newest)
            else:
                await self._change()

    async def __aiter__(self) -> AsyncIterator[av.VideoFrame]:
        """A frame's `time` is when it was captured, on time.monotonic()."""
        async for shown in self.pictures():
            from radixcam.media.frames import to_frame  # by now the decoder's thread has imported it

            frame = to_frame(shown.picture)
            frame.pts, frame.time_base = round(shown.captured_at / TIME_BASE), TIME_BASE
            yield frame

    async def _change(self) -> None:
        if self._error:
            raise self._error
        await self._changed.wait()
        self._changed.clear()

    def _fail(self, error: BaseException) -> None:
        self._error = self._error or error
        self._changed.set()

    async def _keep_connected(self) -> None:
        pause = FIRST_RETRY_S
        while True:
            began = time.monotonic()
            try:
                await self._converse(await self._dial())
            except Exception as error:
                passing = isinstance(error, ChannelClosedError) or (
                    isinstance(error, RefusedError) and error.retry
                )
                if not passing or not self._heard_at:
                    return self._fail(error)
                if self._heard_at > began:
                    log.info("reconnecting: %s", error)
                    self.reconnections += 1
            steady = self._heard_at - began > LONGEST_RETRY_S
            pause = FIRST_RETRY_S if steady else min(2 * pause, LONGEST_RETRY_S)
            await asyncio.sleep(pause * random.uniform(0.5, 1))

    async def _converse(self, channel: Channel) -> None:
        self._receiver.open(channel.reliable)
        reader, writer = asyncio.create_task(self._read(channel)), asyncio.create_task(self._write(channel))
        opened_at = time.monotonic()
        try:
            while time.monotonic() - max(opened_at, self._heard_at) < SILENCE_S:
                self._may_send.set()
                await asyncio.wait([reader], timeout=TICK_S)
                if reader.done():
                    reader.result()
            raise ChannelClosedError(f"the server has been silent for {SILENCE_S:g} s")
        finally:
            self.connected = False
            reader.cancel()
            writer.cancel()
            await asyncio.gather(reader, writer, return_exceptions=True)
            await channel.close()

    async def _read(self, channel: Channel) -> None:
        loop = asyncio.get_running_loop()
        while True:
            data = await channel.recv()
            now = time.monotonic()
            frames = self._receiver.receive(now, data)
            if not self.connected:
                self.connected = True
                self._changed.set()
            self._heard_at = now
            for frame in frames:
                self._undecoded += 1
                work = loop.run_in_executor(self._thread, self._decode, frame)
                work.add_done_callback(partial(self._decoded, frame))
            if self._undecoded > MOST_UNDECODED:
                raise ProtocolError("the server sends frames without waiting for them to be decoded")
            if frames:
                loop.call_later(ACK_WAIT_S, self._may_send.set)
            else:
                self._may_send.set()

    async def _write(self, channel: Channel) -> None:
        # When sending fails, the reader still has to find the reason, which may be a goodbye.
        with contextlib.suppress(ChannelClosedError):
            while await self._may_send.wait():
                self._may_send.clear()
                for data in self._receiver.outgoing(time.monotonic()):
                    await channel.send(data)

    def _decode(self, frame: Frame) -> Shown:
        shown = Shown(self._playout.result().decode(frame), frame.captured_at, frame.data)
        if frame.id != ANCHOR and not self._closed:
            for callback in self.on_decoded:
                callback(shown)
        return shown

    def _decoded(self, frame: Frame, work: asyncio.Future[Shown]) -> None:
        self._undecoded -= 1
        error = None if work.cancelled() else work.exception()
        if self._closed:
            return  # the frames before this one may have been cancelled
        if isinstance(error, DamagedFrameError):
            log.warning("asking for a key frame: %s", error)
            self._receiver.failed(frame)
        elif error:
            self._fail(error)
        else:
            self._receiver.decoded(time.monotonic(), frame)
            if frame.id != ANCHOR:
                self.newest = work.result()
                self._changed.set()
        self._may_send.set()


def _load_playout(profile: Profile) -> Playout:
    """The heavy imports, made while the connection is being opened."""
    import radixcam.media.frames  # noqa: F401
    from radixcam.client.playout import Playout
    from radixcam.codec.profile import load

    load(profile)
    return Playout()
