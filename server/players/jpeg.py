"""JPEG pictures, each coded once however many ask for it."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated
from weakref import WeakKeyDictionary

import av
from fastapi import Query

from radixcam.codec.picture import LARGEST_SIDE, SMALLEST_SIDE, Picture
from radixcam.server.players.standard_picture import off_the_loop, plain_frame

JPEG = "image/jpeg"
QUANTISER = "4"  # FFmpeg's scale, from 2 (finest) to 31
PIECE_BYTES = 16 << 10
UNCACHED = {"Cache-Control": "no-store"}

Side = Annotated[
    int, Query(ge=SMALLEST_SIDE, le=LARGEST_SIDE, description="of the box that the picture must fit")
]

_jpegs: WeakKeyDictionary[Picture, dict[tuple[int, int], asyncio.Future[bytes]]] = WeakKeyDictionary()


async def jpeg_of(picture: Picture, width: int, height: int) -> bytes:
    sizes = _jpegs.setdefault(picture, {})
    if (width, height) not in sizes:
        sizes[width, height] = off_the_loop(encode_jpeg, picture, width, height)
    return await asyncio.shield(sizes[width, height])


def encode_jpeg(picture: Picture, width: int, height: int) -> bytes:
    frame = plain_frame(picture, width, height, full_range=True)
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, "yuv420p"
    encoder.color_range, encoder.time_base, encoder.thread_count = frame.color_range, Fraction(1), 1
    encoder.options = {"qmin": QUANTISER, "qmax": QUANTISER}
    return b"".join(bytes(packet) for packet in [*encoder.encode(frame), *encoder.encode(None)])


def pieces(data: bytes) -> Iterator[bytes]:
    """Written whole, a large picture would count as sent, and its connection as idle, too early."""
    return (data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES))
