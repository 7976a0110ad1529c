import asyncio
import contextlib
import random
import socket

import pytest

from radixcam.cli import run
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.relay import Relay
from radixcam.lab.link.spec import LinkSpec

DATA = random.Random(0).randbytes(200_000)


async def listen(handler):
    server = await asyncio.start_server(handler, "127.0.0.1", 0)
    return server, server.sockets[0].getsockname()[1]


@contextlib.asynccontextmanager
async def connection(spec, handler, **options):
    server, port = await listen(handler)
    relay = Relay(spec, "127.0.0.1", port, **options)
    front, port = await listen(relay.accept)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    with contextlib.closing(server), contextlib.closing(front), contextlib.closing(writer):
        yield relay, reader, writer
        await relay.close()


async def answer_with_a_tenth(reader, writer):
    writer.write((await reader.read())[::10])
    writer.close()


@pytest.mark.parametrize(("upload", "limited_bytes"), [(False, 20_000), (True, 200_000)])
async def test_bytes_pass_whole_and_no_faster_than_the_link(upload, limited_bytes):
    spec = LinkSpec(Capacity.fixed(4e6), delay_s=0.02, jitter_s=0.01, queue_bytes=6000, loss=0.05)
    async with connection(spec, answer_with_a_tenth, upload=upload) as (relay, reader, writer):
        passages = []
        relay.link.on_passage = passages.append
        writer.write(DATA)
        writer.write_eof()
        assert await reader.read() == DATA[::10]
        assert relay.link.now > 0.04 + 8 * limited_bytes / 4e6
        assert limited_bytes < sum(passage.size for passage in passages) < 1.5 * limited_bytes
        await asyncio.gather(*relay.connections)


async def test_a_slow_link_pushes_back_until_it_is_made_faster():
    sent = 0

    async def flood(_, writer):
        nonlocal sent
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        for _ in range(40):
            writer.write(DATA)
            await writer.drain()
            sent += 1
        writer.close()

    async with connection(LinkSpec(Capacity.fixed(1e5), queue_bytes=3000), flood) as (relay, reader, _):
        await reader.readexactly(4000)
        assert sent < 40
        relay.link.become(LinkSpec(Capacity.fixed(1e9)))
        assert await reader.read() == (DATA * 40)[4000:]


async def test_a_server_that_is_down_closes_the_connection_and_is_reported():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        relay, errors = Relay(LinkSpec(Capacity.fixed(1e6)), *closed.getsockname()), []
        relay.on_refusal = errors.append
        front, port = await listen(relay.accept)
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        with contextlib.closing(front), contextlib.closing(writer):
            assert await reader.read() == b""
    assert isinstance(errors[0], ConnectionRefusedError)


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run(["link", "8080", "--rate", "1M", "--port", str(port)]) == 1
    assert f"cannot listen on 127.0.0.1:{port}: Address already in use" in capsys.readouterr().err
