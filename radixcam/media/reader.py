"""Opening any video file or still."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from radixcam.errors import RadixcamError
from radixcam.media import ivf, y4m
from radixcam.media.playback import Playback
from radixcam.media.video import Video


@contextlib.contextmanager
def open_video(path: Path, box: tuple[int, int] | None = None) -> Iterator[Video]:
    """With a `box`, larger pictures are scaled down to that width and height as FFmpeg decodes them.

    Only without one is y4m mapped into memory, which is quick but fatal if the file shrinks meanwhile.
    """
    if not path.exists():
        if re.search(r":.*@|^\w\w+:/|password=", str(path)):  # an address, which may hold a password
            raise RadixcamError(
                "no such file; only `serve` reads addresses, which start with a scheme like rtsp://"
            )
        raise RadixcamError(f"{path}: no such file")
    if path.is_dir():
        raise RadixcamError(f"{path} is a folder, not a video")
    if path.is_file():  # what is read from a pipe to look at it would be lost
        with path.open("rb") as file:
            if ivf.is_ours(file.read(ivf.HEADER.size)):
                with ivf.IvfReader(path) as reader:
                    yield Video(reader.fps, len(reader), Playback(reader).intact)
                return
            file.seek(0)
            if box is None and (video := y4m.read_plain(file, path)):
                yield video
                return
    from radixcam.media.ffmpeg_file import read_with_ffmpeg  # loading FFmpeg takes a while

    with read_with_ffmpeg(path, box) as video:
        yield video
