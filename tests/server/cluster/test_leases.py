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
        return self.connect(Leases("test", lambda: self.cameras, self._check, LIFE_S))

    def connect(self, leases):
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


async def test_cameras_stay_open_without_nats_and_are_shared_again_when_it_returns_empty(pool, nats_server):
    one, other = pool.join(), pool.join()
    await until(lambda: pool.shares() == [3, 3] and one.count_unheld() == 0)
    before = set(one.held), set(other.held)
    nats_server.kill()
    await until(lambda: pool.shares() == [0, 0] and one.count_unheld() == 6)
    assert ({*filter(one.keeps, pool.cameras)}, {*filter(other.keeps, pool.cameras)}) == before
    nats_server.start()
    await until(lambda: pool.shares() == [3, 3] and one.count_unheld() == 0)


async def test_a_worker_that_was_cut_off_closes_the_cameras_that_others_took(pool):
    cut_off = pool.join()
    await until(lambda: pool.shares() == [6])
    pool.workers[cut_off].cancel()
    other = pool.join()
    await until(lambda: pool.shares() == [0, 6])
    assert all(map(cut_off.keeps, pool.cameras))
    pool.connect(cut_off)
    await until(lambda: pool.shares() == [3, 3])
    assert all(cut_off.keeps(name) != other.keeps(name) for name in pool.cameras)
