"""A server's cameras, offered on one connection to NATS."""

from __future__ import annotations

import asyncio
import contextlib
import math
import time
from functools import partial

import nats.errors
from fastapi import FastAPI
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription

from radixcam.protocol.channel import ChannelClosedError
from radixcam.server.cameras.registry import Cameras
from radixcam.server.cluster import subjects
from radixcam.server.cluster.answering import Answering
from radixcam.server.cluster.channels import Switchboard
from radixcam.server.cluster.directory import OFFER_EVERY_S, Offer, offline
from radixcam.server.cluster.snapshots import answer_snapshot
from radixcam.server.process.background import start_task
from radixcam.server.routes.cameras import CameraReport, camera_report
from radixcam.server.viewers.audience import Audience

TRANSPORT = "nats"
CHECK_S = 0.25
SNAPSHOT_STALL_S = 0.5  # the longest that a snapshot should hold up live viewers on the same uplink
LEAST_SNAPSHOT_BYTES = 8000


class Offering:
    def __init__(self, app: FastAPI, switchboard: Switchboard, server: str) -> None:
        self._app, self._switchboard, self._server = app, switchboard, server
        self._audience: Audience = app.state.audience
        self._cameras: Cameras = app.state.cameras
        self._subscriptions: dict[str, list[Subscription]] = {}
        self._answering = Answering(app)
        self._offer_due = -math.inf

    async def run(self) -> None:
        await self._switchboard.client.subscribe(subjects.ROLL_CALL, cb=self._called)
        told: object = None
        while self._switchboard.client.is_connected:
            await self._subscribe()
            states = [(camera.name, camera.status) for camera in self._cameras.all()]
            if states != told or time.monotonic() >= self._offer_due:
                told, self._offer_due = states, time.monotonic() + OFFER_EVERY_S
                await self._offer(self._reports())
            await asyncio.sleep(CHECK_S)

    async def say_goodbye(self) -> None:
        await self._offer([offline(report, "the camera's server has stopped") for report in self._reports()])

    def _reports(self) -> list[CameraReport]:
        return [camera_report(self._app, camera) for camera in self._cameras.all()]

    async def _offer(self, reports: list[CameraReport]) -> None:
        offer = Offer(server=self._server, cameras=reports)
        await self._switchboard.client.publish(subjects.OFFERS, offer.model_dump_json().encode())

    async def _called(self, _: Msg) -> None:
        self._offer_due = -math.inf

    async def _subscribe(self) -> None:
        names = set(self._cameras)
        answers = {subjects.WATCH: self._watch, subjects.GET: self._get, subjects.SNAPSHOT: self._snapshot}
        for name in self._subscriptions.keys() - names:
            for subscription in self._subscriptions.pop(name):
                await subscription.unsubscribe()
        for name in names - self._subscriptions.keys():
            self._subscriptions[name] = [
                await self._switchboard.client.subscribe(
                    subjects.camera(name, kind), cb=partial(answer, name)
                )
                for kind, answer in answers.items()
            ]

    async def _watch(self, name: str, request: Msg) -> None:
        with contextlib.suppress(ChannelClosedError, nats.errors.Error):
            channel = await self._switchboard.answer(request)
            start_task("a viewer through NATS", self._audience.serve(name, channel, TRANSPORT), vital=False)

    async def _get(self, name: str, request: Msg) -> None:
        with contextlib.suppress(ChannelClosedError, nats.errors.Error):
            channel = await self._switchboard.answer(request)
            start_task("a download through NATS", self._answering.serve(name, channel), vital=False)

    async def _snapshot(self, name: str, request: Msg) -> None:
        viewers = (viewer for other in self._cameras for viewer in self._audience.viewers(other))
        uplink = sum(
            viewer.estimate for viewer in viewers if viewer.transport == TRANSPORT and not viewer.paused
        )
        room = max(LEAST_SNAPSHOT_BYTES, uplink * SNAPSHOT_STALL_S / 8) if uplink else math.inf
        if camera := self._cameras.get(name):
            answer = await answer_snapshot(request, camera, min(room, self._switchboard.client.max_payload))
            await request.respond(answer)
