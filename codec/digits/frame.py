"""What these profiles' frames have in common: what precedes the first, their step, and their CRC-32."""

from __future__ import annotations

import zlib

import numpy as np

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.errors import DamagedFrameError

CHECK_BYTES = 4
GREY = 128


def grey_picture(form: PictureFormat) -> Picture:
    """A key frame is predicted from this."""
    return Picture(form, tuple(np.full(shape, GREY, np.uint8) for shape in form.plane_shapes))


def step_at(level: float) -> float:
    return float(2 ** ((level - 4) / 6))


def seal(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(CHECK_BYTES, "little")


def unseal(payload: bytes, least_bytes: int) -> bytes:
    """Return the body. Anyone can seal anything, so decoders still check all that they read."""
    body = payload[:-CHECK_BYTES]
    require(len(body) >= least_bytes and seal(body) == payload)
    return body


def require(intact: bool) -> None:
    if not intact:
        raise DamagedFrameError("the frame is damaged or cut off")


def with_overhead(payload: bytes, bits: dict[str, float]) -> dict[str, float]:
    """Add the parts that make up a payload's size: its check, and its fixed fields and padding."""
    check = 8 * CHECK_BYTES
    return bits | {"check": check, "header": 8 * len(payload) - check - sum(bits.values())}
