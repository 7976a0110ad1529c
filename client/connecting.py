"""The Python client's entry point."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal

from radixcam.client import wishes
from radixcam.client.address import read_address
from radixcam.client.caller import Caller
from radixcam.client.sharing import open_stream, viewer_id
from radixcam.client.stream import Stream
from radixcam.codec.method import choose_method
from radixcam.errors import RadixcamError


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
    region: wishes.Region | None = None,
    start: wishes.Moment | None = None,
    speed: float = 1,
) -> Stream:
    """Watch a camera.

        async with radixcam.connect("ws://127.0.0.1:8080/ws/gate") as stream:
            async for frame in stream:  # an av.VideoFrame
                ...

    `prefer` says what to keep on a slow link. Frames fit within `size`, and may shrink on a slow link.
    `transport="webrtc"` suits links that lose packets; where it cannot connect, a WebSocket is used.
    `profile`, `coder`, `max_error` and `threshold` ask for another coding method, as in `radixcam encode`.
    `region` is (left, top, right, bottom), as shares of the picture: frames then hold that part alone.
    `start` plays the recording from then, at `speed`, until it reaches the present.
    """
    if transport not in ("websocket", "webrtc"):
        raise RadixcamError(f"transport must be websocket or webrtc, not {transport!r}")
    address = read_address(url)
    wish = replace(
        wishes.preferences(prefer, max_bitrate, max_fps, size),
        method=choose_method(profile, coder, max_error, threshold),
        region=wishes.zone_of(address.region if region is None else region),
    )
    caller = Caller(token, webrtc=transport == "webrtc")
    stream = Stream(partial(open_stream, caller, address), wish, viewer_id(address.server))
    if (start := address.start if start is None else start) is not None:
        stream.play(start, speed)
    elif speed != 1:
        raise RadixcamError("a speed needs a start: the live picture has only one")
    return stream
