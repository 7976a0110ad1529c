"""Running the demo: the server, and a viewer in the terminal while no other is watching."""

from __future__ import annotations

import asyncio
import contextlib
import socket
from collections.abc import Callable

from radixcam.client import watching
from radixcam.client.connecting import connect
from radixcam.errors import RadixcamError
from radixcam.lab.demo.camera import StreetSource
from radixcam.lab.demo.control import LinkControl
from radixcam.lab.demo.shaping import ThroughLink
from radixcam.lab.link.spec import LinkSpec
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import Config
from radixcam.server.process.listener import url_of
from radixcam.server.service import Service
from radixcam.server.viewers.audience import Audience
from radixcam.units import format_rate

CAMERA = "street"
CHECK_S = 0.1
FIRST_PICTURE_WITHIN_S = 30.0


class Demo:
    def __init__(
        self, config: Config, listener: socket.socket, size: tuple[int, int], link: LinkSpec | None
    ) -> None:
        self.url = url_of(listener, config).replace("0.0.0.0", "127.0.0.1")
        self._token = config.tokens[0].token.get_secret_value() if config.tokens else None
        self.tally = watching.Tally()
        self._control, self._service = LinkControl(link), Service(config, listener)
        self._service.cameras.add(Camera(CAMERA, StreetSource(*size)))
        self._service.app.include_router(self._control.router)
        self._service.app.add_middleware(ThroughLink, self._control.link)
        self._audience: Audience = self._service.app.state.audience

    async def run(
        self, seconds: float | None, on_ready: Callable[[], None], say: Callable[[str], None]
    ) -> None:
        """Until a signal, or for so long from the first picture."""
        parts = [self._show(on_ready, say), self._service.run(), *([self._last(seconds)] if seconds else [])]
        tasks = [asyncio.create_task(part) for part in parts]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
                await asyncio.wait([task])

    async def _last(self, seconds: float) -> None:
        await _until(lambda: self._audience.ready)
        try:
            async with asyncio.timeout(FIRST_PICTURE_WITHIN_S):
                await _until(lambda: self.tally.frames > 0 or self._viewers() > 1)
        except TimeoutError:
            raise RadixcamError(f"no picture crossed the link in {FIRST_PICTURE_WITHIN_S:g} s") from None
        await asyncio.sleep(seconds)

    async def _show(self, on_ready: Callable[[], None], say: Callable[[str], None]) -> None:
        await _until(lambda: self._audience.ready)
        on_ready()
        while True:
            if await self._watch_while_alone():
                say("Another viewer has come, and gets the link to itself.")
            await _until(lambda: not self._viewers())

    async def _watch_while_alone(self) -> bool:
        """Return whether it ended because another viewer came."""

        def link_rate() -> str:
            return f"link {format_rate(self._control.rate_of(self._control.link.spec)):>12}: "

        stream = connect(f"{self.url}ws/{CAMERA}", token=self._token)
        stream.on_decoded.append(self.tally.add)
        following = asyncio.create_task(watching.follow(stream, self.tally, None, None, link_rate))
        try:
            await _until(lambda: following.done() or self._viewers() > 1)
            if following.done():
                with contextlib.suppress(ChannelClosedError):  # the simulated link may be out
                    following.result()
            return not following.done()
        finally:
            following.cancel()
            await asyncio.wait([following])

    def _viewers(self) -> int:
        return sum(not viewer.paused for viewer in self._audience.viewers(CAMERA))


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(CHECK_S)
