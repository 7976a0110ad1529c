"""A live stream at the viewer: it decodes off the event loop, and reconnects by itself."""

from __future__ import annotations

import asyncio
import logging
import math
import os
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

from radixcam.client import wishes
from radixcam.client.conversation import Conversation
from radixcam.client.playhead import Playhead
from radixcam.codec.settings import Profile
from radixcam.errors import DamagedFrameError, RadixcamError
from radixcam.protocol.caption import Caption
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import VIEWER_ID_BYTES, ProtocolError, Status
from radixcam.protocol.preferences import Preferences
from radixcam.protocol.receiver import ANCHOR, Frame, Receiver, RefusedError
from radixcam.transport.channel import Channel

if TYPE_CHECKING:
    import av

    from radixcam.client.playout import Playout
    from radixcam.codec.picture import Picture

FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 2.0
MOST_UNDECODED = 1024
TIME_BASE = Fraction(1, 1000)

Dial = Callable[[], Awaitable[Channel]]

log = logging.getLogger(__name__)


class Shown(NamedTuple):
    picture: Picture
    captured_at: float  # on time.monotonic(); of a recorded picture, when the server read it
    data: bytes  # the coded frame
    caption: Caption


class Stream:
    """Enter it to connect, then iterate. A consumer that is late gets the newest picture, not a backlog."""

    def __init__(
        self, dial: Dial, preferences: Preferences | None = None, viewer: bytes | None = None
    ) -> None:
        self.on_decoded: list[Callable[[Shown], object]] = []  # for every picture, on the decoder's thread
        self.connected = False
        self.reconnections = 0
        self.newest: Shown | None = None
        self.needs_region = True  # if not, an old server's whole picture will do
        self._dial, self._viewer = dial, viewer or os.urandom(VIEWER_ID_BYTES)
        self._receiver = Receiver(preferences, self._viewer)
        self._playhead = Playhead(self.preferences.playback)
        self._conversation: Conversation | None = None
        self._thread = ThreadPoolExecutor(1, "decoder")
        self._changed = asyncio.Event()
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
    def taken(self) -> datetime | None:
        """When the newest picture was taken, by its server's clock."""
        return datetime.fromtimestamp(self.newest.caption.taken, UTC).astimezone() if self.newest else None

    @property
    def recorded(self) -> bool:
        """Whether the newest picture is from the recording."""
        return bool(self.newest and self.newest.caption.recorded)

    def zoom(self, region: wishes.Region | None) -> None:
        """Change the region; None is the whole picture."""
        self.prefer(replace(self.preferences, region=wishes.zone_of(region)))

    def play(self, start: wishes.Moment | None = None, speed: float = 1) -> None:
        """Play the recording from `start`, or go on from the newest picture. A speed of 0 pauses."""
        if start is None:
            self._playhead.set_speed(speed)
        else:
            self._playhead.seek(wishes.seconds_of(start), speed)
        self.prefer(self.preferences)

    def step(self, frames: int = 1) -> None:
        """Pause this many pictures later, or earlier."""
        self._playhead.step(frames)
        self.prefer(self.preferences)

    def live(self) -> None:
        self._playhead.request = None
        self.prefer(self.preferences)

    @property
    def is_old_server(self) -> bool:
        """Whether this connection speaks version 1."""
        return self._receiver.viewer is None

    @property
    def preferences(self) -> Preferences:
        return self._receiver.preferences

    def prefer(self, preferences: Preferences) -> None:
        preferences = replace(preferences, playback=self._playhead.request)
        if not self._conversation:
            return self._receiver.prefer(preferences)
        self._conversation.prefer(preferences)
        if self.is_old_server and self._beyond_version_1():
            self._conversation.end(_TryVersion2Error())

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

    def check(self) -> None:
        """Raise the error that has ended the stream, if one has."""
        if self._error:
            raise self._error

    async def _change(self) -> None:
        self.check()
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
                await self._connect()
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

    async def _connect(self) -> None:
        """Ends, always by raising, when the connection does. A server may be upgraded between two."""
        is_old = False
        while True:
            channel = await self._dial()
            speaks_1 = is_old or (channel.may_be_old and not self._beyond_version_1())
            self._receiver.viewer = None if speaks_1 else self._viewer
            try:
                await self._converse(channel)
            except _TryVersion2Error:
                is_old = False
            except RefusedError as error:
                if speaks_1 or not error.is_of_version:
                    raise
                if wanted := self._beyond_version_1():
                    raise RadixcamError(f"the camera's server is too old to {wanted}: upgrade it") from None
                is_old = True

    def _beyond_version_1(self) -> str:
        if self.preferences.playback:
            return "play recordings"
        return "send a region" if self.preferences.region and self.needs_region else ""

    async def _converse(self, channel: Channel) -> None:
        self._playhead.resume()
        self.prefer(self.preferences)
        self._conversation = Conversation(self._receiver, channel, self._heard)
        try:
            await self._conversation.run()
        finally:
            self.connected, self._conversation = False, None

    def _heard(self, frames: list[Frame]) -> None:
        self._heard_at = time.monotonic()
        if not self.connected:
            self.connected = True
            self._changed.set()
        for frame in frames if not self._closed else ():
            self._undecoded += 1
            work = asyncio.get_running_loop().run_in_executor(self._thread, self._decode, frame)
            work.add_done_callback(partial(self._decoded, frame))
        if self._undecoded > MOST_UNDECODED:
            raise ProtocolError("the server sends frames without waiting for them to be decoded")

    def _decode(self, frame: Frame) -> Shown:
        caption = frame.caption or Caption(frame.captured_at + time.time() - time.monotonic())
        shown = Shown(self._playout.result().decode(frame), frame.captured_at, frame.data, caption)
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
                self._show(work.result())
        if self._conversation:
            self._conversation.flush()

    def _show(self, shown: Shown) -> None:
        self.newest = shown
        self._changed.set()
        self._playhead.see(shown.caption)
        if self._playhead.request != self.preferences.playback:
            self.prefer(self.preferences)


class _TryVersion2Error(RadixcamError):
    """The viewer now wants what version 1 cannot ask for."""


def _load_playout(profile: Profile) -> Playout:
    """The heavy imports, made while the connection is being opened."""
    import radixcam.media.frames  # noqa: F401
    from radixcam.client.playout import Playout
    from radixcam.codec.profile import load

    load(profile)
    return Playout()
