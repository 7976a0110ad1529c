"""Opening with FFmpeg. Its errors hold the whole address, so only their codes ever leave this module."""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS
from radixcam.server.cameras.opening.connection import (
    NO_ANSWER,
    NO_VIDEO_STREAM,
    ClosedError,
    Connection,
    Patience,
    silence,
)
from radixcam.server.cameras.opening.dialling import CAUSES_BY_NUMBER

UDP_BUFFER = 4 << 20  # bytes: room for the burst of a key frame, as far as net.core.rmem_max allows

# Start from the first packets, and never hold one back to work out its timestamp.
_PROMPT = {"analyzeduration": "300000", "fpsprobesize": "0", "fflags": "-genpts"}
_CLOSED = (errno.ECONNRESET, errno.EPIPE, errno.EIO)
_CAUSES_BY_NUMBER: Mapping[int | None, str] = {
    **CAUSES_BY_NUMBER,
    errno.ENOENT: "there is no such device",
    errno.ENODEV: "the device is unplugged",
    errno.ENOTTY: "the device is not a V4L2 camera",
    errno.EBUSY: "another program is using the device",
}


def open_container(file: Any, demuxer: str | None, options: Mapping[str, str], **more: Any) -> InputContainer:
    options = {**_PROMPT, "max_pixels": str(MOST_PIXELS), **options}
    container: InputContainer = av.open(file, "r", demuxer, options, **more, **ANY_TAGS)
    return container


def failure(error: av.FFmpegError) -> RadixcamError:
    if isinstance(error, av.error.EOFError) or error.errno in _CLOSED:
        return ClosedError()
    if isinstance(error, av.error.InvalidDataError):
        return RadixcamError(NO_VIDEO_STREAM)
    return RadixcamError(_CAUSES_BY_NUMBER.get(error.errno) or error.strerror)


def has_timed_out(error: av.FFmpegError, since: float, timeout_s: float) -> bool:
    """FFmpeg reports a timeout as whatever its reader made of the missing bytes, so the clock decides."""
    return time.monotonic() - since >= timeout_s or isinstance(error, TimeoutError)


def packets_of(container: InputContainer, patience: Patience) -> Iterator[av.Packet[Any]]:
    try:
        yield from patience.over(container.demux())
    except av.FFmpegError as error:
        is_silent = patience.left_s <= 0 or isinstance(error, TimeoutError | av.error.ExitError)
        raise (silence(patience.timeout_s) if is_silent else failure(error)) from None


@dataclass(frozen=True)
class DeviceOpener:
    path: str
    options: Mapping[str, str]
    timeout_s: float

    @contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        began = time.monotonic()
        try:
            container = open_container(self.path, "v4l2", self.options, timeout=self.timeout_s)
        except av.FFmpegError as error:
            if error.errno == errno.EINVAL:
                raise RadixcamError("the device does not offer this size, rate or format") from None
            is_hung = has_timed_out(error, began, self.timeout_s)
            raise (RadixcamError(NO_ANSWER) if is_hung else failure(error)) from None
        with container:
            yield Connection(
                container, partial(packets_of, container, Patience(self.timeout_s)), is_always_live=True
            )
