"""The Python client's entry point."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from radixcam.client import websocket
from radixcam.client.stream import Stream
from radixcam.codec.method import choose_method
from radixcam.errors import RadixcamError
from radixcam.protocol.channel import Channel
from radixcam.protocol.messages import Prefer, Preferences
from radixcam.units import parse_rate

LEAST_BITRATE = 8000


async def _dial_webrtc(url: str, token: str | None) -> Channel:
    from radixcam.client import datachannel  # aiortc takes a while to load

    return await datachannel.dial(url, token)


_DIALS: dict[str, Callable[[str, str | None], Awaitable[Channel]]] = {
    "websocket": websocket.dial,
    "webrtc": _dial_webrtc,
}


def connect(
    url: str,
    *,
    token: str | None = None,
    prefer: Literal["balanced", "sharp", "smooth"] = "balanced",
    max_bitrate: float | str | None = None,
    max_fps: float | None = None,
    size: tuple[int, int] | None = None,
    transport: Literal["websocket", "webrtc"] = "websocket",
    profile: str | None = None,
    coder: str | None = None,
    max_error: int | None = None,
    threshold: int | None = None,
) -> Stream:
    """Watch a camera.

        async with radixcam.connect("ws://127.0.0.1:8080/ws/gate") as stream:
            async for frame in stream:  # an av.VideoFrame
                ...

    `prefer` says what to keep on a slow link. Frames fit within `size`, and may shrink on a slow link.
    `transport="webrtc"` suits links that lose packets; where it cannot connect, a WebSocket is used.
    `profile`, `coder`, `max_error` and `threshold` ask for another coding method, as in `radixcam encode`.
    """
    if transport not in _DIALS:
        raise RadixcamError(f"transport must be websocket or webrtc, not {transport!r}")
    dial = partial(_DIALS[transport], websocket.stream_url(url), token)
    method = choose_method(profile, coder, max_error, threshold)
    return Stream(dial, replace(preferences(prefer, max_bitrate, max_fps, size), method=method))


def preferences(
    prefer: str, max_bitrate: float | str | None, max_fps: float | None, size: tuple[int, int] | None
) -> Preferences:
    if prefer.upper() not in Prefer.__members__:
        raise RadixcamError(f"prefer must be balanced, sharp or smooth, not {prefer!r}")
    rate = parse_rate(max_bitrate) if isinstance(max_bitrate, str) else max_bitrate or 0
    if rate and not LEAST_BITRATE <= rate < 2**32:
        raise RadixcamError(f"a bit rate cap must be between 8 kbit/s and 4 Gbit/s, not {rate:g} bit/s")
    if max_fps and not max_fps >= 0.01:
        raise RadixcamError(f"a frame rate cap must be at least 0.01, not {max_fps:g}")
    return Preferences(Prefer[prefer.upper()], round(rate), max_fps or 0.0, *size or (0, 0))
