"""The server's ASGI application."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import AsyncIterator
from importlib.metadata import version

from fastapi import FastAPI

from radixcam.codec.settings import Effort, Settings
from radixcam.codec.warmup import warm_up
from radixcam.server import api, health, memory, page, stills, websocket
from radixcam.server.cameras.registry import Cameras
from radixcam.server.hub import MOST_VIEWERS, Hub
from radixcam.server.metrics import Metrics
from radixcam.server.webrtc import signalling, whep

ROUTERS = [
    api.router,
    health.router,
    page.router,
    signalling.router,
    stills.router,
    websocket.router,
    whep.router,
]

log = logging.getLogger(__name__)


def create_app(cameras: Cameras, max_viewers: int = MOST_VIEWERS) -> FastAPI:
    """`app.state` holds `cameras`, `hub` and `metrics`."""
    # FastAPI's documentation pages load their scripts from another host.
    app = FastAPI(
        title="radixcam", version=version("radixcam"), docs_url=None, redoc_url=None, lifespan=_live
    )
    app.state.cameras, app.state.metrics = cameras, Metrics()
    app.state.hub = Hub(cameras, app.state.metrics, max_viewers)
    for router in ROUTERS:
        app.include_router(router)
    return app


@contextlib.asynccontextmanager
async def _live(app: FastAPI) -> AsyncIterator[None]:
    hub: Hub = app.state.hub
    # A daemon, so that stopping never waits for the compiler.
    threading.Thread(target=_prepare, args=(hub,), name="warm-up", daemon=True).start()
    try:
        yield
    finally:
        hub.close()


def _prepare(hub: Hub) -> None:
    for effort in (Effort.NORMAL, Effort.FAST):
        warm_up(Settings(effort=effort), log.info)
    memory.settle()
    hub.ready = True
