"""Running the demo: the server, and a viewer in the terminal while no other is watching."""

from __future__ import annotations

import asyncio
import contextlib
import math
import socket
import time
from collections.abc import Callable

from radixcam.client import watching
from radixcam.client.connecting import connect
from radixcam.client.stream import Stream
from radixcam.errors import RadixcamError
from radixcam.lab.demo.cameras import demo_cameras
from radixcam.lab.demo.control import LinkControl
from radixcam.lab.demo.past import past_being_written
from radixcam.lab.demo.shaping import ThroughLink
from radixcam.lab.demo.views import VIEWS
from radixcam.lab.link.spec import LinkSpec
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.config.model import Config
from radixcam.server.process.listener import url_of
from radixcam.server.recording.archive import folder_of
from radixcam.server.service import Service
from radixcam.server.viewers.audience import Audience
from radixcam.units import format_rate

SCREEN = (1280, 720)  # that the terminal's viewer shares out, as the page would
CHECK_S = 0.1
FIRST_PICTURE_WITHIN_S = 30.0


class Demo:
    """It records into `config.recordings`."""

    def __init__(
        self,
        config: Config,
        listener: socket.socket,
        size: tuple[int, int],
        link: LinkSpec | None,
        cameras: int,
    ) -> None:
        self.url = url_of(listener, config).replace("0.0.0.0", "127.0.0.1")
        self._token = config.tokens[0].token.get_secret_value() if config.tokens else None
        self._control, self._service = LinkControl(link), Service(config, listener)
        started_at = time.time()
        self.tallies: dict[str, watching.Tally] = {}
        for camera in demo_cameras(cameras, size, started_at):
            self.tallies[camera.name] = watching.Tally()
            self._service.cameras.add(camera)
        folders = [folder_of(config.recordings, view.name) for view in VIEWS[:cameras]]
        self._past = past_being_written(folders, size, started_at)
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
            with self._past:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
                await asyncio.wait([task])

    async def _last(self, seconds: float) -> None:
        await _until(lambda: self._audience.ready)
        tallies = self.tallies.values()
        try:
            async with asyncio.timeout(FIRST_PICTURE_WITHIN_S):
                await _until(lambda: all(tally.frames for tally in tallies) or self._has_guest())
        except TimeoutError:
            raise RadixcamError(
                f"not every camera's picture crossed the link in {FIRST_PICTURE_WITHIN_S:g} s"
            ) from None
        await asyncio.sleep(seconds)

    async def _show(self, on_ready: Callable[[], None], say: Callable[[str], None]) -> None:
        await _until(lambda: self._audience.ready)
        on_ready()
        while True:
            if await self._watch_while_alone():
                say("Another viewer has come, and gets the link to itself.")
            await _until(lambda: not any(self._viewers()))

    async def _watch_while_alone(self) -> bool:
        """Return whether it ended because another viewer came."""
        across = math.ceil(math.sqrt(len(self.tallies)))
        size = (SCREEN[0] // across, SCREEN[1] // across)
        streams = [connect(f"{self.url}ws/{name}", token=self._token, size=size) for name in self.tallies]
        for stream, tally in zip(streams, self.tallies.values(), strict=True):
            stream.on_decoded.append(tally.add)

        def lead() -> str:
            link = f"link {format_rate(self._control.rate_of(self._control.link.spec)):>12}"
            if len(streams) == 1:
                return f"{link}: "
            oldest = max(stream.age for stream in streams)
            age = f"oldest {oldest:.1f} s" if math.isfinite(oldest) else "starting"
            return f"{link}, {len(streams)} cameras, {age}; {VIEWS[0].name}: "

        parts = [watching.follow(streams[0], self.tallies[VIEWS[0].name], None, None, lead)]
        tasks = [asyncio.create_task(part) for part in (*parts, *map(_receive, streams[1:]))]
        try:
            await _until(lambda: any(task.done() for task in tasks) or self._has_guest())
            ended = [task for task in tasks if task.done()]
            for task in ended:
                with contextlib.suppress(ChannelClosedError):  # the simulated link may be out
                    task.result()
            return not ended
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    def _has_guest(self) -> bool:
        return max(self._viewers()) > 1

    def _viewers(self) -> list[int]:
        """Of each camera."""
        return [sum(not viewer.paused for viewer in self._audience.viewers(name)) for name in self.tallies]


async def _receive(stream: Stream) -> None:
    async with stream:
        async for _ in stream.pictures():
            pass


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(CHECK_S)
