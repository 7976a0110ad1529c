"""What a frame shows. A frame that brings no caption has that of its base."""

from __future__ import annotations

import struct
from typing import NamedTuple

from radixcam.codec.settings import Zone
from radixcam.protocol.preferences import LATEST_START

WHOLE = Zone(0.0, 0.0, 1.0, 1.0)
ZONE_STEPS = 0xFFFF
MOST_DRIFT_S = 0.02  # of a live picture's wall time, before it is told again: under half a frame

ZONE_FIELDS = struct.Struct("<4H")
_FIELDS = struct.Struct(f"<BH6s{ZONE_FIELDS.size}s")
CAPTION_BYTES = _FIELDS.size


class Caption(NamedTuple):
    taken: float = 0.0  # Unix seconds, on the clock of the camera's server
    region: Zone | None = None
    recorded: bool = False
    serial: int = 0  # of the playback request that the picture answers

    def pack(self) -> bytes:
        return _FIELDS.pack(self.recorded, self.serial, pack_time(self.taken), pack_zone(self.region))

    def after(self, seconds: float) -> Caption:
        """That of a frame which was captured this much later, and brings none."""
        return self if self.recorded else self._replace(taken=self.taken + seconds)

    def serves_for(self, other: Caption) -> bool:
        return self[1:] == other[1:] and abs(self.taken - other.taken) <= (
            0 if self.recorded else MOST_DRIFT_S
        )


def read_caption(data: bytes) -> Caption:
    """Raises ValueError and struct.error."""
    flags, serial, taken, zone = _FIELDS.unpack_from(data)
    return Caption(read_time(taken), read_zone(zone), bool(flags & 1), serial)


def pack_time(seconds: float) -> bytes:
    return round(1000 * min(max(seconds, 0.0), LATEST_START)).to_bytes(6, "little")


def read_time(data: bytes) -> float:
    return min(int.from_bytes(data, "little") / 1000, LATEST_START)


def pack_zone(zone: Zone | None) -> bytes:
    """However small, it stays a zone."""
    zone = zone or WHOLE
    left, top = (min(round(ZONE_STEPS * edge), ZONE_STEPS - 1) for edge in (zone.left, zone.top))
    right, bottom = (round(ZONE_STEPS * edge) for edge in (zone.right, zone.bottom))
    return ZONE_FIELDS.pack(left, top, max(right, left + 1), max(bottom, top + 1))


def read_zone(data: bytes) -> Zone | None:
    zone = Zone(*(edge / ZONE_STEPS for edge in ZONE_FIELDS.unpack(data)))
    if zone.left >= zone.right or zone.top >= zone.bottom:
        raise ValueError("an empty zone")
    return None if zone == WHOLE else zone
