"""The threads that code frames."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from radixcam.server.live.job import Job

FAULT_LOG_EVERY_S = 60.0

log = logging.getLogger(__name__)


class CodingThreads:
    """`finish` is called on the event loop, with each job and the seconds that it took."""

    def __init__(self, count: int, finish: Callable[[Job, float], None]) -> None:
        self._threads, self._finish = ThreadPoolExecutor(count, "encoder"), finish
        self._fault_logged_at = -math.inf

    def start(self, job: Job) -> None:
        self._threads.submit(self._code, asyncio.get_running_loop(), job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _code(self, loop: asyncio.AbstractEventLoop, job: Job) -> None:
        began = time.monotonic()
        try:
            job.run()
        except Exception:
            if began - self._fault_logged_at > FAULT_LOG_EVERY_S:
                self._fault_logged_at = began
                log.exception("a frame of camera %r could not be coded, and was skipped", job.shot.camera)
        call_from_thread(loop, self._finish, job, time.monotonic() - began)


def call_from_thread(
    loop: asyncio.AbstractEventLoop, callback: Callable[..., None], *arguments: object
) -> None:
    with contextlib.suppress(RuntimeError):  # the loop has closed
        loop.call_soon_threadsafe(callback, *arguments)
