"""Many streams on one connection, each a channel of its own."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence

from radixcam.errors import RadixcamError
from radixcam.protocol import records
from radixcam.protocol.channel import ChannelClosedError
from radixcam.protocol.messages import MOST_DATAGRAM_BYTES
from radixcam.protocol.records import Kind, Record
from radixcam.transport.channel import Channel

PACKET_BYTES = 1400  # a longer bundle would hide from the sender when its first packet arrived


class SharedConnection:
    """What the two ends have in common. Records that are posted in one turn of the loop share packets."""

    def __init__(self, carrier: Channel) -> None:
        self.carrier = carrier
        self.streams: dict[int, SharedChannel] = {}
        self.sent_bytes = 0
        self._unsent: list[bytes] = []

    async def run(self) -> RadixcamError:
        """Until the connection ends, and all its streams with it. Returns why it did."""
        try:
            return await self.carrier.listen(self._read)
        finally:
            for stream in self.streams.values():
                stream.end(self.carrier.error or ChannelClosedError("the connection was closed"))

    def post(self, packed: list[bytes]) -> None:
        is_first = not self._unsent
        self._unsent += packed
        if len(self.streams) <= 1:  # there is nobody to wait for
            self.flush()
        elif is_first:
            asyncio.get_running_loop().call_soon(self.flush)

    def flush(self) -> None:
        if self._unsent:
            unsent, self._unsent = self._unsent, []
            self.sent_bytes += sum(map(len, unsent))
            most = PACKET_BYTES if self.carrier.reliable else MOST_DATAGRAM_BYTES
            self.carrier.post(records.bundles(unsent, most))

    def _read(self, bundle: bytes) -> None:
        for record in records.read_records(bundle):
            if not (stream := self.streams.get(record.stream)):
                self._outside_streams(record)
            elif record.kind is Kind.CLOSE:
                del self.streams[record.stream]
                stream.end(ChannelClosedError("the connection was closed"))
            else:
                stream.opening = None
                stream.arrive(record.data)

    def _outside_streams(self, record: Record) -> None:
        """A message for a stream that is gone means, on a lossy carrier, that its close may be lost."""
        if record.kind is Kind.MESSAGE and not self.carrier.reliable:
            self.post([Record(record.stream, Kind.CLOSE).pack()])


class SharedChannel(Channel):
    def __init__(self, connection: SharedConnection, number: int, opening: str | None = None) -> None:
        super().__init__()
        self.reliable = connection.carrier.reliable
        self.opening = opening  # the camera's name, until the server is sure to have it
        self._connection, self._number = connection, number
        self._sent_bytes, self._resent = 0, 0.0
        self._counted = connection.sent_bytes, connection.carrier.retransmissions()
        connection.streams[number] = self

    def post(self, messages: Sequence[bytes]) -> None:
        if self._connection.streams.get(self._number) is not self:
            return
        packed = []
        for data in messages:
            kind = Kind.MESSAGE if self.opening is None else Kind.OPEN
            packed.append(Record(self._number, kind, data, self.opening or "").pack())
            self._sent_bytes += len(packed[-1])
            if self.reliable:
                self.opening = None
        self._connection.post(packed)

    def retransmissions(self) -> int:
        """Its share of the connection's, by the bytes that it sent."""
        sent, resent = self._connection.sent_bytes, self._connection.carrier.retransmissions()
        if sent > self._counted[0]:
            self._resent += (resent - self._counted[1]) * self._sent_bytes / (sent - self._counted[0])
            self._counted, self._sent_bytes = (sent, resent), 0
        return round(self._resent)

    async def _release(self) -> None:
        if self._connection.streams.get(self._number) is self:
            del self._connection.streams[self._number]
            self._connection.post([Record(self._number, Kind.CLOSE).pack()])
