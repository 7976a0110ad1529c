"""The start of every coded frame, common to all profiles."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from fractions import Fraction

from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.codec.settings import FORMAT_VERSION, Profile, newest_version
from radixcam.errors import DamagedFrameError, RadixcamError

FRAME_NUMBERS = 128  # numbers wrap; a smaller first byte numbers a frame that follows its reference
NAMED_REFERENCE = 0xFE
KEY_FRAME = 0xFF

# Marker, version, profile, number, width, height, chroma, full range, matrix, aspect (two terms).
_KEY_FIELDS = struct.Struct("<BBBBHHBBBHH")
_KEY_SIZE = _KEY_FIELDS.size + 2


@dataclass(frozen=True)
class KeyHeader:
    number: int
    profile: Profile
    format: PictureFormat
    version: int = 1

    def pack(self) -> bytes:
        form = self.format
        aspect = _sixteen_bit_ratio(form.aspect)
        fields = _KEY_FIELDS.pack(
            *(KEY_FRAME, self.version, list(Profile).index(self.profile), self.number),
            *(form.width, form.height, list(Chroma).index(form.chroma), form.full_range, form.matrix),
            *(aspect.numerator, aspect.denominator),
        )
        return fields + _check(fields)


@dataclass(frozen=True)
class PredictedHeader:
    """A P frame has the profile and picture format of its reference."""

    number: int
    reference: int

    def pack(self) -> bytes:
        if self.number == (self.reference + 1) % FRAME_NUMBERS:
            return bytes([self.number])
        return bytes([NAMED_REFERENCE, self.number, self.reference])


def split_frame(data: bytes) -> tuple[KeyHeader | PredictedHeader, bytes]:
    """Return a frame's header and the profile's payload."""
    if not data:
        raise DamagedFrameError("the frame is empty")
    if data[0] < FRAME_NUMBERS:
        return PredictedHeader(data[0], (data[0] - 1) % FRAME_NUMBERS), data[1:]
    if data[0] == KEY_FRAME:
        return _read_key_header(data), data[_KEY_SIZE:]
    if data[0] == NAMED_REFERENCE and len(data) >= 3 and max(data[1:3]) < FRAME_NUMBERS:
        return PredictedHeader(data[1], data[2]), data[3:]
    raise DamagedFrameError("the frame header is damaged")


def is_key_frame(data: bytes) -> bool:
    return data[:1] == bytes([KEY_FRAME])


def _read_key_header(data: bytes) -> KeyHeader:
    if len(data) > 1 and not 1 <= data[1] <= FORMAT_VERSION:
        raise DamagedFrameError(
            f"format version {data[1]} is unknown; this radixcam reads 1 to {FORMAT_VERSION}"
        )
    if len(data) < _KEY_SIZE:
        raise DamagedFrameError("the key frame header is cut off")
    fields = data[: _KEY_FIELDS.size]
    _, version, profile, number, width, height, chroma, full_range, matrix, *aspect = _KEY_FIELDS.unpack(
        fields
    )
    if profile >= len(Profile):
        raise DamagedFrameError(f"profile {profile} is unknown; this radixcam reads {', '.join(Profile)}")
    in_range = number < FRAME_NUMBERS and chroma < len(Chroma) and full_range < 2 and all(aspect)
    in_range &= version <= newest_version(list(Profile)[profile])
    if not in_range or data[_KEY_FIELDS.size : _KEY_SIZE] != _check(fields):
        raise DamagedFrameError("the key frame header is damaged")
    try:
        form = PictureFormat(width, height, list(Chroma)[chroma], bool(full_range), matrix, Fraction(*aspect))
    except RadixcamError as error:
        raise DamagedFrameError(str(error)) from None
    return KeyHeader(number, list(Profile)[profile], form, version)


def _check(fields: bytes) -> bytes:
    return struct.pack("<H", zlib.crc32(fields) & 0xFFFF)


def _sixteen_bit_ratio(ratio: Fraction) -> Fraction:
    ratio = max(Fraction(1, 0xFFFF), min(ratio, Fraction(0xFFFF)))
    return ratio.limit_denominator(0xFFFF) if ratio <= 1 else 1 / (1 / ratio).limit_denominator(0xFFFF)
