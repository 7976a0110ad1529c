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

_ADDRESS = re.compile(
    r":.*@|^\w\w+:/|(?:pass\w*|pwd)=|(?:^|/)(?:\d+(?:\.\d+){3}|[\w.-]+:\d+)(?::\d+)?(?:/|$)"
)


class AddressAsFileError(RadixcamError):
    """There is no such file, and its name looks like a camera's address."""


@contextlib.contextmanager
def open_video(path: Path, box: tuple[int, int] | None = None) -> Iterator[Video]:
    """With a `box`, larger pictures are scaled down to that width and height as FFmpeg decodes them.

    Only without one is y4m mapped into memory, which is quick but fatal if the file shrinks meanwhile.
    """
    if is_our_own(path):
        with ivf.IvfReader(path) as reader:
            yield Video(reader.fps, len(reader), Playback(reader).intact)
        return
    if box is None and path.is_file():
        with path.open("rb") as file:
            if video := y4m.read_plain(file, path):
                yield video
                return
    from radixcam.media.ffmpeg_file import read_with_ffmpeg  # loading FFmpeg takes a while

    with read_with_ffmpeg(path, box) as video:
        yield video


def is_our_own(path: Path) -> bool:
    """Whether a file is in our codec. Raises if there is no file to read."""
    if not path.exists():
        if _ADDRESS.search(str(path)):  # it may hold a password
            raise AddressAsFileError(
                "no such file; only `serve` reads addresses, which start with a scheme like rtsp://"
            )
        raise RadixcamError(f"{path}: no such file")
    if path.is_dir():
        raise RadixcamError(f"{path} is a folder, not a video")
    if not path.is_file():
        return False  # what is read from a pipe to look at it would be lost
    with path.open("rb") as file:
        return ivf.is_ours(file.read(ivf.HEADER.size))
