"""Which cameras a server has, and their titles."""

from __future__ import annotations

import asyncio
import base64
import contextlib
import http.client
import json
import urllib.request
from collections.abc import AsyncGenerator
from urllib.parse import unquote

from radixcam.client import websocket
from radixcam.client.address import Address
from radixcam.client.caller import Caller
from radixcam.client.sharing import NotSharedError, open_shared
from radixcam.errors import RadixcamError
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.listing import MOST_LISTING_BYTES, ListingReader
from radixcam.protocol.records import LISTING

ASK_AGAIN_S = 300.0  # a server of version 1 must be asked, at some kilobytes a time, on a metered link


async def follow_cameras(caller: Caller, address: Address) -> AsyncGenerator[dict[str, str], None]:
    """Titles by names: at once, and after each change. Ends, always by raising, when the connection does."""
    try:
        async with contextlib.aclosing(_lists(caller, address)) as lists:
            async for titles in lists:
                yield titles
    except NotSharedError:
        while True:
            yield await asyncio.to_thread(_ask, caller, address.of(LISTING))
            await asyncio.sleep(ASK_AGAIN_S)


async def find_camera(caller: Caller, address: Address) -> tuple[str, str]:
    """The name and title of the camera that a person means, by either of them and in any letter case."""
    typed = address.name
    try:
        async with (
            asyncio.timeout(2 * websocket.CONNECT_WAIT_S),
            contextlib.aclosing(_lists(caller, address)) as lists,
        ):
            titles = await anext(lists)
    except (NotSharedError, TimeoutError):
        return typed, typed
    alike = [
        name for name, title in titles.items() if typed.casefold() in (name.casefold(), title.casefold())
    ]
    if typed not in titles and len(alike) > 1:
        raise RadixcamError(f"{typed!r} can mean {' or '.join(map(repr, alike))}; give the camera's name")
    name = alike[0] if alike and typed not in titles else typed
    return name, "".join(letter if letter.isprintable() else " " for letter in titles.get(name, name))


async def _lists(caller: Caller, address: Address) -> AsyncGenerator[dict[str, str], None]:
    channel = await open_shared(caller, address.of(LISTING))
    try:
        channel.post([b""])
        reader = ListingReader()
        while True:
            if (titles := reader.receive(await channel.recv())) is not None:
                yield titles
    finally:
        await channel.close()


def _ask(caller: Caller, site: Address) -> dict[str, str]:
    parts = site.parts
    path = parts.path.removesuffix("ws/") + "api/cameras"
    request = urllib.request.Request(
        f"{parts.scheme.replace('ws', 'http')}://{site.server}{path}?viewers=false"
    )
    if parts.username is not None:
        login = base64.b64encode(f"{unquote(parts.username)}:{unquote(parts.password or '')}".encode())
        request.add_unredirected_header("Authorization", f"Basic {login.decode()}")
    elif caller.token:
        request.add_unredirected_header("Authorization", f"Bearer {caller.token}")
    is_direct = not caller.may_use_proxy or parts.hostname in websocket.LOOPBACK
    proxies = urllib.request.ProxyHandler({} if is_direct else None)
    opener = urllib.request.build_opener(proxies, urllib.request.HTTPSHandler(context=caller.tls))
    try:
        with opener.open(request, timeout=websocket.CONNECT_WAIT_S) as answer:
            names = [camera["name"] for camera in json.loads(answer.read(MOST_LISTING_BYTES))]
        return {str(name): str(name) for name in names}
    except (OSError, http.client.HTTPException) as error:
        raise ChannelClosedError(f"{site.server} gave no list of cameras: {error}") from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise ChannelClosedError(f"{site.server} is not a radixcam server") from None
