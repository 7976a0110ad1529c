"""Workers split a camera list by holding leases in a JetStream key-value bucket.

A lease is a key that expires unless its holder rewrites it. Every write names the revision that it replaces,
so JetStream lets only one worker win. A worker that cannot renew a lease keeps the camera until it learns
that another has it: for a camera, two readers for a while are better than none.
"""

from __future__ import annotations

import asyncio
import contextlib
import logging
import math
import random
import secrets
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

import nats.errors
from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js.api import KeyValueConfig, StorageType
from nats.js.errors import APIError, BucketNotFoundError, KeyNotFoundError, KeyWrongLastSequenceError
from nats.js.kv import KeyValue

from radixcam.server.cluster.subjects import token

LEASE_S = 9.0
ROUNDS_PER_LEASE = 9
TRUSTED_SHARE = 0.9  # of a lease's life; the rest covers a late timer and clocks of unequal speed
RETURN_SHARE = 0.5  # of a lease's life, in which workers that were cut off too take their own cameras back
REPLICAS = 3
_NOT_A_CLUSTER = 10074

log = logging.getLogger(__name__)


@dataclass
class _Lease:
    revision: int
    expiry: asyncio.TimerHandle


class Leases:
    """Calls `on_change` when the cameras that it `keeps` change. It outlives connections."""

    def __init__(
        self,
        pool: str,
        wanted: Callable[[], Collection[str]],
        on_change: Callable[[], None],
        life_s: float = LEASE_S,
    ) -> None:
        self.held: dict[str, _Lease] = {}
        self._bucket, self._wanted, self._on_change = f"radixcam-{pool}", wanted, on_change
        self._life_s = life_s
        self._identity = secrets.token_hex(8)
        self._has_left = False
        self._presence = 0  # the revision of this worker's own key
        self._lapsed: set[str] = set()  # ran out while the bucket could not be reached
        self._keys: set[str] = set()  # of all workers, as last seen
        self._seen_at = self._others_back_at = -math.inf

    def keeps(self, name: str) -> bool:
        return name in self.held or name in self._lapsed

    def count_unheld(self) -> int:
        keys = self._keys if time.monotonic() - self._seen_at < self._life_s else set()
        return sum(name not in self.held and _key(name) not in keys for name in self._wanted())

    async def run(self, client: Client) -> None:
        """Take part for as long as this connection lasts."""
        stream, bucket, trouble = client.jetstream(timeout=self._life_s / 6), None, ""
        while client.is_connected:
            try:
                bucket = bucket or await self._open(stream)
                if not self._has_left:
                    await self._round(stream, bucket)
                trouble = ""
            except nats.errors.Error as error:
                bucket, was, trouble = None, trouble, _explain(error)
                if trouble != was:
                    log.warning("leases cannot be renewed or taken: %s", trouble)
            await asyncio.sleep(self._life_s / ROUNDS_PER_LEASE * random.uniform(0.8, 1))

    async def leave(self, client: Client) -> None:
        """Hand everything back, so that the others need not wait for it to expire."""
        stream, self._has_left = client.jetstream(), True
        with contextlib.suppress(nats.errors.Error):
            await asyncio.gather(
                self._erase(stream, f"worker.{self._identity}", self._presence),
                *(self._release(stream, name) for name in list(self.held)),
            )

    async def _open(self, stream: JetStreamContext) -> KeyValue:
        with contextlib.suppress(BucketNotFoundError):
            bucket = await stream.key_value(self._bucket)
            if (life_s := (await bucket.status()).ttl) != self._life_s:
                raise nats.errors.Error(
                    f"the bucket {self._bucket} needs a TTL of {self._life_s:g} s, not {life_s}"
                )
            return bucket
        config = KeyValueConfig(self._bucket, ttl=self._life_s, storage=StorageType.MEMORY)
        try:
            return await stream.create_key_value(config, replicas=REPLICAS)
        except APIError as error:
            if error.err_code != _NOT_A_CLUSTER:
                raise
        return await stream.create_key_value(config)

    async def _round(self, stream: JetStreamContext, bucket: KeyValue) -> None:
        self._presence = await bucket.put(f"worker.{self._identity}", b"")
        if self._lapsed:
            self._others_back_at = time.monotonic() + RETURN_SHARE * self._life_s
        await asyncio.gather(*(self._take(bucket, name) for name in {*self.held, *self._lapsed}))
        state = (await stream.stream_info(f"KV_{self._bucket}", subjects_filter=">")).state
        keys = {subject.split(".", 2)[2] for subject in state.subjects or ()}
        wanted, self._keys, self._seen_at = self._wanted(), keys, time.monotonic()
        share = math.ceil(len(wanted) / max(1, sum(key.startswith("worker.") for key in keys)))
        kept = set([name for name in self.held if name in wanted][:share])
        await asyncio.gather(*(self._release(stream, name) for name in self.held.keys() - kept))
        free = [name for name in wanted if _key(name) not in keys and self._seen_at > self._others_back_at]
        chosen = random.sample(free, min(len(free), share - len(kept)))
        await asyncio.gather(*(self._take(bucket, name) for name in chosen))

    async def _take(self, bucket: KeyValue, name: str) -> None:
        """Renew a lease, or try for a free one."""
        lease, asked_at = self.held.get(name), time.monotonic()
        revision = await self._write(bucket, _key(name), lease.revision if lease else 0)
        trusted_s = asked_at + TRUSTED_SHARE * self._life_s - time.monotonic()
        if revision is None:
            self._drop(name)
            return
        if trusted_s <= 0:
            return
        was_kept = self.keeps(name)
        self._lapsed.discard(name)
        if lease := self.held.get(name):
            lease.expiry.cancel()
        self.held[name] = _Lease(
            revision, asyncio.get_running_loop().call_later(trusted_s, self._lapse, name)
        )
        if not was_kept:
            log.info("took the lease of camera %r", name)
            self._on_change()

    async def _write(self, bucket: KeyValue, key: str, revision: int) -> int | None:
        """The new revision, or None if another worker has the key."""
        value = self._identity.encode()
        with contextlib.suppress(KeyWrongLastSequenceError):
            return await bucket.update(key, value, revision)
        try:
            # An earlier write whose answer was lost, or a bucket that was made anew.
            entry = await bucket.get(key)
            holder, revision = entry.value, entry.revision or 0
        except KeyNotFoundError:
            holder, revision = value, 0
        with contextlib.suppress(KeyWrongLastSequenceError):
            return await bucket.update(key, value, revision) if holder == value else None
        return None

    async def _release(self, stream: JetStreamContext, name: str) -> None:
        if lease := self._drop(name):
            await self._erase(stream, _key(name), lease.revision)

    async def _erase(self, stream: JetStreamContext, key: str, revision: int) -> None:
        """Unlike a delete, this leaves no marker, and cannot touch a later holder's revision."""
        await stream.purge_stream(f"KV_{self._bucket}", revision + 1, f"$KV.{self._bucket}.{key}")

    def _lapse(self, name: str) -> None:
        del self.held[name]
        self._lapsed.add(name)
        log.warning("the lease of camera %r ran out; it stays open until another worker has it", name)

    def _drop(self, name: str) -> _Lease | None:
        was_kept, lease = self.keeps(name), self.held.pop(name, None)
        self._lapsed.discard(name)
        if lease:
            lease.expiry.cancel()
        if was_kept:
            log.info("gave up the lease of camera %r", name)
            self._on_change()
        return lease


def _key(name: str) -> str:
    return f"camera.{token(name)}"


def _explain(error: nats.errors.Error) -> str:
    if isinstance(error, APIError):
        return error.description or "JetStream is not running; start nats-server with --jetstream"
    return str(error).removeprefix("nats: ")
