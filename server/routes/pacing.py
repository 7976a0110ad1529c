"""Paces a still or an export that shares a link with live video, which would wait in the queue behind it."""

from __future__ import annotations

import asyncio
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from radixcam.server.live.links import Links

SHARE = 0.5  # of the link, at most; live video has the rest
QUEUED_SHARE = 0.1  # while a queue stands: the estimate was too high, or the video has yet to give way
LONGEST_QUEUE_S = 0.4  # with the link's own delay, the picture then still reads as live
PIECE_S = 0.05
LEAST_PIECE_BYTES = 500  # packet headers then cost a tenth

_VIEWER = re.compile(rb"(?:^|&)viewer=([0-9a-f]{16})(?:&|$)")


class BesideLiveVideo:
    """For a request whose `viewer` is the id in some stream's hello, for as long as that stream lasts."""

    def __init__(self, app: ASGIApp, links: Links) -> None:
        self._app, self._links = app, links

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        named = scope["type"] == "http" and _VIEWER.search(scope["query_string"])
        if not named:
            await self._app(scope, receive, send)
            return
        viewer, due = bytes.fromhex(named[1].decode()), 0.0

        async def send_paced(message: Message) -> None:
            nonlocal due
            if message["type"] != "http.response.body":
                await send(message)
                return
            rest = memoryview(message.get("body", b""))
            while rest and (rate := self._rate(viewer)):
                await asyncio.sleep(due - time.monotonic())
                size = max(LEAST_PIECE_BYTES, round(rate * PIECE_S))
                piece, rest = rest[:size], rest[size:]
                due = max(due, time.monotonic() - PIECE_S) + len(piece) / rate
                await send({"type": "http.response.body", "body": bytes(piece), "more_body": True})
            await send({**message, "body": bytes(rest)})

        await self._app(scope, receive, send_paced)

    def _rate(self, viewer: bytes) -> float | None:
        """In bytes a second."""
        for reliable in (True, False):
            if (link := self._links.of((viewer, reliable))).shares:
                is_queued = link.estimator.queue_delay > LONGEST_QUEUE_S
                return link.estimator.steady_rate * (QUEUED_SHARE if is_queued else SHARE)
        return None
