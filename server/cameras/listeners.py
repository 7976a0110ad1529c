"""Callbacks that any thread may add, remove and call."""

from __future__ import annotations

import logging
from collections.abc import Callable

log = logging.getLogger(__name__)


class Listeners:
    def __init__(self) -> None:
        self._callbacks: dict[object, Callable[[], None]] = {}

    def add(self, callback: Callable[[], None]) -> Callable[[], None]:
        """Returns what removes the callback again."""
        key = object()
        self._callbacks[key] = callback

        def remove() -> None:
            self._callbacks.pop(key, None)

        return remove

    def notify(self) -> None:
        for callback in self._callbacks.copy().values():
            try:
                callback()
            except Exception:
                log.exception("a listener failed")  # and must not take the others with it
