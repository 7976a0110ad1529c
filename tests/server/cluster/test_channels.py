import asyncio
import contextlib
import random

import pytest

from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cluster import subjects
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.channels import NobodyOffersError
from radixcam.server.config.nats import NatsSecurity, nats_servers

NAME = 'Ворота 1.*>"'


@pytest.fixture
async def connect(nats_server):
    async with contextlib.AsyncExitStack() as stack:
        yield lambda: stack.enter_async_context(
            Broker(nats_servers(nats_server.url), NatsSecurity()).connection()
        )


async def offer(switchboard):
    answered = asyncio.Queue()

    async def answer(request):
        answered.put_nowait(await switchboard.answer(request))

    await switchboard.client.subscribe(subjects.camera(NAME, subjects.WATCH), cb=answer)
    await switchboard.client.flush()
    return answered


@pytest.fixture
async def ends(connect):
    answered = await offer(await connect())
    viewer, site = await (await connect()).dial(NAME), await answered.get()
    await viewer.send(b"hello")
    assert await site.recv() == b"hello"
    return viewer, site


async def test_messages_pass_whole_and_in_order_until_the_close(ends):
    viewer, site = ends
    draw = random.Random(0)
    messages = [draw.randbytes(draw.randint(1, 3000)) for _ in range(600)]
    for message in messages:
        await site.send(message)
    await site.close()
    assert [await viewer.recv() for _ in messages] == messages
    with pytest.raises(ChannelClosedError, match="other end closed"):
        await viewer.recv()


async def test_a_lost_message_closes_the_channel_and_nothing_after_it_is_read(ends):
    viewer, site = ends
    subject, site.peer = site.peer, "nowhere"
    await site.send(b"lost")
    site.peer = subject
    await site.send(b"after")
    with pytest.raises(ChannelClosedError, match="lost a message"):
        await viewer.recv()


async def test_a_camera_that_nobody_offers_is_refused_at_once(connect):
    switchboard = await connect()
    with pytest.raises(NobodyOffersError, match="'yard'"):
        await switchboard.dial("yard")
    assert not switchboard.channels


async def test_a_second_answer_cannot_disturb_the_channel(connect):
    offers = [await offer(await connect()) for _ in range(2)]
    viewer = await (await connect()).dial(NAME)
    sites = [await answered.get() for answered in offers]
    await viewer.send(b"hello")
    reading = {asyncio.create_task(site.recv()): site for site in sites}
    (heard,), (unheard,) = await asyncio.wait(reading, return_when=asyncio.FIRST_COMPLETED)
    await reading[unheard].close()
    with pytest.raises(ChannelClosedError):
        await unheard
    await reading[heard].send(b"picture")
    assert await viewer.recv() == b"picture"


def test_different_names_never_share_a_subject():
    draw = random.Random(1)
    names = {"".join(draw.choices("a.*> =2E\N{CYRILLIC SMALL LETTER YA}", k=3)) for _ in range(2000)}
    tokens = {subjects.token(name) for name in names}
    assert len(tokens) == len(names)
    assert set("".join(tokens)) <= set("a=0123456789ABCDEF")
