import asyncio
import contextlib

import pytest

from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.leases import Leases
from radixcam.server.config.nats import NatsSecurity, nats_servers
from support.live import until

LIFE_S = 1.8


class Pool:
    def __init__(self, url):
        self.url, self.cameras, self.workers, self.doubled = url, [f"cam {n}" for n in range(6)], {}, set()

    def join(self):
        leases = Leases("test", lambda: self.cameras, self._check, LIFE_S)
        broker = Broker(nats_servers(self.url), NatsSecurity())
        task = asyncio.create_task(broker.keep_connected(lambda switchboard: leases.run(switchboard.client)))
        self.workers[leases] = task
        return leases

    def shares(self):
        return [len(leases.held) for leases in self.workers]

    def _check(self):
        self.doubled |= {name for name in self.cameras if sum(name in w.held for w in self.workers) > 1}


@pytest.fixture
async def pool(nats_server):
    pool = Pool(nats_server.url)
    yield pool
    for task in pool.workers.values():
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task
    assert not pool.doubled


async def test_workers_share_evenly_as_they_come_and_go(pool):
    first = pool.join()
    await until(lambda: pool.shares() == [6])
    pool.join(), pool.join()
    await until(lambda: pool.shares() == [2, 2, 2])
    pool.workers[first].cancel()
    await until(lambda: pool.shares() == [0, 3, 3])
    pool.cameras = ["cam 0", "new"]
    await until(lambda: sorted(name for leases in pool.workers for name in leases.held) == pool.cameras)


async def test_cameras_are_given_up_without_nats_and_taken_again_when_it_returns_empty(pool, nats_server):
    pool.join()
    await until(lambda: pool.shares() == [6])
    nats_server.kill()
    await until(lambda: pool.shares() == [0])
    nats_server.start()
    await until(lambda: pool.shares() == [6])
