"""Streams on one connection, each under its own rules."""

import asyncio
import contextlib
import itertools

import pytest
from websockets.asyncio.client import connect

import radixcam
from radixcam.errors import RadixcamError
from radixcam.protocol import messages, records
from radixcam.protocol.messages import Goodbye, Hello, Preferences, Reason
from radixcam.protocol.records import Kind, Record
from radixcam.server.access.tokens import Grant
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings, Config
from radixcam.server.service import Service
from radixcam.server.viewers.sharing import SharedViewer
from radixcam.transport.channel import Channel
from radixcam.transport.sharing import SharedChannel, SharedConnection
from support.live import StreetSource, live_server, until
from support.numbered import NumberedSource

GATE, ALL = "only-the-gate-token", "every-camera-token"


def connections(service):
    """Each stream's connection, by its camera."""
    audience = service.app.state.audience
    return [
        (audience._seats[s].camera.name, c._channel._connection) for s, c in audience._connections.items()
    ]


async def test_streams_share_a_connection_by_their_token_and_a_withdrawn_one_ends_only_its_own(start):
    service = start(Service, tokens=[{"token": GATE, "cameras": ["gate"]}, ALL])
    for name in ("gate", "yard"):
        service.cameras.add(Camera(name, NumberedSource()))

    def watch(name, token):
        return radixcam.connect(f"{service.url}#{name}", token=token)

    async with contextlib.AsyncExitStack() as stack:
        wanted = [("gate", GATE), ("gate", ALL), ("yard", ALL)]
        limited, *others = await asyncio.gather(*(stack.enter_async_context(watch(*pair)) for pair in wanted))
        assert len({connection for _, connection in connections(service)}) == 2
        assert len({session.route.link for session in service.app.state.audience._seats}) == 1
        refusals = []
        for name in ("yard", "shed"):
            with pytest.raises(RadixcamError) as refusal:
                await watch(name, GATE).__aenter__()
            refusals.append(str(refusal.value).replace(name, ""))
        assert refusals == ["there is no camera named ''"] * 2
        assert limited.connected

        service.apply(Config(port=0, tokens=[ALL]))
        with pytest.raises(RadixcamError, match="valid token"):
            async for _ in limited.pictures():
                pass
        assert sorted(name for name, _ in connections(service)) == ["gate", "yard"]
        assert [stream.reconnections for stream in others] == [0, 0]
    await until(lambda: not connections(service))


async def test_a_stream_that_is_refused_or_ended_leaves_the_others_on_the_connection_alone():
    cameras = [Camera(name, StreetSource(), CameraSettings(max_viewers=1)) for name in ("gate", "yard")]
    async with live_server(*cameras) as live, radixcam.connect(live.url()) as gate:
        with pytest.raises(RadixcamError, match="limit of 1 viewers"):
            await radixcam.connect(live.url()).__aenter__()
        async with radixcam.connect(live.url("yard")) as yard:
            live.app.state.cameras.remove("yard")
            with pytest.raises(RadixcamError, match="no camera named"):
                async for _ in yard.pictures():
                    pass
        newest = gate.newest
        await until(lambda: gate.newest is not newest)
        assert gate.reconnections == 0


def opening(stream):
    hello = Hello(stream.to_bytes(16), 0, 0, False, Preferences(paused=True), bytes(8))
    return Record(stream, Kind.OPEN, hello.pack(), "gate").pack()


async def goodbye_after(url, bundles):
    async with connect(url, proxy=None) as connection:
        for bundle in bundles:
            await connection.send(bundle)
        async for bundle in connection:
            for record in records.read_records(bundle):
                if record.data and isinstance(message := messages.read_server_message(record.data), Goodbye):
                    return record.stream, message.reason, message.text


async def test_each_limit_of_a_connection_is_named():
    ping = Record(0, Kind.PING).pack()
    cases = [
        (
            [opening(1), opening(2), Record(2, Kind.MESSAGE, b"junk").pack()],
            2,
            Reason.BAD_MESSAGE,
            "malformed",
        ),
        ([opening(1), b"\x04\x7f"], 1, Reason.BAD_MESSAGE, "cut off"),
        ([opening(1), *[ping * 2000] * 4], 1, Reason.BAD_MESSAGE, "needless records"),
        (map(opening, range(1, 130)), 129, Reason.TOO_MANY_VIEWERS, "128 streams"),
    ]
    async with live_server() as live:
        for bundles, stream, reason, words in cases:
            *told, text = await goodbye_after(live.url(""), bundles)
            assert (*told, words in text) == (stream, reason, True)
            await until(lambda: not live.audience.viewers("gate"))


class LossyEnd(Channel):
    """It loses the bundles that `loses` picks."""

    reliable = False

    def __init__(self, loses):
        super().__init__()
        self.loses, self.other = loses, None

    def post(self, messages):
        for bundle in messages:
            if not self.loses(bundle):
                asyncio.get_running_loop().call_soon(self.other.arrive, bundle)

    async def _release(self):
        pass


async def test_on_a_lossy_connection_a_lost_open_and_a_lost_close_are_made_good():
    lost = set()

    def first_of_its_kind(bundle):
        kinds = {record.kind for record in records.read_records(bundle)} - lost
        lost.update(kinds)
        return bool(kinds)

    near, far = LossyEnd(first_of_its_kind), LossyEnd(lambda _: False)
    near.other, far.other = far, near
    shared, numbers = SharedConnection(near), itertools.count(1)

    async def dial():
        return SharedChannel(shared, next(numbers), "gate")

    async with live_server() as live, asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(job)
            for job in (shared.run(), SharedViewer(far, live.audience, Grant(), "webrtc").serve())
        ]
        async with radixcam.Stream(dial) as stays:
            async with radixcam.Stream(dial) as leaves:
                await until(lambda: stays.newest and leaves.newest)
            await until(
                lambda: len(live.audience.viewers("gate")) == 1, 20
            )  # sooner than silence would end it
        assert (lost, stays.reconnections) == ({Kind.OPEN, Kind.MESSAGE, Kind.CLOSE}, 0)
        for task in tasks:
            task.cancel()
