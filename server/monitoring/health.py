"""The routes that watchdogs and Prometheus ask."""

from __future__ import annotations

import asyncio
import os

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import choose_encoder

from radixcam.server.process.background import deaths
from radixcam.server.process.system import tell_systemd

PINGS_PER_WATCHDOG = 4  # so that a late one or two do no harm

router = APIRouter(default_response_class=PlainTextResponse)


@router.get("/healthz", responses={503: {"description": "Restart the server; its log says what has died."}})
async def health() -> Response:
    """200 while the server answers, and nothing that it needs has died."""
    if deaths.vital:  # their names may be those of cameras, and this route needs no token
        return PlainTextResponse("a part of the server has died; see its log\n", 503)
    return PlainTextResponse("ok\n")


@router.get("/readyz", responses={503: {"description": "The kernels are still being compiled or loaded."}})
async def readiness(request: Request) -> Response:
    """200 once a viewer can be served."""
    if request.app.state.audience.ready:
        return PlainTextResponse("ready\n")
    return PlainTextResponse("preparing the codec\n", 503)


@router.get("/metrics")
async def metrics(request: Request) -> Response:
    """For Prometheus."""
    state = request.app.state
    state.metrics.follow(state.cameras)
    encode, content_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(state.metrics.registry), headers={"Content-Type": content_type})


async def keep_telling_systemd() -> None:
    """systemd asks no route. Under WatchdogSec it restarts a service that stops saying that it is well."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    while microseconds.isdecimal():
        if not deaths.vital:
            tell_systemd("WATCHDOG=1")
        await asyncio.sleep(int(microseconds) / 1e6 / PINGS_PER_WATCHDOG)
