"""Writing pictures to y4m, MP4, Matroska and PNG files."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, Protocol

import av
from av.container import OutputContainer
from av.video.stream import VideoStream

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media import y4m
from radixcam.media.atomic import atomic_output
from radixcam.media.frames import reformatter, to_frame
from radixcam.media.scale import conform, convert

SUFFIXES = (".y4m", ".mp4", ".mkv", ".png")
_TICK = Fraction(1, 90000)
_SHORTEST_FRAME = 90  # ticks; Matroska counts milliseconds
_LONGEST_FRAME = 3600 * 90000  # MP4 cannot hold one for many hours
_WHOLE = {"mp4": {"movflags": "+faststart"}, "matroska": {}}
_GROWING = {  # each frame goes to the file when the next one tells how long it lasts
    "mp4": {"movflags": "+empty_moov+frag_every_frame+default_base_moof", "flush_packets": "1"},
    "matroska": {"cluster_size_limit": "0", "flush_packets": "1"},
}
_NUMBER_FIELD = re.compile(r"%0?\d?d")


class VideoWriter(Protocol):
    def write(self, picture: Picture, seconds: float | None = None) -> None:
        """Without a time, pictures follow at the file's frame rate. y4m and PNG keep no times."""


@contextlib.contextmanager
def write_video(path: Path, fps: Fraction, taken: datetime | None = None) -> Iterator[VideoWriter]:
    """The suffix picks the format. A video keeps its first picture's size; later ones are scaled to it."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise RadixcamError(f"cannot write {path}: its name must end in one of {', '.join(SUFFIXES)}")
    if suffix == ".png":
        stills = _Stills(path)
        yield stills
        stills.finish()
        return
    with atomic_output(path) as partial:
        if suffix == ".y4m":
            with partial.open("wb") as file:
                yield _Y4m(file, fps)
            return
        with write_movie(partial, path, fps, taken) as movie:
            yield movie


@contextlib.contextmanager
def write_movie(
    place: Path, path: Path, fps: Fraction, taken: datetime | None = None, growing: bool = False
) -> Iterator[VideoWriter]:
    """MP4 or Matroska, by the name `path`, written at `place`. A growing one plays without being closed."""
    kind = "mp4" if path.suffix.lower() == ".mp4" else "matroska"
    options = (_GROWING if growing else _WHOLE)[kind]
    try:
        with av.open(f"file:{place}", "w", kind, container_options=options) as container:
            if taken:
                container.metadata["creation_time"] = taken.isoformat()
            movie = Movie(container, fps, lossless=kind == "matroska", at_once=growing)
            yield movie
            movie.finish()
    except av.FFmpegError as error:
        raise RadixcamError(f"cannot write {path}: {error.strerror}") from None


class _Y4m:
    def __init__(self, file: BinaryIO, fps: Fraction) -> None:
        self._file, self._fps = file, fps
        self._format: PictureFormat | None = None

    def write(self, picture: Picture, seconds: float | None = None) -> None:
        if self._format is None:
            self._format = picture.format
            self._file.write(y4m.header(self._format, self._fps))
        self._file.write(y4m.MARKER)
        self._file.writelines(plane.tobytes() for plane in conform(picture, self._format).planes)


class Movie:
    """MP4 holds 4:2:0 H.264, which every player shows. Matroska is lossless."""

    def __init__(
        self,
        container: OutputContainer,
        fps: Fraction,
        lossless: bool,
        bitrate: int = 0,
        at_once: bool = False,
    ) -> None:
        """A `bitrate` takes the place of a fixed quality, so that the size is known beforehand."""
        self.container, self._fps, self._lossless, self._bitrate = container, fps, lossless, bitrate
        self._tuning = {"tune": "zerolatency"} if at_once else {}
        self._open: tuple[VideoStream, PictureFormat] | None = None
        self._count = self._pts = self._ticks = 0

    def write(self, picture: Picture, seconds: float | None = None) -> None:
        if self._open is None:
            self._open = self._add_stream(picture)
        stream, form = self._open
        frame = to_frame(conform(picture, form))
        ticks = round((self._count / self._fps if seconds is None else Fraction(seconds)) / _TICK)
        self._pts += min(max(ticks - self._ticks, _SHORTEST_FRAME), _LONGEST_FRAME) if self._count else 0
        self._ticks = ticks
        frame.pts, frame.time_base = self._pts, _TICK
        self._mux(stream, frame)
        self._count += 1

    def finish(self) -> None:
        if self._open:
            self._mux(self._open[0], None)

    def _mux(self, stream: VideoStream, frame: av.VideoFrame | None) -> None:
        for packet in stream.encode(frame):
            packet.duration = packet.duration or round(
                1 / self._fps / _TICK
            )  # or players drop the last frame
            self.container.mux(packet)

    def _add_stream(self, picture: Picture) -> tuple[VideoStream, PictureFormat]:
        form = picture.format
        if self._lossless and form.aspect == 1:  # PyAV cannot give FFV1 in Matroska another aspect
            stream = self.container.add_stream("ffv1", self._fps)
        else:
            options = {"crf": "0" if self._lossless else "16", "preset": "veryfast", "bf": "0"}
            if self._bitrate:
                options["b"] = str(self._bitrate)
                del options["crf"]
            stream = self.container.add_stream("libx264", self._fps, options | self._tuning)
            if form.width % 2 or form.height % 2:  # H.264 has odd sizes only in 4:4:4
                form = replace(form, chroma=Chroma.YUV444)
            elif not self._lossless:
                form = replace(form, chroma=Chroma.YUV420)
        assert isinstance(stream, VideoStream)
        context, sample = stream.codec_context, to_frame(conform(picture, form))
        context.width, context.height, context.pix_fmt = form.width, form.height, sample.format.name
        context.color_range, context.colorspace = sample.color_range, sample.colorspace
        context.time_base, context.sample_aspect_ratio = _TICK, form.aspect
        context.thread_count = 1  # a server exports while it codes live pictures
        return stream, form


class _Stills:
    """One picture goes to the name given. More are numbered, in a `%04d` field or before the suffix."""

    def __init__(self, path: Path) -> None:
        self._path, self._count = path, 0
        self._first = b""

    def write(self, picture: Picture, seconds: float | None = None) -> None:
        self._count += 1
        if self._count == 1:
            self._first = _png(picture)
            return
        if self._count == 2:
            _save(self._numbered(1), self._first)
        _save(self._numbered(self._count), _png(picture))

    def finish(self) -> None:
        if self._count == 1:
            _save(self._numbered(1) if _NUMBER_FIELD.search(self._path.stem) else self._path, self._first)

    def _numbered(self, number: int) -> Path:
        stem, fields = _NUMBER_FIELD.subn(lambda field: field[0] % number, self._path.stem, count=1)
        return self._path.with_stem(stem if fields else f"{stem}-{number:06}")


def _png(picture: Picture) -> bytes:
    frame = reformatter("to rgb").reformat(
        to_frame(convert(picture, chroma=Chroma.YUV444)), format="rgb24", threads=1
    )
    context = av.CodecContext.create("png", "w")
    context.width, context.height, context.pix_fmt = frame.width, frame.height, "rgb24"
    context.thread_count, context.sample_aspect_ratio = 1, picture.format.aspect
    return b"".join(bytes(packet) for packet in context.encode(frame) + context.encode(None))


def _save(path: Path, data: bytes) -> None:
    with atomic_output(path) as partial:
        partial.write_bytes(data)
