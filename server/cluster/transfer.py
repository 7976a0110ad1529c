"""One GET of a camera's route, carried on a NATS channel: its messages, and the pace of its body.

gateway: Query           then RECEIPT for each piece that its client has taken
server:  Head            then pieces, each behind PIECE; then END
"""

from __future__ import annotations

import math
from collections import deque
from typing import Annotated, Literal, TypeVar, get_args

from pydantic import BaseModel, Field, ValidationError

from radixcam.protocol.channel import ChannelClosedError

Route = Literal["snapshot.jpg", "recordings", "timeline", "activity", "export", "export.mp4"]
ROUTES: tuple[Route, ...] = get_args(Route)
PIECE, END, RECEIPT = b"+", b".", b"!"

QUEUE_S = 0.1  # the delay that a transfer may add for the live video on the same connection
LEAST_PIECE_BYTES = 1000  # 125 ms at 64 kbit/s; NATS and TCP add a tenth to it
MOST_PIECE_BYTES = 32 << 10  # far below any NATS server's max_payload
MOST_WINDOW_BYTES = 1 << 20  # 80 Mbit/s over a round trip of 100 ms
PIECES_PER_WINDOW = 16  # so that the time to send one does not pass for a queue

_HeaderName = Annotated[str, Field(pattern=r"^[a-z0-9-]+$")]
_HeaderValue = Annotated[str, Field(pattern=r"^([!-~]([ -~]*[!-~])?)?$")]


class Query(BaseModel):
    route: Route
    query: Annotated[str, Field(pattern=r"^[ -~]*$")]
    accepts_gzip: bool


class Head(BaseModel):
    status: Annotated[int, Field(ge=200, le=599)]
    headers: dict[_HeaderName, _HeaderValue]


Message = TypeVar("Message", Query, Head)


def read(kind: type[Message], data: bytes) -> Message:
    try:
        return kind.model_validate_json(data)
    except ValidationError:
        raise ChannelClosedError("the other end sent a message that this version cannot read") from None


class Window:
    """How much of a body may be on its way. It grows until it queues, as LEDBAT's does (RFC 6817).

    Live video shares the TCP connection to NATS, and waits behind whatever is queued there.
    """

    def __init__(self) -> None:
        self._size = float(LEAST_PIECE_BYTES)
        self._least_round_trip_s = math.inf
        self._on_the_way: deque[tuple[float, int]] = deque()  # when each piece left, and its size

    def next_piece(self) -> int:
        """The size of the piece that may leave now, or 0."""
        piece = int(min(max(self._size / PIECES_PER_WINDOW, LEAST_PIECE_BYTES), MOST_PIECE_BYTES))
        return piece if sum(size for _, size in self._on_the_way) + piece <= self._size else 0

    def sent(self, now: float, size: int) -> None:
        self._on_the_way.append((now, size))

    def received(self, now: float) -> None:
        """The oldest piece has been taken."""
        if not self._on_the_way:
            return
        left_at, size = self._on_the_way.popleft()
        self._least_round_trip_s = min(self._least_round_trip_s, now - left_at)
        room = 1 - (now - left_at - self._least_round_trip_s) / QUEUE_S
        # By up to half in a round trip, either way.
        self._size = min(max(self._size + max(room, -1) * size / 2, LEAST_PIECE_BYTES), MOST_WINDOW_BYTES)
