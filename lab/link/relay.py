"""TCP connections carried through a simulated link, in real time."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable

from radixcam.lab.link.model import STREAM_HEADERS, Pipe, Receiver
from radixcam.lab.link.real_time import RealTimeLink
from radixcam.lab.link.spec import PACKET_BYTES, LinkSpec

SEGMENT_BYTES = PACKET_BYTES - STREAM_HEADERS
SENDER_BUFFER_BYTES = 64_000  # taken from a sender beyond what the link's queue holds
MOST_UNDELIVERED_BYTES = 8_000_000  # like a TCP window: it bounds memory, and rate times delay
CONNECT_TIMEOUT_S = 10
_END = b""


class Relay:
    """All connections share one link, whose time starts with the first byte.

    The rate limits what the server sends, or with `upload` what it receives.
    """

    def __init__(self, spec: LinkSpec, host: str, port: int, seed: int = 0, upload: bool = False) -> None:
        self.link = RealTimeLink(spec, seed)
        self._from_server, self._to_server = (self.link.down, self.link.up)[:: -1 if upload else 1]
        self.target = host, port
        self.connections: set[asyncio.Task[None]] = set()
        self.on_refusal: Callable[[OSError], object] | None = None

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """For `asyncio.start_server`."""
        task = asyncio.create_task(self._carry(reader, writer))
        self.connections.add(task)
        task.add_done_callback(self.connections.discard)

    async def close(self) -> None:
        for task in self.connections:
            task.cancel()
        await asyncio.gather(*self.connections, return_exceptions=True)
        self.link.pause()

    async def _carry(self, viewer_in: asyncio.StreamReader, viewer_out: asyncio.StreamWriter) -> None:
        with contextlib.closing(viewer_out):
            try:
                async with asyncio.timeout(CONNECT_TIMEOUT_S):
                    server_in, server_out = await asyncio.open_connection(*self.target)
            except OSError as error:
                if self.on_refusal:
                    self.on_refusal(error)
                return
            try:
                async with asyncio.TaskGroup() as group:
                    self._pump(group, server_in, self._from_server, viewer_out)
                    self._pump(group, viewer_in, self._to_server, server_out)
            except* OSError:
                pass  # one end is gone, and closing tells the other
            finally:
                server_out.close()

    def _pump(
        self,
        group: asyncio.TaskGroup,
        reader: asyncio.StreamReader,
        open_pipe: Callable[[Receiver], Pipe],
        writer: asyncio.StreamWriter,
    ) -> None:
        arrived: asyncio.Queue[bytes] = asyncio.Queue()
        pipe = open_pipe(lambda _, data: arrived.put_nowait(data))
        progress, undelivered = asyncio.Event(), 0

        async def take() -> None:
            nonlocal undelivered
            while data := await _read(reader):
                undelivered += len(data) + STREAM_HEADERS
                self.link.send(pipe, data)
                while pipe.bytes_waiting > SENDER_BUFFER_BYTES or undelivered > MOST_UNDELIVERED_BYTES:
                    progress.clear()
                    await progress.wait()
            self.link.send(pipe, _END)

        async def deliver() -> None:
            nonlocal undelivered
            with contextlib.closing(pipe):
                while data := await arrived.get():
                    writer.write(data)
                    await writer.drain()
                    undelivered -= len(data) + STREAM_HEADERS
                    progress.set()
                writer.write_eof()

        group.create_task(take())
        group.create_task(deliver())


async def _read(reader: asyncio.StreamReader) -> bytes:
    """A reset ends the stream like a close, so that what was sent before it still arrives."""
    try:
        return await reader.read(SEGMENT_BYTES)
    except OSError:
        return _END
