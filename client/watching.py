"""Following a stream for a person: its figures on one line, and its pictures in a window."""

from __future__ import annotations

import asyncio
import contextlib
import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from radixcam.client.stream import Shown, Stream
from radixcam.protocol.messages import Lateness, Limit, SourceState
from radixcam.units import format_rate

if TYPE_CHECKING:
    from radixcam.client.window import Window

LINE_EVERY_S = 1.0
REDRAW_S = 0.05
STALE_S = 1.5
_LIMITS = {
    Limit.LINK: "the link",
    Limit.CAP: "a cap",
    Limit.CPU: "the server's CPU",
    Limit.VIEWER: "decoding",
}
_LATENESS = {
    Lateness.LINK: ": the link carries too little",
    Lateness.OTHER_TRAFFIC: ": other traffic fills the link",
    Lateness.CAP: ": a cap holds it back",
    Lateness.CPU: ": the server's CPU is short",
    Lateness.VIEWER: ": this machine decodes too slowly",
    Lateness.SOURCE: ": the camera's pictures come late",
}


class Tally:
    """Counts every decoded picture, in memory that does not grow with time."""

    def __init__(self) -> None:
        self.frames = self.bytes = 0
        self.started_at = time.monotonic()
        self.last_warning = ""
        self._delays_ms = Counter[int]()

    def add(self, shown: Shown) -> None:
        if not self.frames:
            self.started_at = time.monotonic()
        self.frames, self.bytes = self.frames + 1, self.bytes + len(shown.data)
        self._delays_ms[round(1000 * (time.monotonic() - shown.captured_at))] += 1

    def summary(self) -> dict[str, float]:
        seconds = max(time.monotonic() - self.started_at, 1e-3)
        return {
            "frames": self.frames,
            "seconds": round(seconds, 2),
            "fps": round(self.frames / seconds, 1),
            "bitrate": round(8 * self.bytes / seconds),
            "delay_p50_ms": self._delay_ms(0.5),
            "delay_p95_ms": self._delay_ms(0.95),
        }

    def _delay_ms(self, share: float) -> int:
        left = share * self.frames
        for delay, count in sorted(self._delays_ms.items()):
            if (left := left - count) <= 0:
                return delay
        return 0


def warning(stream: Stream) -> str:
    """Why the picture is not live, if it is not."""
    if not (status := stream.status):
        return "reconnecting"
    if status.state is not SourceState.LIVE:
        return f"camera {status.state.name.lower()}" + (f": {status.cause}" if status.cause else "")
    if stream.age == math.inf:
        return "waiting for the first picture"
    if stream.age <= STALE_S:
        return ""
    return f"the picture is {stream.age:.0f} s old" + _LATENESS.get(status.lateness, "")


def recorded_at(stream: Stream) -> str:
    return f"recorded {stream.taken:%Y-%m-%d %H:%M:%S}" if stream.recorded else ""


def figures(stream: Stream, fps: float) -> str:
    if not (status := stream.status) or not stream.newest or status.state is not SourceState.LIVE:
        return warning(stream)
    form = stream.newest.picture.format
    parts = (
        recorded_at(stream),
        f"{form.width}x{form.height}  {format_rate(status.bitrate)}  {fps:.1f} fps",
        f"delay {1000 * status.delay_s:.0f} ms  loss {status.loss:.1%}  {status.psnr:.1f} dB",
        warning(stream) or (f"limited by {_LIMITS[status.limit]}" if status.limit else ""),
        status.cause,
    )
    return "  ".join(filter(None, parts))


async def follow(
    stream: Stream, tally: Tally, window: Window | None, seconds: float | None, lead: Callable[[], str] = str
) -> None:
    """Until the time is up or the window is closed. `lead` gives the start of the line."""
    async with stream:
        arrived = asyncio.Event()
        reader = asyncio.create_task(_announce(stream, arrived))
        end = time.monotonic() + (seconds or math.inf)
        line, line_at, frames = "", time.monotonic(), 0
        try:
            while (now := time.monotonic()) < end and (not window or window.stays_open()):
                if reader.done():
                    reader.result()
                tally.last_warning = warning(stream)
                if now - line_at >= LINE_EVERY_S:
                    line = lead() + figures(stream, (tally.frames - frames) / (now - line_at))
                    line_at, frames = now, tally.frames
                    _show_line(line)
                if window:
                    picture = stream.newest.picture if stream.newest else None
                    window.draw(picture, line, tally.last_warning, recorded_at(stream))
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(REDRAW_S):  # wait_for can swallow a cancellation
                        await arrived.wait()
                arrived.clear()
        finally:
            reader.cancel()
            if sys.stderr.isatty():
                _show_line("")


async def _announce(stream: Stream, arrived: asyncio.Event) -> None:
    async for _ in stream.pictures():
        arrived.set()


def _show_line(line: str) -> None:
    # On a terminal, in place and without wrapping.
    text = f"\r\x1b[K\x1b[?7l{line}\x1b[?7h" if sys.stderr.isatty() else f"{line}\n"
    print(text, end="", file=sys.stderr, flush=True)
