"""Video files and stills that FFmpeg reads."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS, frame_rate, video_stream
from radixcam.media.timeline import Timeline
from radixcam.media.tracks import Track
from radixcam.media.video import Video

# A playlist in a file must not lead to the network, nor a % in a name to other files.
_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none", "max_pixels": str(MOST_PIXELS)}
_TEXT_AS_VIDEO = ("tty", "bin", "xbin", "adf", "idf")

Stamped = tuple[Picture, float | None, float | None]  # with its stamp and its duration, in seconds


@contextlib.contextmanager
def open_file(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    try:
        container = av.open(f"file:{path}", options=_OPTIONS, **ANY_TAGS)
    except av.FFmpegError as error:
        raise RadixcamError(f"{path} is not a video that can be read ({error.strerror})") from None
    with container:
        stream = video_stream(container)
        if stream is None or container.format.name in _TEXT_AS_VIDEO:
            raise RadixcamError(f"{path} has no video")
        yield container, stream


@contextlib.contextmanager
def read_with_ffmpeg(path: Path, box: tuple[int, int] | None) -> Iterator[Video]:
    with open_file(path) as (container, stream):
        fps = frame_rate(stream)

        def timed() -> Iterator[tuple[Picture, float]]:
            timeline, count, lasted = Timeline(float(1 / fps)), 0, None
            try:
                for picture, stamp, duration in _pictures(container, stream, box):
                    yield picture, timeline.place(stamp, lasted if stamp is None else None)
                    count, lasted = count + 1, duration
            except av.FFmpegError as error:
                raise RadixcamError(f"{path} is damaged after frame {count} ({error.strerror})") from None
            except RadixcamError as error:
                raise RadixcamError(f"{path}: {error}") from None
            if not count:
                raise RadixcamError(f"{path} has no picture that can be decoded")

        yield Video(fps, stream.frames or None, timed)


def _pictures(
    container: InputContainer, stream: VideoStream, box: tuple[int, int] | None
) -> Iterator[Stamped]:
    track = Track.of(stream)
    decoder = track.decoder(box)

    def decoded(packet: av.Packet[VideoStream] | None) -> Iterator[Stamped]:
        for frame in decoder.frames(packet):
            clock = frame.time_base or stream.time_base or 0  # deinterlacing changes it
            stamp = None if frame.pts is None or not clock else float(frame.pts * clock)
            yield decoder.picture(frame), stamp, float((frame.duration or 0) * clock)

    for packet in container.demux(stream):
        if packet.size and packet.is_keyframe and (following := track.after(packet)) is not track:
            yield from decoded(None)
            track, decoder = following, following.decoder(box)
        yield from decoded(packet)
