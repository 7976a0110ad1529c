"""Another radixcam server's stream as a camera. It is paused while nobody needs its pictures."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager
from dataclasses import replace
from typing import Protocol

from radixcam.client.stream import Dial, Shown, Stream
from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.codec.settings import FORMAT_VERSION
from radixcam.errors import RadixcamError
from radixcam.media.zones import WHOLE
from radixcam.protocol.messages import SourceState, Status
from radixcam.protocol.preferences import Preferences
from radixcam.server.cameras.pictures import Alive, Need, Shot
from radixcam.server.process.background import start_thread

CHECK_S = 0.5
LARGEST_BOX = 0xFFFF  # that the protocol can ask for
LEAST_FPS = 0.01
MOST_FPS = 655.0


class Route(Protocol):
    @property
    def viewer(self) -> bytes:
        """The same for all cameras that come over one link."""

    def open(self) -> AbstractAsyncContextManager[Dial]:
        """Whatever the connections need, and the function that dials them."""


@functools.cache
def _loop() -> asyncio.AbstractEventLoop:
    """One for all relayed cameras, so that they share connections. Work on pictures never delays it."""
    loop = asyncio.new_event_loop()
    start_thread("relaying", loop.run_forever)
    return loop


_making_loop = threading.Lock()


def relay_loop() -> asyncio.AbstractEventLoop:
    with _making_loop:
        return _loop()


class UpstreamSource:
    def __init__(self, route: Route, timeout_s: float) -> None:
        self._route, self._timeout_s = route, timeout_s
        self._need: Need | None = None
        self._pull: _Pull | None = None

    def want(self, need: Need | None) -> None:
        self._need = need
        if pull := self._pull:
            pull.want(need)

    def shots(self, stop: threading.Event) -> Iterator[Shot | Alive]:
        """The stream outlasts a call that reports its trouble: connecting anew would cost a handshake."""
        pull = self._pull
        if not pull or pull.stop is not stop or pull.running.done():
            pull = self._pull = _Pull(self._route, self._timeout_s, stop)
            pull.want(self._need)
        given = pull.newest
        while not stop.is_set():
            pull.news.wait(CHECK_S)
            pull.news.clear()
            if pull.running.done():
                return pull.running.result()
            if pull.trouble:
                raise RadixcamError(pull.trouble)
            shown, status = pull.newest, pull.status
            is_new, given = shown is not given, shown
            if status.state is SourceState.LIVE and ((is_new and status.fps) or not pull.is_pulling):
                yield Alive(_whole_format(status, shown), status.fps)  # arrivals would give the link's rate
            if shown and is_new:
                yield _shot(shown, status)


class _Pull:
    """One camera's stream, on the relaying loop. Any thread may read its attributes."""

    def __init__(self, route: Route, timeout_s: float, stop: threading.Event) -> None:
        self.stop, self.news = stop, threading.Event()
        self.newest: Shown | None = None
        self.status = Status()
        self.trouble = ""
        self.is_pulling = False
        self._need: Need | None = None
        self._changed = asyncio.Event()
        self.running: Future[None] = asyncio.run_coroutine_threadsafe(
            self._run(route, timeout_s), relay_loop()
        )
        self.running.add_done_callback(lambda _: self.news.set())

    def want(self, need: Need | None) -> None:
        self._need = need
        relay_loop().call_soon_threadsafe(self._changed.set)

    async def _run(self, route: Route, timeout_s: float) -> None:
        async with route.open() as dial:
            stream = Stream(dial, _preferences(self._need, is_old=False), route.viewer)
            stream.needs_region = False
            stream.on_decoded.append(functools.partial(self._decoded, stream))
            async with stream:
                heard_at = time.monotonic()
                while not self.stop.is_set():
                    stream.check()
                    heard_at = time.monotonic() if stream.connected else heard_at
                    self._follow(stream, is_lost=time.monotonic() - heard_at > timeout_s)
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(CHECK_S):
                            await self._changed.wait()
                    self._changed.clear()

    def _follow(self, stream: Stream, is_lost: bool) -> None:
        if (wish := _preferences(self._need, stream.is_old_server)) != stream.preferences:
            stream.prefer(wish)
        self.status = stream.status or self.status
        self.is_pulling = bool(self._need and self.is_pulling)
        if is_lost:
            self.trouble = "the connection to its site was lost"
        elif stream.status:
            is_offline = self.status.state is SourceState.OFFLINE
            self.trouble = f"at its site: {self.status.cause}" if is_offline else ""

    def _decoded(self, stream: Stream, shown: Shown) -> None:
        self.status = stream.status or self.status
        self.newest, self.is_pulling = shown, True
        self.news.set()


def _preferences(need: Need | None, is_old: bool) -> Preferences:
    """An old server sends the whole picture, which must then be as sharp as the region is needed."""
    if not need:
        return Preferences(paused=True, format_version=FORMAT_VERSION)
    zone = need.region if need.region and is_old else WHOLE
    width, height = need.size or (0, 0)
    return Preferences(
        max_fps=min(max(need.fps, LEAST_FPS), MOST_FPS) if need.fps else 0.0,
        width=min(round(width / (zone.right - zone.left)), LARGEST_BOX),
        height=min(round(height / (zone.bottom - zone.top)), LARGEST_BOX),
        format_version=FORMAT_VERSION,
        region=need.region,
    )


def _whole_format(status: Status, shown: Shown | None) -> PictureFormat | None:
    if not (status.width and status.height):
        return None
    like = shown.picture.format if shown else PictureFormat(status.width, status.height, Chroma.YUV420)
    return replace(like, width=status.width, height=status.height)


def _shot(shown: Shown, status: Status) -> Shot:
    form, zone = shown.picture.format, shown.caption.region or WHOLE
    width = max(form.width, round(status.width * (zone.right - zone.left)))
    height = max(form.height, round(status.height * (zone.bottom - zone.top)))
    captured = min(shown.captured_at, time.monotonic())
    return Shot(shown.picture, captured, 0, shown.caption.region, replace(form, width=width, height=height))
