"""Another radixcam server's stream as a camera. Its pictures keep their capture times."""

from __future__ import annotations

import asyncio
import contextlib
import queue
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager

from radixcam.client import websocket
from radixcam.client.stream import Dial, Shown, Stream
from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.protocol.messages import Reason, SourceState
from radixcam.protocol.receiver import RefusedError
from radixcam.transport.channel import Channel

CHECK_S = 0.2


class UpstreamSource:
    """`route` opens whatever the connections need, and gives the function that dials them."""

    def __init__(self, route: Callable[[], AbstractAsyncContextManager[Dial]], timeout_s: float) -> None:
        self._route, self._timeout_s = route, timeout_s

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        # The stream has a thread of its own, so that work on a picture never delays an acknowledgement.
        news: queue.SimpleQueue[Shown | Exception] = queue.SimpleQueue()
        done = threading.Event()
        threading.Thread(
            target=asyncio.run, args=(self._follow(news, done),), name="upstream", daemon=True
        ).start()
        try:
            while not stop.is_set():
                with contextlib.suppress(queue.Empty):
                    item = news.get(timeout=CHECK_S)
                    if isinstance(item, Exception):
                        raise item
                    if news.empty():
                        yield item.picture, min(item.captured_at, time.monotonic())
        finally:
            done.set()

    async def _follow(self, news: queue.SimpleQueue[Shown | Exception], done: threading.Event) -> None:
        try:
            async with self._route() as dial, contextlib.AsyncExitStack() as stack:
                stream = Stream(dial)
                stream.on_decoded.append(news.put)
                await stack.enter_async_context(stream)
                newest, changed_at = None, time.monotonic()
                while not done.is_set():
                    await asyncio.sleep(CHECK_S)
                    if (status := stream.status) and status.state is SourceState.OFFLINE:
                        raise RadixcamError(f"at its site: {status.cause}")
                    if stream.newest is not newest:
                        newest, changed_at = stream.newest, time.monotonic()
                    elif not stream.connected and time.monotonic() - changed_at > self._timeout_s:
                        raise RadixcamError("the connection to its site was lost")
        except Exception as error:
            news.put(error)


@contextlib.asynccontextmanager
async def websocket_route(urls: Sequence[str]) -> AsyncIterator[Dial]:
    """The URLs are readings of one address, whose login is the token."""

    async def dial() -> Channel:
        for url in urls[:-1]:
            try:
                return await websocket.dial(url)
            except RefusedError as error:
                if error.reason is not Reason.LOGIN_NEEDED:
                    raise
        return await websocket.dial(urls[-1])

    yield dial
