"""Streams of RTP that players share. Each runs for as long as it has a player."""

from __future__ import annotations

import asyncio
import contextlib
import math
import time
from collections.abc import Callable
from typing import Protocol

import av

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pictures import CameraState
from radixcam.server.process.background import start_thread
from radixcam.server.rtsp.programme import Programme
from radixcam.server.rtsp.rtp import Packetiser, RtpFrame
from radixcam.server.rtsp.shape import USUAL_BOX, Shape, shape_for
from radixcam.server.rtsp.wish import Wish

MOST_ENCODERS = 32  # each takes a thread, and tens of megabytes
MOST_KEPT = 32 << 20  # bytes since the last key frame; past that, a new player waits for the next
CAMERA_WAIT_S = 3.0  # for the size and rate of a camera that is connecting; players wait about 5 s
CAMERA_CHECK_S = 0.05
FIRST_FRAME_S = 10.0  # it takes this long only if all of a camera's key frames are damaged


class Listener(Protocol):
    def take(self, frame: RtpFrame) -> None: ...

    def end(self) -> None: ...


class Broadcast:
    """Use it on the event loop."""

    def __init__(self, camera: Camera, shape: Shape, on_end: Callable[[Broadcast], None]) -> None:
        self.camera, self.shape, self._on_end = camera, shape, on_end
        self.wishes: set[Wish] = set()  # that it was chosen for
        self.listeners: set[Listener] = set()
        self.since_key: list[RtpFrame] = []
        self._kept, self._media = 0, b""
        self._has_begun = asyncio.Event()
        self._programme = Programme(camera, shape)
        start_thread("RTSP stream", self._run, asyncio.get_running_loop(), vital=False)

    async def media(self) -> bytes:
        """The track's lines of SDP, once there is a frame."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._has_begun.wait(), FIRST_FRAME_S)
        if not self._media:
            raise RadixcamError("the camera's video cannot be passed on")
        return self._media + f"a=framerate:{float(self.shape.fps):g}\r\n".encode()

    def leave(self, listener: Listener) -> None:
        self.listeners.discard(listener)
        if not self.listeners:
            self._end()

    def _run(self, loop: asyncio.AbstractEventLoop) -> None:
        def on_the_loop(function: Callable[..., None], *arguments: object) -> None:
            with contextlib.suppress(RuntimeError):  # it has closed
                loop.call_soon_threadsafe(function, *arguments)

        with contextlib.ExitStack() as stack:
            stack.callback(on_the_loop, self._end)
            packetiser = None
            for unit in stack.enter_context(contextlib.closing(self._programme.units())):
                try:
                    if unit.is_key and not packetiser:
                        packetiser = stack.enter_context(contextlib.closing(Packetiser(unit)))
                    frame = packetiser and packetiser.pack(unit)
                except av.FFmpegError:  # a damaged packet of the camera's
                    continue
                if frame:
                    on_the_loop(self._hand_out, frame)

    def _hand_out(self, frame: RtpFrame) -> None:
        if frame.is_key:
            self.since_key, self._kept, self._media = [], 0, frame.media
            self._has_begun.set()
        self._kept += sum(map(len, frame.packets))
        if self._kept <= MOST_KEPT:
            self.since_key.append(frame)
        else:
            self.since_key.clear()
        for listener in list(self.listeners):
            listener.take(frame)

    def _end(self) -> None:
        self._programme.stop()
        self._on_end(self)
        self._has_begun.set()
        while self.listeners:
            self.listeners.pop().end()


class Broadcasts:
    def __init__(self) -> None:
        self.running: set[Broadcast] = set()

    async def join(self, camera: Camera, wish: Wish, listener: Listener) -> Broadcast:
        """Raises RadixcamError if the stream cannot be had now."""
        await _until_known(camera)
        shape = shape_for(wish, camera)
        # A measured rate wavers, and those who ask for the same must still share.
        same = (
            each
            for each in self.running
            if each.camera is camera and (wish in each.wishes or each.shape == shape)
        )
        broadcast = next(same, None) or self._start(camera, shape)
        broadcast.wishes.add(wish)
        broadcast.listeners.add(listener)
        return broadcast

    def _start(self, camera: Camera, shape: Shape | None) -> Broadcast:
        if not shape:
            raise RadixcamError("the camera has sent no picture yet; ask again, or give width and height")
        if sum(map(_encoders, [shape, *(each.shape for each in self.running)])) > MOST_ENCODERS:
            raise RadixcamError(f"the server is at its limit of {MOST_ENCODERS} RTSP encoders")
        self.running.add(broadcast := Broadcast(camera, shape, self.running.discard))
        return broadcast


def _encoders(shape: Shape) -> int:
    """One that is larger than usual counts as several."""
    return math.ceil(shape.width * shape.height / math.prod(USUAL_BOX)) if shape.substream is None else 0


async def _until_known(camera: Camera) -> None:
    deadline = time.monotonic() + CAMERA_WAIT_S
    while camera.status.state is not CameraState.OFFLINE and time.monotonic() < deadline:
        if camera.format and camera.fps:
            return
        await asyncio.sleep(CAMERA_CHECK_S)
