"""The comparison: x264 at a fixed rate, forwarded whatever the link does."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable

from radixcam.codec.picture import Picture
from radixcam.lab.judge.peers import PeerDecoder, PeerEncoder, Rate
from radixcam.lab.link.model import Link
from radixcam.lab.simulation.footage import Footage
from radixcam.protocol.messages import MOST_DATAGRAM_BYTES

PEER = "x264-veryfast"
CODING_S, DECODING_S = 0.006, 0.003  # allowed to either codec for a frame, so that runs can be repeated
KEY_INTERVAL_S = 2  # where packets can go missing; otherwise the first key frame is the only one
_HEAD = struct.Struct("<III")  # frame, piece and pieces; as long as an RTP header


class FixedRateStream:
    """On datagrams nothing is sent again: a frame with a piece missing is dropped, and the next decoded."""

    def __init__(
        self,
        link: Link,
        footage: Footage,
        bits_per_second: int,
        reliable: bool,
        show: Callable[[float, int, Picture], object],
    ) -> None:
        self.down = link.down(self._arrive, reliable)
        self._link, self._footage, self._picture_at, self._show = link, footage, footage.play(), show
        self._rate = Rate(bits_per_second)
        self._decoder = PeerDecoder(PEER, footage.format)
        self._key_interval = math.inf if reliable else math.ceil(KEY_INTERVAL_S * footage.fps)
        self._pieces: dict[int, dict[int, bytes]] = {}
        self._index, self._shown = 0, -1
        link.at(0, self._capture)

    def _capture(self, now: float) -> None:
        footage, index = self._footage, self._index
        if index % self._key_interval == 0:
            self._encoder = PeerEncoder(PEER, footage.format, footage.fps, self._rate)
        data = self._encoder.encode(self._picture_at(index))
        size = max(1, len(data)) if self.down.reliable else MOST_DATAGRAM_BYTES - _HEAD.size
        starts = range(0, len(data), size)
        for piece, start in enumerate(starts):
            self.down.send(now + CODING_S, _HEAD.pack(index, piece, len(starts)) + data[start : start + size])
        self._index += 1
        self._link.at(float(self._index / footage.fps), self._capture)

    def _arrive(self, now: float, message: bytes) -> None:
        index, piece, count = _HEAD.unpack_from(message)
        pieces = self._pieces.setdefault(index, {})
        pieces[piece] = message[_HEAD.size :]
        if len(pieces) == count and index > self._shown:
            self._shown = index
            self._pieces = {later: held for later, held in self._pieces.items() if later > index}
            self._show(
                now + DECODING_S, index, self._decoder.decode(b"".join(pieces[n] for n in range(count)))
            )
