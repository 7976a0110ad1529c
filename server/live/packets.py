"""What messages cost on the wire, and how large a chunk is."""

from __future__ import annotations

import math
from typing import NamedTuple

from radixcam.protocol import messages

SEGMENT_BYTES = 1448  # what a packet carries
CHUNK_S = 0.01  # of the link's time: often enough to measure it, and on a fast link fewer messages


class Packets(NamedTuple):
    headers: int  # bytes, of each
    least_chunk: int  # one packet's worth
    most_chunk: int

    def chunk_bytes(self, rate: float) -> int:
        return min(max(self.least_chunk, int(CHUNK_S * rate)), self.most_chunk)

    def coded_bytes(self, size: float) -> float:
        """How much of this many bytes on the wire is left for a coded frame."""
        headers = self.headers + messages.CHUNK_HEAD_BYTES
        count = math.ceil(size / (self.least_chunk + headers))
        return max(0.0, size - count * headers - messages.FRAME_HEAD.size)


_DATAGRAM_CHUNK = messages.MOST_DATAGRAM_BYTES - messages.CHUNK_HEAD_BYTES
# IP, TCP and WebSocket; or IP, UDP, DTLS and SCTP.
STREAM = Packets(56, 1400, messages.MOST_SERVER_MESSAGE_BYTES - messages.CHUNK_HEAD_BYTES)
DATAGRAMS = Packets(93, _DATAGRAM_CHUNK, _DATAGRAM_CHUNK)
