"""The routes that watchdogs and Prometheus ask."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import choose_encoder

router = APIRouter(default_response_class=PlainTextResponse)


@router.get("/healthz")
async def health() -> str:
    """200 while the server answers."""
    return "ok\n"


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
