"""Tasks and threads that nobody waits for. None of them can die unnoticed.

A death is logged and counted. That of a *vital* job, which the server needs for as long as it runs, also
makes /healthz fail, until a job of the same name is started. A job that returns or is cancelled has not died.
"""

from __future__ import annotations

import asyncio
import logging
import threading
import traceback
from collections.abc import Callable, Coroutine, Iterator
from typing import Any, TypeVar

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.errors import RadixcamError

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class Deaths(Collector):
    def __init__(self) -> None:
        self.count = 0
        self.vital: set[str] = set()

    def note(self, name: str, error: BaseException, vital: bool) -> None:
        log.error("%s has died: %s", name, describe(error))
        self.count += 1
        if vital:
            self.vital.add(name)

    def collect(self) -> Iterator[Metric]:
        about = "Background tasks and threads that ended on an internal error."
        yield CounterMetricFamily("radixcam_background_deaths", about, self.count)
        yield GaugeMetricFamily("radixcam_healthy", "0 while /healthz fails.", not self.vital)


deaths = Deaths()
_tasks: set[asyncio.Task[Any]] = set()  # the event loop holds its tasks only weakly


def start_task(name: str, work: Coroutine[Any, Any, Result], *, vital: bool = True) -> asyncio.Task[Result]:
    """`name` goes to the log, so it must hold no address."""

    def ended(task: asyncio.Task[Result]) -> None:
        _tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            deaths.note(name, error, vital)

    deaths.vital.discard(name)
    task = asyncio.create_task(work, name=name)
    _tasks.add(task)
    task.add_done_callback(ended)
    return task


def start_thread(
    name: str, work: Callable[..., object], *arguments: object, vital: bool = True
) -> threading.Thread:
    """A daemon, so that stopping never waits for a compiler or a blocked read."""

    def run() -> None:
        try:
            work(*arguments)
        except BaseException as error:
            deaths.note(name, error, vital)

    deaths.vital.discard(name)
    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    return thread


def describe(error: BaseException) -> str:
    """What was raised, and where. Other code's messages are left out, as they may quote a password."""
    if isinstance(error, BaseExceptionGroup):
        return "\n".join(map(describe, error.exceptions))
    cause = str(error) if isinstance(error, RadixcamError) else getattr(error, "strerror", None)
    where = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    return f"{type(error).__name__}{f' ({cause})' if cause else ''} at\n{where}"
