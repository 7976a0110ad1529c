"""Reading network cameras and V4L2 devices."""

from __future__ import annotations

import threading
import time
from collections.abc import Generator, Iterator
from typing import cast

import av
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.decoding import StreamDecoder, frame_rate, video_stream
from radixcam.media.timeline import Timeline
from radixcam.server.cameras.files import LARGEST_BOX, STILL_INTERVAL_S
from radixcam.server.cameras.opening.connection import Connection, Opener, silence
from radixcam.server.cameras.pacing import Backlog, Pacer

KEY_FRAME_WAIT_S = 30.0


class StreamSource:
    def __init__(self, opener: Opener) -> None:
        self._opener, self._timeout_s = opener, opener.timeout_s

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        while not stop.is_set():
            with self._opener.open() as connection:
                container = connection.container
                stream = video_stream(container)
                if stream is None:
                    raise RadixcamError("the camera sends no video")
                is_file = not connection.is_always_live and (
                    container.duration or container.format.name == "hls"
                )
                is_image = container.format.name.endswith(("_pipe", "image2"))
                try:
                    count = yield from (self._paced if is_file else self._live)(connection, stream, stop)
                except av.FFmpegError as error:
                    raise RadixcamError(f"the camera's pictures cannot be used ({error.strerror})") from None
            if is_image and count == 1:  # a camera's snapshot address
                stop.wait(STILL_INTERVAL_S)
            elif not (is_file and count):
                raise RadixcamError("the camera ended its stream")

    def _live(
        self, connection: Connection, stream: VideoStream, stop: threading.Event
    ) -> Generator[tuple[Picture, float], None, int]:
        decoder, backlog = (
            StreamDecoder(stream, LARGEST_BOX, live=True),
            Backlog(float(1 / frame_rate(stream))),
        )
        pictured, count = time.monotonic(), 0
        for packet, waited in self._packets(connection, stream, stop):
            now, ticks = time.monotonic(), packet.pts if packet.dts is None else packet.dts
            stamp = None if ticks is None or not stream.time_base else float(ticks * stream.time_base)
            if backlog.admits(stamp, packet.is_keyframe, waited, now):
                for frame in decoder.frames(packet):
                    yield decoder.picture(frame), now - backlog.lag
                    pictured, count = now, count + 1
            if now - pictured > max(KEY_FRAME_WAIT_S, self._timeout_s):
                raise RadixcamError("the camera's video cannot be decoded")
        return count

    def _paced(
        self, connection: Connection, stream: VideoStream, stop: threading.Event
    ) -> Generator[tuple[Picture, float], None, int]:
        decoder, pacer, count = StreamDecoder(stream, LARGEST_BOX), Pacer(stop), 0
        timeline = Timeline(float(1 / frame_rate(stream)))
        for packet, _ in self._packets(connection, stream, stop):
            for frame in decoder.frames(packet):
                yield decoder.picture(frame), pacer.wait_until(timeline.place(frame.time))
                count += 1
        stop.wait(float(1 / frame_rate(stream)))
        return count

    def _packets(
        self, connection: Connection, stream: VideoStream, stop: threading.Event
    ) -> Iterator[tuple[av.Packet[VideoStream], float]]:
        """Video packets, each with how long it was waited for.

        All streams are read, because PyAV's timeout starts again with any packet: audio would hide a stall.
        """
        asked = time.monotonic()
        for packet in connection.packets():
            waited = time.monotonic() - asked
            if stop.is_set():
                return
            is_video = packet.stream.index == stream.index
            if waited > self._timeout_s and not (is_video and packet.size):
                raise silence(self._timeout_s)
            if is_video:
                yield cast("av.Packet[VideoStream]", packet), waited
                asked = time.monotonic()
