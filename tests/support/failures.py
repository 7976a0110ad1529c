"""A pool of two workers behind a gateway, on three NATS servers, with a viewer on every camera."""

import asyncio
import contextlib
import json
import time

import radixcam
from radixcam.protocol.receiver import RefusedError
from support.broker import nats_cluster
from support.fleet import Fleet
from support.live import until
from support.street_clip import save, street_pictures

CAMERAS = ("gate", "yard")


class Site:
    """Each `kill_` method returns the seconds until every viewer had a picture that was taken after it."""

    def __init__(self, fleet, servers):
        self.fleet, self.servers, self.streams = fleet, servers, []
        clip = save(fleet.folder / "clip.y4m", street_pictures(10, 96, 64))
        self._nats = ("--nats", ",".join(server.url for server in servers))
        self._serve = ("serve", *(f"{name}={clip}" for name in CAMERAS), *self._nats, "--pool", "test")
        self.workers = [fleet.start(*self._serve) for _ in range(2)]
        self.gateway = fleet.start("gateway", *self._nats)

    async def settle(self):
        """Until the workers have equal shares, and every camera is live at the gateway."""

        def is_settled():
            shares = [worker.ready().live() for worker in self.workers]
            even = all(len(share) == len(CAMERAS) // len(shares) for share in shares)
            return even and self.gateway.ready().live() == set().union(*shares) == set(CAMERAS)

        async with asyncio.timeout(200):
            while not await asyncio.to_thread(is_settled):
                await asyncio.sleep(0.1)

    async def add_worker(self):
        self.workers.append(self.fleet.start(*self._serve))
        await self.settle()

    async def kill_worker(self):
        self.workers.pop().kill()
        return await self.recovery()

    async def kill_gateway(self):
        """Another starts in its place, as under a supervisor."""
        self.gateway.kill()
        self.gateway = self.fleet.start("gateway", *self._nats, port=self.gateway.port)
        return await self.recovery()

    def lease_leader(self):
        accounts = json.loads(self.servers[0].ask("/jsz?streams=true"))["account_details"]
        (leases,) = (stream for account in accounts for stream in account.get("stream_detail", ()))
        return next(server for server in self.servers if leases["cluster"]["leader"] == f"n{server.port}")

    async def kill_nats_server(self, server):
        server.kill()
        return await self.recovery()

    async def recovery(self):
        since = time.monotonic()
        await until(lambda: all(s.newest and s.newest.captured_at > since + 0.3 for s in self.streams))
        return time.monotonic() - since


async def _watch(stack, url):
    """A first connection is refused while its camera is being handed from one worker to another."""
    async with asyncio.timeout(30):
        while True:
            with contextlib.suppress(RefusedError):
                return await stack.enter_async_context(radixcam.connect(url))
            await asyncio.sleep(0.2)


@contextlib.asynccontextmanager
async def watched_site(folder):
    with nats_cluster(folder, 3) as servers, Fleet(folder) as fleet:
        site = Site(fleet, servers)
        await site.settle()
        async with contextlib.AsyncExitStack() as stack:
            for name in CAMERAS:
                site.streams.append(await _watch(stack, f"{site.gateway.url}/ws/{name}"))
            await site.recovery()
            yield site
