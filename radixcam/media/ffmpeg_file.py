"""Video files and stills that FFmpeg reads."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS, frame_rate, video_stream
from radixcam.media.parameters import holds_another_codec
from radixcam.media.timeline import Timeline
from radixcam.media.tracks import Track
from radixcam.media.video import Video

# A playlist in a file must not lead to the network, nor a % in a name to other files.
_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none", "max_pixels": str(MOST_PIXELS)}
_TEXT_AS_VIDEO = ("tty", "bin", "xbin", "adf", "idf")
_PROMPTLY = {"analyzeduration": "200000", "fpsprobesize": "0"}  # or the codec after next is found
_OPENING_BYTES = 12
_LEFT_OVER_PACKETS = 2  # of the codec before, where a stream is opened again

Stamped = tuple[Picture, float | None, float | None]  # with its stamp and its duration, in seconds


class FilePart:
    """A file from some byte on, for as long as it keeps its codec."""

    def __init__(self, container: InputContainer, stream: VideoStream, start: int) -> None:
        self.container, self.stream, self._start = container, stream, start
        self.next_start = 0  # of the part that follows, once the packets have ended; 0 if none does

    def packets(self) -> Iterator[av.Packet[Any]]:
        """Of all streams."""
        changes = CodecChanges(self.stream, _LEFT_OVER_PACKETS if self._start else 0)
        held: list[av.Packet[Any]] = []  # the last frame before a change is cut short
        for packet in self.container.demux():
            if changes.is_at(packet) and packet.pos is not None:
                # At once, if FFmpeg looked so far ahead that it took a later codec for the first.
                self.next_start = changes.start_in(packet) if changes.count > 1 else 1
                return
            if packet.stream.index != self.stream.index or not changes.is_possible:
                yield packet
            elif packet.size:
                yield from held
                held = [packet]
        yield from held


class CodecChanges:
    def __init__(self, stream: VideoStream, left_over: int = _LEFT_OVER_PACKETS) -> None:
        can_change = stream.container.format.name in ("mpegts", "hls") and stream.codec_context
        is_annex_b = can_change and not (stream.codec_context.extradata or b"").startswith(b"\1")
        self._codec = stream.codec_context.codec.canonical_name if is_annex_b else ""
        self.is_possible = self._codec != ""
        self._index, self._left_over, self.count = stream.index, left_over, 0

    def is_at(self, packet: av.Packet[Any]) -> bool:
        """Whether the video goes over to another codec in this packet, and must be opened again."""
        if not self.is_possible or packet.stream.index != self._index or not packet.size:
            return False
        self.count += 1
        return self.count > self._left_over and holds_another_codec(self._codec, memoryview(packet))

    def start_in(self, packet: av.Packet[Any]) -> int:
        """The byte to read from. It passes over a last frame of the old codec that the packet begins with."""
        return (packet.pos or 0) + (not holds_another_codec(self._codec, memoryview(packet)[:_OPENING_BYTES]))


@contextlib.contextmanager
def open_file(path: Path, start: int = 0) -> Iterator[FilePart]:
    try:
        options = {**_OPTIONS, **_PROMPTLY, "skip_initial_bytes": str(start)} if start else _OPTIONS
        container = av.open(f"file:{path}", "r", "mpegts" if start else None, options, **ANY_TAGS)
    except av.FFmpegError as error:
        raise RadixcamError(f"{path} is not a video that can be read ({error.strerror})") from None
    with container:
        stream = video_stream(container)
        if stream is None or container.format.name in _TEXT_AS_VIDEO:
            raise RadixcamError(f"{path} has no video")
        yield FilePart(container, stream, start)


@contextlib.contextmanager
def read_with_ffmpeg(path: Path, box: tuple[int, int] | None) -> Iterator[Video]:
    with open_file(path) as first:
        fps = frame_rate(first.stream)

        def of_all_parts() -> Iterator[Stamped]:
            yield from _pictures(part := first, box)
            while part.next_start and path.is_file():
                with open_file(path, part.next_start) as part:
                    yield from _pictures(part, box)

        def timed() -> Iterator[tuple[Picture, float]]:
            timeline, count, lasted = Timeline(float(1 / fps)), 0, None
            try:
                for picture, stamp, duration in of_all_parts():
                    yield picture, timeline.place(stamp, lasted if stamp is None else None)
                    count, lasted = count + 1, duration
            except av.FFmpegError as error:
                raise RadixcamError(f"{path} is damaged after frame {count} ({error.strerror})") from None
            except RadixcamError as error:
                raise RadixcamError(f"{path}: {error}") from None
            if not count:
                raise RadixcamError(f"{path} has no picture that can be decoded")

        yield Video(fps, first.stream.frames or None, timed)


def _pictures(part: FilePart, box: tuple[int, int] | None) -> Iterator[Stamped]:
    stream, track = part.stream, Track.of(part.stream)
    decoder = track.decoder(box)

    def decoded(packet: av.Packet[VideoStream] | None) -> Iterator[Stamped]:
        for frame in decoder.frames(packet):
            clock = frame.time_base or stream.time_base or 0  # deinterlacing changes it
            stamp = None if frame.pts is None or not clock else float(frame.pts * clock)
            yield decoder.picture(frame), stamp, float((frame.duration or 0) * clock)

    for packet in part.packets():
        if packet.stream.index != stream.index or not packet.size:
            continue
        if packet.is_keyframe and (following := track.after(packet)) is not track:
            yield from decoded(None)
            track, decoder = following, following.decoder(box)
        yield from decoded(packet)
    yield from decoded(None)
