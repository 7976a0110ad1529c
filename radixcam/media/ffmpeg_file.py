"""Video files and stills that FFmpeg reads."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

import av

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.decoding import ANY_TAGS, MOST_PIXELS, StreamDecoder, frame_rate, video_stream
from radixcam.media.timeline import Timeline
from radixcam.media.video import Video

# A playlist in a file must not lead to the network, nor a % in a name to other files.
_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none", "max_pixels": str(MOST_PIXELS)}
_TEXT_AS_VIDEO = ("tty", "bin", "xbin", "adf", "idf")


@contextlib.contextmanager
def read_with_ffmpeg(path: Path, box: tuple[int, int] | None) -> Iterator[Video]:
    try:
        container = av.open(f"file:{path}", options=_OPTIONS, **ANY_TAGS)
    except av.FFmpegError as error:
        raise RadixcamError(f"{path} is not a video that can be read ({error.strerror})") from None
    with container:
        stream = video_stream(container)
        if stream is None or container.format.name in _TEXT_AS_VIDEO:
            raise RadixcamError(f"{path} has no video")
        fps = frame_rate(stream)

        def timed() -> Iterator[tuple[Picture, float]]:
            timeline, count = Timeline(float(1 / fps)), 0
            try:
                decoder = StreamDecoder(stream, box)
                for packet in container.demux(stream):
                    for frame in decoder.frames(packet):
                        yield decoder.picture(frame), timeline.place(frame.time)
                        count += 1
            except av.FFmpegError as error:
                raise RadixcamError(f"{path} is damaged after frame {count} ({error.strerror})") from None
            except RadixcamError as error:
                raise RadixcamError(f"{path}: {error}") from None
            if not count:
                raise RadixcamError(f"{path} has no picture that can be decoded")

        yield Video(fps, stream.frames or None, timed)
