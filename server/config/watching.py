"""Following edits to the configuration file."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.errors import RadixcamError
from radixcam.server.config.loading import parse_config, read_config_file
from radixcam.server.config.model import Config

POLL_S = 0.5

log = logging.getLogger(__name__)


class ConfigFile(Collector):
    """Polls the content, which also sees editors that rename, swapped links and network mounts."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._handled: bytes | str = read_config_file(path)
        self.first = parse_config(self._handled, path)
        self._broken = False

    async def follow(self, apply: Callable[[Config], None]) -> None:
        """`apply` refuses a configuration by raising RadixcamError."""
        before = self._handled
        while True:
            await asyncio.sleep(POLL_S)
            now = await asyncio.to_thread(self._read)
            if now == before and now != self._handled:  # the same twice, so not caught half written
                self._handled = now
                try:
                    if isinstance(now, str):
                        raise RadixcamError(now)
                    apply(config := await asyncio.to_thread(parse_config, now, self._path))
                except RadixcamError as error:
                    self._broken = True
                    log.error("%s%s The old settings stay.", error, "" if str(error).endswith("?") else ".")
                else:
                    self._broken = False
                    log.info("%s was applied", self._path)
                    for doubt in config.doubts:
                        log.warning("%s", doubt)
            before = now

    def collect(self) -> Iterator[Metric]:
        about = "1 while the configuration file holds an edit that was refused."
        yield GaugeMetricFamily("radixcam_config_broken", about, self._broken)

    def _read(self) -> bytes | str:
        """The content, or why there is none."""
        try:
            return read_config_file(self._path)
        except RadixcamError as error:
            return str(error)
