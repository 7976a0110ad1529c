"""A gateway's routes for stills, the timeline and exports, which the camera's own server answers."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Callable

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.types import Receive, Scope, Send

from radixcam.codec.picture import LARGEST_SIDE
from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cluster import subjects, transfer
from radixcam.server.cluster.channels import NobodyOffersError, Switchboard
from radixcam.server.cluster.snapshots import ask_for_snapshot
from radixcam.server.cluster.transfer import Head, Query, Route
from radixcam.server.players.jpeg import Side
from radixcam.server.players.snapshot import AGE_HEADER
from radixcam.transport.channel import Channel

SILENCE_S = 60.0  # longer than a server takes to find or code anything
TOO_OLD = "the camera's server runs an older radixcam, which gives a gateway only whole, live pictures"

log = logging.getLogger(__name__)


class Fetching:
    """`switchboard_for` takes a camera's name, and raises if that camera cannot be reached."""

    def __init__(self, switchboard_for: Callable[[str], Switchboard]) -> None:
        self._switchboard_for = switchboard_for
        self.router = APIRouter(prefix="/api/cameras/{name}")
        for route in transfer.ROUTES:
            endpoint = self._snapshot if route == "snapshot.jpg" else self._any_route
            self.router.add_api_route(f"/{route}", endpoint, name=route)

    async def _any_route(self, request: Request, name: str) -> Response:
        """As the camera's own server answers it, with the same parameters."""
        if answer := await self._fetch(request, name):
            return answer
        raise await self._why_nobody_answers(name)

    async def _snapshot(
        self, request: Request, name: str, width: Side = LARGEST_SIDE, height: Side = LARGEST_SIDE
    ) -> Response:
        """As the camera's own server answers it, with the same parameters."""
        if answer := await self._fetch(request, name):
            return answer
        if request.query_params.keys() & {"at", "region"}:  # it must not get the live picture instead
            raise await self._why_nobody_answers(name)
        try:
            return await ask_for_snapshot(self._switchboard_for(name), name, width, height)
        except ChannelClosedError as error:
            raise _unavailable(error) from None

    async def _fetch(self, request: Request, name: str) -> Response | None:
        """None if no server takes such requests for this camera."""
        route: Route = request.scope["path"].rpartition("/")[2]
        gzip = "gzip" in request.headers.get("accept-encoding", "")
        query = Query(route=route, query=request.scope["query_string"].decode(), accepts_gzip=gzip)
        try:
            return _Passed(await self._switchboard_for(name).dial(name, subjects.GET), query)
        except NobodyOffersError:
            return None
        except ChannelClosedError as error:
            raise _unavailable(error) from None

    async def _why_nobody_answers(self, name: str) -> HTTPException:
        """An older server is there for viewers all the same."""
        try:
            await (await self._switchboard_for(name).dial(name)).close()
        except ChannelClosedError as error:
            return _unavailable(error)
        return HTTPException(501, TOO_OLD)


class _Passed(Response):
    def __init__(self, channel: Channel, query: Query) -> None:
        super().__init__()
        self._channel, self._query = channel, query

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def end_with_the_client() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass
            await self._channel.close()

        watching = asyncio.create_task(end_with_the_client())
        try:
            await send(await self._start())
            await self._pass_body(send)
        except ChannelClosedError as error:
            if not watching.done():  # the answer is left unfinished, so that the client sees it fail
                log.warning("a download of %s broke off: %s", self._query.route, error)
        finally:
            watching.cancel()
            await self._channel.close()

    async def _start(self) -> dict[str, object]:
        asked_at = time.monotonic()
        self._channel.post([self._query.model_dump_json().encode()])
        try:
            head = transfer.read(Head, await self._next())
        except ChannelClosedError as error:
            raise _unavailable(error) from None
        headers = dict(head.headers)
        if (age := headers.get(AGE_HEADER.lower(), "")).replace(".", "", 1).isdecimal():
            # With the whole round trip, so that it is never understated.
            headers[AGE_HEADER.lower()] = f"{float(age) + time.monotonic() - asked_at:.3f}"
        raw = [(name.encode(), value.encode()) for name, value in headers.items()]
        return {"type": "http.response.start", "status": head.status, "headers": raw}

    async def _pass_body(self, send: Send) -> None:
        while (data := await self._next()) != transfer.END:
            await send({"type": "http.response.body", "body": data[1:], "more_body": True})
            self._channel.post([transfer.RECEIPT])
        await send({"type": "http.response.body"})

    async def _next(self) -> bytes:
        try:
            return await asyncio.wait_for(self._channel.recv(), SILENCE_S)
        except TimeoutError:
            raise ChannelClosedError("the camera's server has gone silent") from None


def _unavailable(error: ChannelClosedError) -> HTTPException:
    return HTTPException(503, str(error), {"Retry-After": "2"})
