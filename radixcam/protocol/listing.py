"""The stream that lists a server's cameras: their titles by their names, sent again when they change."""

from __future__ import annotations

import json
from collections.abc import Mapping

from radixcam.protocol.messages import ProtocolError

PART_BYTES = 1000
MOST_LISTING_BYTES = 4_000_000
_PART, _LAST_PART = 16, 17


def pack_listing(titles: Mapping[str, str]) -> list[bytes]:
    data = json.dumps(dict(titles), separators=(",", ":")).encode()
    parts = [data[at : at + PART_BYTES] for at in range(0, len(data), PART_BYTES)]
    return [*(bytes([_PART]) + part for part in parts[:-1]), bytes([_LAST_PART]) + parts[-1]]


class ListingReader:
    def __init__(self) -> None:
        self._data = bytearray()

    def receive(self, message: bytes) -> dict[str, str] | None:
        """The list, once it is whole. Raises ProtocolError."""
        self._data += message[1:]
        if not message or message[0] not in (_PART, _LAST_PART) or len(self._data) > MOST_LISTING_BYTES:
            raise ProtocolError("the list of cameras is malformed")
        if message[0] == _PART:
            return None
        data, self._data = self._data, bytearray()
        try:
            titles = json.loads(data)
        except (ValueError, RecursionError):
            titles = None
        if not isinstance(titles, dict) or not all(isinstance(title, str) for title in titles.values()):
            raise ProtocolError("the list of cameras is malformed")
        return titles
