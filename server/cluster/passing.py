"""A gateway's stand-in for the audience: it passes each viewer's messages to the camera's server, unread."""

from __future__ import annotations

import asyncio
import time

from prometheus_client import CollectorRegistry, Counter, Gauge

from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import Goodbye, ProtocolError, Reason
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.channels import NobodyOffersError, Switchboard
from radixcam.server.cluster.directory import CONTESTED, Directory
from radixcam.server.viewers.connection import part
from radixcam.transport.channel import Channel

SILENCE_S = 30.0  # a server sends a status every 20 s at the least
_UNKNOWN_FOR_GOOD = Goodbye(Reason.UNKNOWN_CAMERA, False, "").pack()


class PassThrough:
    def __init__(
        self, broker: Broker, directory: Directory, max_viewers: int, registry: CollectorRegistry
    ) -> None:
        self._broker, self._directory, self.max_viewers = broker, directory, max_viewers
        self._viewers = 0
        about = "Viewers whose messages pass through this gateway."
        Gauge("radixcam_gateway_viewers", about, registry=registry).set_function(lambda: self._viewers)
        self._sent = Counter("radixcam_gateway_sent_bytes", "Bytes passed on to viewers.", registry=registry)
        about = "TCP segments sent again to viewers, which the camera's server cannot see."
        self._resent = Counter("radixcam_gateway_retransmissions", about, registry=registry)

    def switchboard_for(self, name: str) -> Switchboard:
        if not self._broker.switchboard:
            raise ChannelClosedError("the gateway is not connected to NATS")
        if (report := self._directory.find(time.monotonic(), name)) and report.cause == CONTESTED:
            raise ChannelClosedError(CONTESTED)
        return self._broker.switchboard

    def titles(self) -> dict[str, str]:
        return {report.name: report.title or report.name for report in self._directory.all(time.monotonic())}

    async def serve(self, name: str, viewer: Channel, transport: str) -> None:
        """Every refusal invites another try: a camera that nobody offers may be between two workers."""
        goodbye: Goodbye | None = None
        self._viewers += 1
        try:
            if self._viewers > self.max_viewers:
                text = f"the gateway is at its limit of {self.max_viewers} viewers"
                goodbye = Goodbye(Reason.TOO_MANY_VIEWERS, True, text)
            else:
                await self._join(viewer, await self.switchboard_for(name).dial(name))
        except ProtocolError as error:
            goodbye = Goodbye(Reason.BAD_MESSAGE, False, str(error))
        except NobodyOffersError as error:
            known = self._directory.find(time.monotonic(), name)
            goodbye = Goodbye(Reason.UNAVAILABLE if known else Reason.UNKNOWN_CAMERA, True, str(error))
        except ChannelClosedError as error:
            goodbye = Goodbye(Reason.UNAVAILABLE, True, str(error))
        finally:
            self._viewers -= 1
            await part(viewer, goodbye)

    async def _join(self, viewer: Channel, server: Channel) -> None:
        heard, resent = True, 0

        def pass_down(data: bytes) -> None:
            nonlocal heard
            heard = True
            self._sent.inc(len(data))
            if data.startswith(_UNKNOWN_FOR_GOOD):
                raise NobodyOffersError("the camera has just left its server")
            viewer.post([data])

        def pass_up(data: bytes) -> None:
            server.post([data])

        tasks = [asyncio.create_task(server.listen(pass_down)), asyncio.create_task(viewer.listen(pass_up))]
        try:
            while heard:
                heard = False
                done, _ = await asyncio.wait(tasks, timeout=SILENCE_S, return_when=asyncio.FIRST_COMPLETED)
                if (more := viewer.retransmissions() - resent) > 0:
                    self._resent.inc(more)
                    resent += more
                if done:
                    raise done.pop().result()
            raise ChannelClosedError("the camera's server has gone silent")
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await server.close()
