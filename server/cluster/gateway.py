"""`radixcam gateway`: the page, streams, stills and recordings of every camera that is offered on NATS."""

from __future__ import annotations

import asyncio
import logging
import socket
import time
from importlib.metadata import version

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from nats.aio.msg import Msg
from prometheus_client.exposition import choose_encoder
from pydantic import ValidationError

from radixcam.server.access.tokens import grant_of
from radixcam.server.cluster import subjects
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.cluster.directory import Directory, Offer
from radixcam.server.cluster.fetching import Fetching
from radixcam.server.cluster.passing import PassThrough
from radixcam.server.config.model import Config
from radixcam.server.monitoring import health
from radixcam.server.monitoring.process import process_registry
from radixcam.server.process.server import Jobs, Server
from radixcam.server.routes import page
from radixcam.server.routes.app import MIDDLEWARE
from radixcam.server.routes.cameras import CameraReport
from radixcam.server.routes.named_camera import NO_SUCH_CAMERA
from radixcam.server.viewers import websocket

ROLL_CALL_S = 1.0  # for servers to answer, so that a gateway which is ready has the list

log = logging.getLogger(__name__)


class Gateway(Server):
    def __init__(self, config: Config, listener: socket.socket) -> None:
        self._broker, self._directory = Broker(config.nats.addresses, config.nats), Directory()
        app = FastAPI(title="radixcam gateway", version=version("radixcam"), docs_url=None, redoc_url=None)
        app.state.registry = registry = process_registry()
        self._broker.report_to(registry)
        registry.register(self._directory)
        self._passing = PassThrough(self._broker, self._directory, config.max_viewers, registry)
        self._has_listed = self._has_warned = False
        app.state.audience = self._passing
        for router in (self._routes(), websocket.router, page.router):
            app.include_router(router)
        app.user_middleware += MIDDLEWARE
        super().__init__(app, config, listener)

    def _change(self, config: Config) -> None:
        self._passing.max_viewers = config.max_viewers

    def _jobs(self) -> Jobs:
        return super()._jobs() | {"the connection to NATS": self._broker.keep_connected(self._listen)}

    async def readiness(self) -> Response:
        """200 while the gateway is connected to NATS."""
        if self._broker.switchboard and self._has_listed:
            return PlainTextResponse("ready\n")
        return PlainTextResponse("connecting to NATS\n", 503)

    async def metrics(self, request: Request) -> Response:
        """For Prometheus. Each camera's figures are at its own server."""
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(self.app.state.registry), headers={"Content-Type": content_type})

    async def list_cameras(self, request: Request, viewers: bool = True) -> list[CameraReport]:
        """The cameras that the token may see, as their servers last described them."""
        grant = grant_of(request.scope)
        reports = [report for report in self._directory.all(time.monotonic()) if grant.allows(report.name)]
        return reports if viewers else [report.model_copy(update={"viewers": []}) for report in reports]

    async def one_camera(self, name: str) -> CameraReport:
        if report := self._directory.find(time.monotonic(), name):
            return report
        raise HTTPException(404, NO_SUCH_CAMERA)

    def _switchboard_for(self, name: str) -> Switchboard:
        if not self._directory.find(time.monotonic(), name):
            raise HTTPException(404, NO_SUCH_CAMERA)
        return self._passing.switchboard_for(name)

    def _routes(self) -> APIRouter:
        router = APIRouter()
        router.add_api_route("/healthz", health.health, response_class=PlainTextResponse)
        router.add_api_route("/readyz", self.readiness)
        router.add_api_route("/metrics", self.metrics)
        router.add_api_route("/api/cameras", self.list_cameras)
        router.add_api_route("/api/cameras/{name}", self.one_camera)
        router.include_router(Fetching(self._switchboard_for).router)
        return router

    async def _listen(self, switchboard: Switchboard) -> None:
        await switchboard.client.subscribe(subjects.OFFERS, cb=self._hear)
        await switchboard.client.publish(subjects.ROLL_CALL)
        await asyncio.sleep(ROLL_CALL_S)
        self._has_listed = True
        await asyncio.Event().wait()

    async def _hear(self, message: Msg) -> None:
        try:
            self._directory.hear(time.monotonic(), Offer.model_validate_json(message.data))
        except ValidationError:
            if not self._has_warned:
                log.warning("ignoring offers on %s that are not of version 1", subjects.OFFERS)
            self._has_warned = True
