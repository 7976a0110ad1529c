"""A player's place at a broadcast."""

from __future__ import annotations

import asyncio
import time

from radixcam.server.access.tokens import Grant
from radixcam.server.dialogue.rtsp import interleaved
from radixcam.server.players.player import Player
from radixcam.server.process.background import start_task
from radixcam.server.rtsp.broadcast import Broadcast
from radixcam.server.rtsp.dialogue import Channels
from radixcam.server.rtsp.rtp import RtpFrame

STALLED_S = 10.0  # a player that has been behind this long is dropped
MOST_UNSENT = 48 << 20  # bytes: all that is kept since a key frame, and some seconds more


class Seat:
    """It never waits for its player."""

    def __init__(self, transport: asyncio.WriteTransport, player: Player, grant: Grant) -> None:
        self._transport, self._player = transport, player
        self.broadcast: Broadcast | None = None
        self._channels: Channels | None = None
        self._has_key = False
        self._level_at = time.monotonic()  # when the player last had taken all that it was sent
        self._guard = start_task("RTSP login", self._end_with(grant), vital=False)

    def play(self, channels: Channels) -> tuple[int, int] | None:
        self._channels = channels
        return self.broadcast.since_key[0].position if self.broadcast and self.broadcast.since_key else None

    def catch_up(self) -> None:
        """From the last key frame, so that there is a picture at once."""
        if self.broadcast and not self._has_key:
            for frame in self.broadcast.since_key:
                self.take(frame, is_past=True)

    def take(self, frame: RtpFrame, is_past: bool = False) -> None:
        channels, unsent = self._channels, self._transport.get_write_buffer_size()
        if (
            not (channels and self.broadcast and (self._has_key or frame.is_key))
            or self._transport.is_closing()
        ):
            return
        if not unsent:
            self._level_at = time.monotonic()
        elif unsent > MOST_UNSENT or time.monotonic() - self._level_at > STALLED_S:
            self.end()
            return
        report = interleaved(channels.reports, frame.report) if frame.report else b""
        data = report + b"".join(interleaved(channels.video, packet) for packet in frame.packets)
        self._transport.write(data)
        self._has_key, shape = True, self.broadcast.shape
        self._player.shares_encoder = len(self.broadcast.listeners) > 1
        self._player.sent(len(data))
        self._player.showed(shape.width, shape.height, None if is_past else frame.captured)

    def end(self) -> None:
        self._transport.abort()

    def close(self) -> None:
        self._guard.cancel()
        self._player.close()
        if self.broadcast:
            self.broadcast.leave(self)

    async def _end_with(self, grant: Grant) -> None:
        await grant.revoked.wait()
        self.end()
