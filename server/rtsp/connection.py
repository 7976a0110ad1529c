"""One player's connection: its dialogue, its login, and the video that it is sent."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field

from radixcam.errors import RadixcamError
from radixcam.server.access.door import LockedOutError, NotAdmittedError
from radixcam.server.access.roster import TooManyViewersError
from radixcam.server.access.tokens import Grant
from radixcam.server.cameras.camera import Camera
from radixcam.server.dialogue.message import MalformedError, Message
from radixcam.server.dialogue.rtsp import RtspReader
from radixcam.server.players.player import Players
from radixcam.server.process.system import limit_unsent
from radixcam.server.rtsp.broadcast import Broadcasts
from radixcam.server.rtsp.dialogue import Channels, Dialogue, RefusedError, describe
from radixcam.server.rtsp.logins import Logins, StaleNonceError
from radixcam.server.rtsp.seat import Seat
from radixcam.server.rtsp.wish import Wish

PLAY_WITHIN_S = 20.0  # of connecting, or of ending a session
MOST_IN_THE_SYSTEM = 32 << 10  # bytes unsent; its own buffer would hide a stall for minutes
READ_SIZE = 4096


@dataclass(frozen=True)
class Offer:
    """What all connections share."""

    cameras: Mapping[str, Camera]
    logins: Logins
    players: Players
    broadcasts: Broadcasts = field(default_factory=Broadcasts)


class Connection:
    def __init__(self, offer: Offer, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._offer, self._reader, self._writer = offer, reader, writer
        self._address = str(writer.get_extra_info("peername", ("",))[0])
        self._seat: Seat | None = None
        self._patience = asyncio.get_running_loop().call_later(PLAY_WITHIN_S, writer.transport.abort)

    async def serve(self) -> None:
        dialogue, requests = Dialogue(self), RtspReader()
        try:
            limit_unsent(self._writer.get_extra_info("socket"), MOST_IN_THE_SYSTEM)
            while data := await self._reader.read(READ_SIZE):
                requests.feed(data)
                for request in iter(requests.next, None):
                    if isinstance(request, Message):  # the rest is the player's own reports
                        self._writer.write(bytes(await dialogue.answer(request)))
                        if self._seat:
                            self._seat.catch_up()
                        await self._writer.drain()
                await asyncio.sleep(0)  # a flood must not keep the loop to itself
        except MalformedError as error:
            self._writer.write(bytes(Message(f"RTSP/1.0 400 Bad Request: {error}")))
        except OSError:
            pass
        finally:
            self.close()
            self._patience.cancel()
            self._writer.transport.abort()

    async def open(self, request: Message, wish: Wish) -> bytes:
        self.close()
        grant = self._admit(request)
        camera = self._offer.cameras.get(wish.name)
        if not (camera and grant.allows(wish.name)):
            raise RefusedError(404, "Not Found: there is no such camera")
        try:
            seat = self._seat = Seat(self._writer.transport, self._offer.players.admit(camera, "rtsp"), grant)
            seat.broadcast = await self._offer.broadcasts.join(camera, wish, seat)
            return describe(await seat.broadcast.media())
        except RadixcamError as error:
            self.close()
            is_full = isinstance(error, TooManyViewersError)
            status, reason = (453, "Not Enough Bandwidth") if is_full else (503, "Service Unavailable")
            raise RefusedError(status, f"{reason}: {error}", [("Retry-After", "5")]) from None

    def play(self, channels: Channels) -> tuple[int, int] | None:
        assert self._seat
        self._patience.cancel()
        return self._seat.play(channels)

    def close(self) -> None:
        if seat := self._seat:
            self._seat = None
            seat.close()
        if self._patience.cancelled():
            self._patience = asyncio.get_running_loop().call_later(
                PLAY_WITHIN_S, self._writer.transport.abort
            )

    def _admit(self, request: Message) -> Grant:
        try:
            return self._offer.logins.admit(self._address, request)
        except LockedOutError as error:
            raise RefusedError(
                429, f"Too Many Requests: {error}", [("Retry-After", str(error.wait_s))]
            ) from None
        except NotAdmittedError as error:
            challenges = self._offer.logins.challenges(self._address, isinstance(error, StaleNonceError))
            raise RefusedError(
                401, "Unauthorized", [("WWW-Authenticate", each) for each in challenges]
            ) from None
