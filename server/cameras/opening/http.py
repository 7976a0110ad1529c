"""Opening a camera over HTTP: snapshots and streams of pictures are cut here, and the rest is FFmpeg's."""

from __future__ import annotations

import contextlib
import io
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening import ffmpeg
from radixcam.server.cameras.opening.connection import NO_VIDEO_STREAM, ClosedError, Connection, Patience
from radixcam.server.cameras.opening.dialling import READ_SIZE
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.http_answer import is_multipart
from radixcam.server.cameras.opening.http_fetch import Answer, Fetcher
from radixcam.server.cameras.opening.http_file import PLAYLIST, HttpFile, Segments, playlist_in
from radixcam.server.cameras.opening.stills import Still, StillCutter, starts_with_still

LONGEST_PREAMBLE = 4096  # bytes of text before a first picture
SNAPSHOT_GRACE_S = 0.5  # a camera that sends a picture and then nothing this long has sent a snapshot
LONGEST_SEGMENT_S = 30.0  # of a playlist; at its live edge nothing comes for that long

_NOT_PICTURES = (b"YUV4MPEG2", PLAYLIST)  # video that starts with text
_OPTIONS = {"protocol_whitelist": "none", "http_persistent": "0", "http_multiple": "0"}  # we do all fetching


@dataclass(frozen=True)
class HttpOpener:
    fetcher: Fetcher

    @property
    def timeout_s(self) -> float:
        return self.fetcher.dialler.timeout_s

    @contextlib.contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        with contextlib.ExitStack() as stack:
            connection = self.fetcher.login.attempt(partial(self._connect, stack))
            self.fetcher.login.worked()
            yield connection

    def _connect(self, stack: contextlib.ExitStack, endpoint: Endpoint) -> Connection:
        patience = Patience(self.timeout_s)
        answer = stack.enter_context(contextlib.closing(self.fetcher.get(endpoint, patience)))
        patience.renew()
        first, has_stills = _sniff(answer)
        if has_stills is None and b"<MPD" in first:
            raise RadixcamError("MPEG-DASH cannot be read; use the camera's RTSP or HLS address")
        if has_stills is None and endpoint.has_secret_in_target:  # such cameras say no with 200 and a text
            raise self.fetcher.login.refused(f"{NO_VIDEO_STREAM}; the password in the address may be wrong")
        if has_stills is None:
            raise RadixcamError(
                f"{NO_VIDEO_STREAM}{', but text, such as a web page' if first else ': it is empty'}"
            )
        connection = _of_stills(answer, first) if has_stills else self._of_video(stack, answer, first)
        stack.enter_context(connection.container)
        patience.rest()
        return connection

    def _of_video(self, stack: contextlib.ExitStack, answer: Answer, first: bytes) -> Connection:
        file = stack.enter_context(contextlib.closing(HttpFile(self.fetcher, answer, first)))
        segments, is_playlist = Segments(self.fetcher, answer), first.startswith(PLAYLIST)
        timeout_s = answer.patience.timeout_s = max(self.timeout_s, LONGEST_SEGMENT_S if is_playlist else 0)
        answer.patience.renew()
        try:
            container = ffmpeg.open_container(
                playlist_in(file) if is_playlist else file,
                "hls" if is_playlist else None,
                _OPTIONS,
                buffer_size=READ_SIZE,
                io_open=segments.open,
                timeout=timeout_s if is_playlist else None,  # FFmpeg itself waits for new segments
            )
        except av.FFmpegError as error:
            raise file.failure or segments.failure or ffmpeg.failure(error) from None

        def packets() -> Iterator[av.Packet[Any]]:
            try:
                yield from ffmpeg.packets_of(container, answer.patience)
            except RadixcamError as error:
                raise file.failure or segments.failure or error from None
            if failure := file.failure or segments.failure:
                raise failure
            if not (answer.length or container.duration or is_playlist):
                raise ClosedError

        return Connection(
            container, packets, is_finite=bool(answer.length) and not is_playlist, timeout_s=timeout_s
        )


def _sniff(answer: Answer) -> tuple[bytes, bool | None]:
    """The body's beginning, and whether it holds pictures. None if it is only text."""
    first = b""
    while not first.startswith(_NOT_PICTURES):
        if (verdict := starts_with_still(first[:LONGEST_PREAMBLE])) is not None:
            return first, verdict or is_multipart(answer.head)
        if len(first) >= LONGEST_PREAMBLE:
            return first, is_multipart(answer.head) or (False if b"\0" in first else None)
        if not (piece := answer.read(_grace_s(answer))):
            return first, None
        first += piece
    return first, False


def _grace_s(answer: Answer) -> float | None:
    """A declared length may be too short. Or it is right, and the camera keeps the connection open."""
    return SNAPSHOT_GRACE_S if answer.length and answer.received >= answer.length else None


def _of_stills(answer: Answer, first: bytes) -> Connection:
    stills = _stills(answer, first)
    if not (still := next(stills, None)):
        raise ClosedError
    try:
        container = ffmpeg.open_container(io.BytesIO(still.data), f"{still.kind}_pipe", {})
    except av.FFmpegError as error:
        raise ffmpeg.failure(error) from None
    packets = partial(_packets, container, itertools.chain([still], stills), answer.patience)
    return Connection(container, packets, is_always_live=True)


def _stills(answer: Answer, piece: bytes) -> Iterator[Still]:
    """A picture with no end marker is cut short, and left out, unless this camera's never have one."""
    cutter, count, has_ends = StillCutter(), 0, False
    is_stream = is_multipart(answer.head) or piece.lstrip().startswith((b"--", b"Content-"))
    is_snapshot = not is_stream and answer.length and answer.head.get("Content-Type").startswith("image/")
    while piece:
        for still in cutter.feed(piece):
            has_ends = has_ends or still.is_closed
            if still.is_closed or not has_ends:
                count += 1
                yield still
                if is_snapshot:  # a thumbnail may follow
                    return
        if is_stream or count > 1:
            piece = answer.read()
        elif count and answer.length and answer.received == answer.length:
            return
        else:
            piece = answer.read(SNAPSHOT_GRACE_S if count else _grace_s(answer))
    if count > 1:
        raise ClosedError
    if not count and answer.received >= (answer.length or 0) and (rest := cutter.rest()):
        yield rest


def _packets(
    container: InputContainer, stills: Iterator[Still], patience: Patience
) -> Iterator[av.Packet[Any]]:
    for still in patience.over(stills):
        packet: av.Packet[Any] = av.Packet(len(still.data))  # FFmpeg's own memory, with its padding
        packet.update(still.data)
        packet.stream, packet.is_keyframe = container.streams[0], True
        yield packet
