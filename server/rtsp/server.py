"""The RTSP port."""

from __future__ import annotations

import asyncio
import socket

from radixcam.server.process.background import start_task
from radixcam.server.rtsp.connection import Connection, Offer

_FULL = b"RTSP/1.0 503 Service Unavailable: the server is at its max_connections\r\n\r\n"


class RtspServer:
    def __init__(self, listener: socket.socket, offer: Offer, max_connections: int) -> None:
        self._listener, self.offer, self._max_connections = listener, offer, max_connections
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def url(self) -> str:
        host, port = self._listener.getsockname()[:2]
        return f"rtsp://{f'[{host}]' if ':' in host else host}:{port}/"

    async def serve(self) -> None:
        """Until it is cancelled."""
        server = await asyncio.start_server(self._accept, sock=self._listener)
        try:
            await asyncio.Event().wait()
        finally:
            server.close()

    async def hang_up(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._tasks) >= self._max_connections:
            writer.write(_FULL)
            writer.close()
            return
        task = start_task("RTSP player", Connection(self.offer, reader, writer).serve(), vital=False)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
