"""A simulated link that runs on the event loop's clock."""

from __future__ import annotations

import asyncio
import math

from radixcam.lab.link.model import Link, Pipe
from radixcam.lab.link.spec import LinkSpec


class RealTimeLink(Link):
    """Its time stands at 0 until the first message is sent."""

    _started: float | None = None
    _timer: asyncio.TimerHandle | None = None

    @property
    def now(self) -> float:
        return 0.0 if self._started is None else asyncio.get_running_loop().time() - self._started

    def send(self, pipe: Pipe, data: bytes) -> None:
        if self._started is None:
            self._started = asyncio.get_running_loop().time()
        pipe.send(self.now, data)
        self._catch_up()

    def become(self, spec: LinkSpec) -> None:
        self.run_until(now := self.now)
        self.change(now, spec)
        self._catch_up()

    def pause(self) -> None:
        """Until the next message."""
        if self._timer:
            self._timer.cancel()

    def _catch_up(self) -> None:
        self.run_until(self.now)
        self.pause()
        if (wait := self.next_time() - self.now) < math.inf:
            self._timer = asyncio.get_running_loop().call_later(wait, self._catch_up)
