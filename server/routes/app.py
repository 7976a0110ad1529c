"""The server's ASGI application."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import AsyncIterator
from importlib.metadata import version

from fastapi import FastAPI
from starlette.middleware import Middleware

from radixcam.codec.settings import Effort, Settings
from radixcam.codec.warmup import warm_up
from radixcam.server.cameras.registry import Cameras
from radixcam.server.monitoring import health
from radixcam.server.monitoring.metrics import Metrics
from radixcam.server.players import mjpeg, snapshot, whep
from radixcam.server.players.player import Players
from radixcam.server.process import memory
from radixcam.server.process.background import start_thread
from radixcam.server.routes import cameras as camera_list
from radixcam.server.routes import page
from radixcam.server.routes.compression import CompressedJson
from radixcam.server.routes.pacing import BesideLiveVideo
from radixcam.server.routes.redirects import RelativeRedirects
from radixcam.server.viewers import websocket
from radixcam.server.viewers.audience import MOST_VIEWERS, Audience
from radixcam.server.webrtc import signalling

ROUTERS = [
    camera_list.router,
    health.router,
    page.router,
    signalling.router,
    mjpeg.router,
    snapshot.router,
    websocket.router,
    whep.router,
]
MIDDLEWARE = (Middleware(RelativeRedirects), Middleware(CompressedJson))

log = logging.getLogger(__name__)


def create_app(cameras: Cameras, max_viewers: int = MOST_VIEWERS) -> FastAPI:
    """`app.state` holds `cameras`, `audience`, `players`, `roster`, `metrics` and their `registry`."""
    # FastAPI's documentation pages load their scripts from another host.
    app = FastAPI(
        title="radixcam", version=version("radixcam"), docs_url=None, redoc_url=None, lifespan=_live
    )
    app.state.cameras, app.state.metrics = cameras, Metrics()
    app.state.audience = Audience(cameras, app.state.metrics, max_viewers)
    app.state.registry, app.state.roster = app.state.metrics.registry, app.state.audience.roster
    app.state.players = Players(app.state.roster, app.state.metrics)
    for router in ROUTERS:
        app.include_router(router)
    app.user_middleware += MIDDLEWARE
    app.add_middleware(BesideLiveVideo, app.state.audience.scheduler.links)
    return app


@contextlib.asynccontextmanager
async def _live(app: FastAPI) -> AsyncIterator[None]:
    audience: Audience = app.state.audience
    start_thread("preparing the codec", _prepare, audience)
    try:
        yield
    finally:
        audience.close()


def _prepare(audience: Audience) -> None:
    for effort in (Effort.NORMAL, Effort.FAST):
        warm_up(Settings(effort=effort), log.info)
    memory.settle()
    audience.ready = True
