"""Network cameras and V4L2 devices, through FFmpeg.

FFmpeg's errors hold the whole address, so only their codes ever leave this module.
"""

from __future__ import annotations

import errno
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import cast

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS, StreamDecoder, frame_rate, video_stream
from radixcam.media.timeline import Timeline
from radixcam.server.cameras.files import LARGEST_BOX, STILL_INTERVAL_S
from radixcam.server.cameras.pacing import Backlog, Pacer

KEY_FRAME_WAIT_S = 30.0

# Start from the first packets, and never hold one back to work out its timestamp.
_PROMPT = {"analyzeduration": "300000", "fpsprobesize": "0", "fflags": "-genpts"}
_LOGIN_REFUSED = "the camera refused the user name or password"
_CAUSES: Mapping[type[av.FFmpegError], str] = {
    av.error.HTTPUnauthorizedError: _LOGIN_REFUSED,
    av.error.HTTPForbiddenError: "the camera does not allow this user to watch",
    av.error.HTTPNotFoundError: "the camera has no stream at this path",
    av.error.InvalidDataError: "the answer is not a video stream",
    av.error.EOFError: "the camera closed the connection",
}
_CAUSES_BY_NUMBER: Mapping[int | None, str] = {
    errno.ECONNREFUSED: "the camera refused the connection",
    errno.ECONNRESET: "the camera closed the connection",
    errno.EPIPE: "the camera closed the connection",
    errno.EIO: "the camera closed the connection",
    errno.ENOENT: "there is no such device",
    errno.ENODEV: "the device is unplugged",
    errno.ENOTTY: "the device is not a V4L2 camera",
    errno.EBUSY: "another program is using the device",
}


class StreamSource:
    """`addresses` are readings of one address; the next is tried when the camera refuses a login."""

    def __init__(
        self,
        addresses: Sequence[str],
        options: Mapping[str, str],
        timeout_s: float,
        demuxer: str | None = None,
    ) -> None:
        self._addresses, self._timeout_s, self._demuxer = list(addresses), timeout_s, demuxer
        self._options = {**_PROMPT, "max_pixels": str(MOST_PIXELS), **options}

    def shots(self, stop: threading.Event) -> Iterator[tuple[Picture, float]]:
        while not stop.is_set():
            with self._open() as container:
                stream = video_stream(container)
                if stream is None:
                    raise RadixcamError("the camera sends no video")
                is_file = self._demuxer is None and (container.duration or container.format.name == "hls")
                is_image = container.format.name.endswith(("_pipe", "image2"))
                try:
                    count = yield from (self._paced if is_file else self._live)(container, stream, stop)
                except av.FFmpegError as error:
                    raise RadixcamError(f"the camera's pictures cannot be used ({error.strerror})") from None
            if is_image and count == 1:  # a camera's snapshot address
                stop.wait(STILL_INTERVAL_S)
            elif not (is_file and count):
                raise RadixcamError("the camera ended its stream")

    def _open(self) -> InputContainer:
        for _ in self._addresses:
            began = time.monotonic()
            try:
                container: InputContainer = av.open(
                    self._addresses[0],
                    "r",
                    self._demuxer,
                    dict(self._options),
                    timeout=self._timeout_s,
                    **ANY_TAGS,
                )
                return container
            except av.error.HTTPUnauthorizedError:
                self._addresses.append(self._addresses.pop(0))
            except av.FFmpegError as error:
                if error.errno == errno.EINVAL and self._demuxer == "v4l2":
                    raise RadixcamError("the device does not offer this size, rate or format") from None
                if error.errno == errno.EIO and time.monotonic() - began < self._timeout_s:
                    raise RadixcamError("the host is unknown, or its answer is not a video stream") from None
                raise self._failure(error, began, "the camera does not answer") from None
        raise RadixcamError(_LOGIN_REFUSED)

    def _live(
        self, container: InputContainer, stream: VideoStream, stop: threading.Event
    ) -> Generator[tuple[Picture, float], None, int]:
        decoder, backlog = (
            StreamDecoder(stream, LARGEST_BOX, live=True),
            Backlog(float(1 / frame_rate(stream))),
        )
        pictured, count = time.monotonic(), 0
        for packet, waited in self._packets(container, stream, stop):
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
        self, container: InputContainer, stream: VideoStream, stop: threading.Event
    ) -> Generator[tuple[Picture, float], None, int]:
        decoder, pacer, count = StreamDecoder(stream, LARGEST_BOX), Pacer(stop), 0
        timeline = Timeline(float(1 / frame_rate(stream)))
        for packet, _ in self._packets(container, stream, stop):
            for frame in decoder.frames(packet):
                yield decoder.picture(frame), pacer.wait_until(timeline.place(frame.time))
                count += 1
        stop.wait(float(1 / frame_rate(stream)))
        return count

    def _packets(
        self, container: InputContainer, stream: VideoStream, stop: threading.Event
    ) -> Iterator[tuple[av.Packet[VideoStream], float]]:
        """Video packets, each with how long it was waited for.

        All streams are read, because PyAV's timeout starts again with any packet: audio would hide a stall.
        """
        asked, silence = time.monotonic(), f"the camera sent no video for {self._timeout_s:g} s"
        try:
            for packet in container.demux():
                waited = time.monotonic() - asked
                if stop.is_set():
                    return
                is_video = packet.stream.index == stream.index
                if waited > self._timeout_s and not (is_video and packet.size):
                    raise RadixcamError(silence)
                if is_video:
                    yield cast("av.Packet[VideoStream]", packet), waited
                    asked = time.monotonic()
        except av.FFmpegError as error:
            raise self._failure(error, asked, silence) from None

    def _failure(self, error: av.FFmpegError, since: float, silence: str) -> RadixcamError:
        """FFmpeg reports a timeout as whatever its reader made of the missing bytes, so the clock decides."""
        if time.monotonic() - since >= self._timeout_s or isinstance(error, TimeoutError):
            return RadixcamError(silence)
        return RadixcamError(_CAUSES.get(type(error)) or _CAUSES_BY_NUMBER.get(error.errno) or error.strerror)
