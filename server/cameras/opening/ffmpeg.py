"""Sources that FFmpeg opens.

FFmpeg's errors hold the whole address, so only their codes ever leave this module.
"""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS
from radixcam.server.cameras.opening.connection import Connection, silence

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


class FFmpegOpener:
    """`addresses` are readings of one address; the next is tried when the camera refuses a login."""

    def __init__(
        self,
        addresses: Sequence[str],
        options: Mapping[str, str],
        timeout_s: float,
        demuxer: str | None = None,
    ) -> None:
        self._addresses, self.timeout_s, self._demuxer = list(addresses), timeout_s, demuxer
        self._options = {**_PROMPT, "max_pixels": str(MOST_PIXELS), **options}

    @contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        with self._open(audio) as container:
            yield Connection(container, partial(self._packets, container), self._demuxer is not None)

    def _packets(self, container: InputContainer) -> Iterator[av.Packet[Any]]:
        asked = time.monotonic()
        try:
            for packet in container.demux():
                yield packet
                asked = time.monotonic()
        except av.FFmpegError as error:
            raise self._failure(error, asked, str(silence(self.timeout_s))) from None

    def _open(self, audio: bool) -> InputContainer:
        for _ in self._addresses:
            began = time.monotonic()
            try:
                container: InputContainer = av.open(
                    self._addresses[0],
                    "r",
                    self._demuxer,
                    self._options | ({"allowed_media_types": "video+audio"} if audio else {}),
                    timeout=self.timeout_s,
                    **ANY_TAGS,
                )
                return container
            except av.error.HTTPUnauthorizedError:
                self._addresses.append(self._addresses.pop(0))
            except av.FFmpegError as error:
                if error.errno == errno.EINVAL and self._demuxer == "v4l2":
                    raise RadixcamError("the device does not offer this size, rate or format") from None
                if error.errno == errno.EIO and time.monotonic() - began < self.timeout_s:
                    raise RadixcamError("the host is unknown, or its answer is not a video stream") from None
                raise self._failure(error, began, "the camera does not answer") from None
        raise RadixcamError(_LOGIN_REFUSED)

    def _failure(self, error: av.FFmpegError, since: float, silence: str) -> RadixcamError:
        """FFmpeg reports a timeout as whatever its reader made of the missing bytes, so the clock decides."""
        if time.monotonic() - since >= self.timeout_s or isinstance(error, TimeoutError):
            return RadixcamError(silence)
        return RadixcamError(_CAUSES.get(type(error)) or _CAUSES_BY_NUMBER.get(error.errno) or error.strerror)
