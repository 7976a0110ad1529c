"""Taking all of another server's cameras, as they come and go."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from urllib.parse import quote

from pydantic import SecretStr

from radixcam.client.address import Address, read_site
from radixcam.client.caller import Caller
from radixcam.client.listing import follow_cameras
from radixcam.errors import RadixcamError
from radixcam.server.cameras.configured import ConfiguredCameras
from radixcam.server.cameras.site_route import SiteRoute
from radixcam.server.cameras.upstream import relay_loop
from radixcam.server.config.fields import camera_name
from radixcam.server.config.model import LONGEST_TITLE, MOST_CAMERAS, CameraConfig, Config, SiteConfig

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 10.0

log = logging.getLogger(__name__)


class RelayedCameras:
    """Makes the running cameras match the server's own list and its sites' lists together."""

    def __init__(self, configured: ConfiguredCameras) -> None:
        self._configured = configured
        self._config = Config()
        self._sites: dict[str, _Site] = {}  # by the way to them
        self._changed = asyncio.Event()
        self._told: set[str] = set()

    def apply(self, config: Config) -> None:
        """The cameras of a site whose address stays are kept. On an error nothing changes."""
        sites = {(key := _way_to(site)): self._sites.get(key) or _Site(site) for site in config.sites}
        self._configured.apply(self._all(config, sites))
        if sites or self._sites:
            self._changed.set()
        self._config, self._sites = config, sites

    async def follow(self) -> None:
        loop, running = asyncio.get_running_loop(), dict[_Site, Future[None]]()

        def changed() -> None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(self._changed.set)

        try:
            while await self._changed.wait():
                self._changed.clear()
                for site in running.keys() - self._sites.values():
                    running.pop(site).cancel()
                for site in self._sites.values() - running.keys():
                    running[site] = asyncio.run_coroutine_threadsafe(site.follow(changed), relay_loop())
                    running[site].add_done_callback(lambda _: changed())
                for work in running.values():
                    if work.done():
                        work.result()  # a fault of ours, which must not go unnoticed
                try:
                    self._configured.apply(self._all(self._config, self._sites))
                except RadixcamError as error:
                    self._tell(str(error))
        finally:
            for work in running.values():
                work.cancel()

    def _all(self, config: Config, sites: Mapping[str, _Site]) -> dict[str, CameraConfig]:
        """Of two cameras with one name, the server's own is kept, or that of the earlier site."""
        cameras = dict(config.cameras)
        for settings in config.sites:
            site = sites[_way_to(settings)]
            for name, title in site.titles.items():
                try:
                    cameras[_free_name(settings.prefix + name, cameras)] = _camera(settings, name, title)
                except RadixcamError as error:
                    self._tell(f"camera {name[:100]!r} of {site.route.server} is left out: {error}")
        return cameras

    def _tell(self, text: str) -> None:
        if text not in self._told and len(self._told) < MOST_CAMERAS:
            self._told.add(text)
            log.warning("%s", text)


class _Site:
    def __init__(self, config: SiteConfig) -> None:
        self.route = SiteRoute(config, read_site)
        self.titles: Mapping[str, str] = {}  # they outlast an outage, so that its cameras show as offline

    async def follow(self, changed: Callable[[], None]) -> None:
        async def listen(caller: Caller, address: Address) -> None:
            async with contextlib.aclosing(follow_cameras(caller, address)) as lists:
                async for titles in lists:
                    self.titles = dict(itertools.islice(titles.items(), MOST_CAMERAS))
                    changed()

        pause, told = FIRST_RETRY_S, ""
        while True:
            began = time.monotonic()
            try:
                await self.route.call(listen)
            except RadixcamError as error:
                if time.monotonic() - began > LONGEST_RETRY_S:
                    pause, told = FIRST_RETRY_S, ""
                if str(error) != told:
                    log.warning("no list of cameras from %s: %s; trying again", self.route.server, error)
                told = str(error)
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_RETRY_S)


def _way_to(config: SiteConfig) -> str:
    password = config.password and config.password.get_secret_value()
    return repr((config.source.get_secret_value(), config.username, password, config.certificate))


def _free_name(name: str, cameras: Mapping[str, CameraConfig]) -> str:
    if name in cameras:
        raise RadixcamError("another camera has that name; give the site a prefix")
    if len(cameras) >= MOST_CAMERAS:
        raise RadixcamError(f"a server is limited to {MOST_CAMERAS} cameras")
    return camera_name(name)


def _camera(site: SiteConfig, name: str, title: str) -> CameraConfig:
    folder = site.source.get_secret_value().rstrip("/").removesuffix("/ws")
    own = {
        "source": SecretStr(f"{folder}/ws/{quote(camera_name(name), '')}"),
        "title": title[:LONGEST_TITLE] if title and title != name else None,
    }
    values = {key: getattr(site, key) for key in CameraConfig.model_fields} | own
    return CameraConfig.model_construct(set(values), **values)
