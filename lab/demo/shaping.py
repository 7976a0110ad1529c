"""ASGI middleware that sends every WebSocket through the simulated link. The page itself stays fast."""

from __future__ import annotations

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from radixcam.lab.link.model import Pipe, Receiver
from radixcam.lab.link.real_time import RealTimeLink
from radixcam.server.viewers.websocket import PROTOCOL_KEY

WEBSOCKET_HEADER = bytes(4)
MOST_UNDELIVERED = 10_000  # messages, each way


class _Lane:
    """ASGI messages in one direction. The pipe carries only their size."""

    def __init__(self, link: RealTimeLink, open_pipe: Callable[[Receiver], Pipe]) -> None:
        self._link, self._room = link, asyncio.Semaphore(MOST_UNDELIVERED)
        self._travelling: deque[Message] = deque()
        self._arrived: asyncio.Queue[Message] = asyncio.Queue()
        self.pipe = open_pipe(lambda *_: self._arrived.put_nowait(self._travelling.popleft()))

    async def put(self, message: Message) -> None:
        await self._room.acquire()
        self._travelling.append(message)
        self._link.send(self.pipe, WEBSOCKET_HEADER + (message.get("bytes") or b""))

    async def get(self) -> Message:
        message = await self._arrived.get()
        self._room.release()
        return message


class ThroughLink:
    def __init__(self, app: ASGIApp, link: RealTimeLink) -> None:
        self._app, self._link = app, link

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket":
            await self._app(scope, receive, send)
            return
        scope["state"].pop(PROTOCOL_KEY, None)
        down, up = _Lane(self._link, self._link.down), _Lane(self._link, self._link.up)

        async def take() -> None:
            while (message := await receive())["type"] != "websocket.disconnect":
                await up.put(message)
            await up.put(message)

        async def deliver() -> None:
            with contextlib.suppress(OSError, RuntimeError):  # the viewer has left
                while message := await down.get():
                    await send(message)

        taking, delivering = asyncio.create_task(take()), asyncio.create_task(deliver())
        try:
            await self._app(scope, up.get, down.put)
            await down.put({})  # the end, behind whatever is still on its way
            await asyncio.wait([taking, delivering], return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task, lane in ((taking, up), (delivering, down)):
                task.cancel()
                lane.pipe.close()
