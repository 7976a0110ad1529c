"""HTTP connections that cannot hold the server up: limits on their number, and on how slow they may be."""

from __future__ import annotations

import asyncio
import re

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from radixcam.server.process.system import limit_unsent

REQUEST_WITHIN_S = 10.0
STALL_S = 120.0  # a download should outlast an outage of the link
STALL_KEY = "radixcam.stall_s"  # in a request's scope, for a route that is less patient
UNSENT_BYTES = 16 << 10  # in the kernel
MOST_SPARE = 16  # connections past max_connections, which may only ask how the server is
SPARE_S = 2.0  # in which they must ask

_PROBE = re.compile(rb"(?:GET|HEAD) /(?:healthz|readyz|metrics)[ ?]")
_LONGEST_PROBE = len(b"HEAD /healthz ")
_FULL = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\n\r\nthe server is at its max_connections\n"


class Connection(H11Protocol):
    """Uvicorn waits for ever, for a request to be finished and for an answer to be read."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._patience = self.loop.call_later(REQUEST_WITHIN_S, self._close_if_idle, None)
        self._stall: asyncio.TimerHandle | None = None

    def connection_lost(self, exc: Exception | None) -> None:
        self._patience.cancel()
        self._stop_waiting()
        super().connection_lost(exc)

    def handle_events(self) -> None:
        is_first = self.cycle is None
        super().handle_events()
        if is_first and self.cycle is not None:  # it is not going to be a WebSocket
            limit_unsent(self.transport.get_extra_info("socket"), UNSENT_BYTES)
            self.transport.set_write_buffer_limits(1)  # so that writing pauses once the kernel is full

    def pause_writing(self) -> None:
        super().pause_writing()
        self._wait_for_the_reader()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._stop_waiting()

    def _wait_for_the_reader(self) -> None:
        def check(unsent: int) -> None:
            if self.transport.get_write_buffer_size() < unsent:
                self._wait_for_the_reader()
            else:
                self.transport.abort()

        patience_s = (self.scope or {}).get(STALL_KEY, STALL_S)
        assert isinstance(patience_s, float)
        self._stall = self.loop.call_later(patience_s, check, self.transport.get_write_buffer_size())

    def _stop_waiting(self) -> None:
        if self._stall:
            self._stall.cancel()

    def _close_if_idle(self, cycle_before: object) -> None:
        if self not in self.connections:  # it has become a WebSocket
            return
        cycle = self.cycle
        if cycle is cycle_before and (cycle is None or cycle.response_complete or cycle.more_body):
            self.transport.close()
        self._patience = self.loop.call_later(REQUEST_WITHIN_S, self._close_if_idle, cycle)


def limited_connection(most: int) -> type[Connection]:
    """A watchdog that was refused would restart a server that is only full, so probes get past the limit."""
    spare: list[Limited] = []

    class Limited(Connection):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._unchecked: bytes | None = None
            if len(self.connections) - len(spare) > most:
                self._unchecked = b""
                spare.append(self)
                self.loop.call_later(SPARE_S, self._refuse)
                for oldest in spare[:-MOST_SPARE]:
                    oldest._refuse()

        def connection_lost(self, exc: Exception | None) -> None:
            if self in spare:
                spare.remove(self)
            super().connection_lost(exc)

        def data_received(self, data: bytes) -> None:
            if self._unchecked is not None:
                data = self._unchecked = self._unchecked + data
                if not _PROBE.match(data):
                    return self._refuse() if len(data) >= _LONGEST_PROBE else None
                self._unchecked = None
            super().data_received(data)

        def handle_websocket_upgrade(self, event: h11.Request) -> None:
            return self._refuse() if self in spare else super().handle_websocket_upgrade(event)

        def on_response_complete(self) -> None:
            if self in spare:
                self.transport.close()
            super().on_response_complete()

        def _refuse(self) -> None:
            if self.cycle is None and not self.transport.is_closing():
                self.transport.write(_FULL)
                self.transport.close()

    return Limited
