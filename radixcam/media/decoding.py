"""From FFmpeg's packets to upright, progressive, 8-bit pictures."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, cast

import av
import av.filter
from av.container import InputContainer
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.frames import reformatter, to_picture
from radixcam.media.scale import fit, turn
from radixcam.media.video import MOST_FPS, USUAL_FPS

MOST_PIXELS = 8192 * 8192  # FFmpeg refuses more before it allocates
# Tags in a legacy code page must not stop the video. PyAV 19 tolerates them, and has no such argument.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}


def video_stream(container: InputContainer) -> VideoStream | None:
    """The first stream of video. The cover picture of an audio file is none."""
    covers = av.stream.Disposition.attached_pic
    return next((stream for stream in container.streams.video if not stream.disposition & covers), None)


def frame_rate(stream: VideoStream) -> Fraction:
    rates = [stream.average_rate, stream.guessed_rate]
    if av.format.Flags.no_timestamps in av.format.Flags(stream.container.format.flags):
        rates.reverse()  # a bare stream's average is only FFmpeg's default
    rate = next((rate for rate in rates if rate and 0 < rate <= MOST_FPS), USUAL_FPS)
    return Fraction(rate).limit_denominator(1001) or USUAL_FPS


def container_aspect(stream: VideoStream) -> Fraction | None:
    """A pixel's aspect, if the container states another than the codec."""
    stated = stream.sample_aspect_ratio
    return Fraction(stated) if stated and stated != stream.codec_context.sample_aspect_ratio else None


class StreamDecoder:
    """Decodes one stream on the caller's thread. `box` scales larger pictures down to a width and height.

    With a bare context come the `aspect` and `rotation` that its container stated.
    """

    def __init__(
        self,
        source: VideoStream | VideoCodecContext,
        box: tuple[int, int] | None = None,
        live: bool = False,
        aspect: Fraction | None = None,
        rotation: int = 0,
    ) -> None:
        if isinstance(source, VideoStream):
            if source.codec_context is None:
                raise RadixcamError("its video is in a format that FFmpeg cannot decode")
            aspect = container_aspect(source)
            source = source.codec_context
        self.context, self._box, self._live = source, box, live
        self._stated_aspect, self._stated_rotation = aspect, rotation if source.is_hwaccel else 0
        self._aspect, self.rotation = Fraction(0), rotation
        source.thread_count = 1  # each further thread would hold a frame back
        source.options = {"max_pixels": str(MOST_PIXELS)}
        self._deinterlacer: tuple[tuple[int, int, str], av.filter.Graph] | None = None

    def frames(self, packet: av.Packet[VideoStream] | None) -> Iterator[av.VideoFrame]:
        """None or an empty packet ends the stream. A damaged one, or one before a key frame, gives none."""
        try:
            decoded = self.context.decode(packet)
        except av.FFmpegError:
            decoded = []
        for frame in decoded:
            yield from self._progressive(frame)
        if packet is None or not packet.size:
            yield from self._flush()

    def alone(self, key: av.Packet[VideoStream]) -> av.VideoFrame | None:
        """A key frame's picture at once, whatever came before it and however long the codec would hold it."""
        self.restart()
        frames = [*self.frames(key), *self.frames(None)]
        self.restart()
        return frames[-1] if frames else None

    def restart(self) -> None:
        """Before a key frame that does not follow the last packet."""
        self.context.flush_buffers()
        self._deinterlacer = None

    def picture(self, frame: av.VideoFrame) -> Picture:
        # The context runs ahead of reordered frames, and only key frames need carry a rotation.
        if frame.key_frame or not self._aspect:
            self._aspect = Fraction(self._stated_aspect or self.context.sample_aspect_ratio or 1)
        if frame.key_frame or frame.rotation:
            self.rotation = frame.rotation or self._stated_rotation
        turns = round(self.rotation / 90) % 4
        if self._box:
            size = fit(frame, *(self._box[::-1] if turns % 2 else self._box))
            if size != (frame.width, frame.height):
                frame = reformatter("to box").reformat(frame, *size, interpolation="BICUBIC", threads=1)
        return turn(to_picture(frame, self._aspect), turns)

    def _progressive(self, frame: av.VideoFrame) -> Iterator[av.VideoFrame]:
        kind = (frame.width, frame.height, frame.format.name)
        if self._deinterlacer and self._deinterlacer[0] != kind:
            yield from self._flush()
        if frame.interlaced_frame and not self._deinterlacer:
            self._deinterlacer = kind, _deinterlacer(frame)
        if not self._deinterlacer:
            yield frame
            return
        if self._live:  # the filter looks one frame ahead, so let each frame follow itself
            list(_through(self._deinterlacer[1], frame))
        yield from _through(self._deinterlacer[1], frame)

    def _flush(self) -> Iterator[av.VideoFrame]:
        if self._deinterlacer:
            graph, self._deinterlacer = self._deinterlacer[1], None
            if not self._live:
                yield from _through(graph, None)


def _deinterlacer(frame: av.VideoFrame) -> av.filter.Graph:
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add(
        "buffer",
        video_size=f"{frame.width}x{frame.height}",
        pix_fmt=frame.format.name,
        time_base=str(frame.time_base or Fraction(1, 90000)),
        colorspace=str(frame.colorspace),
        range=str(frame.color_range),
    )
    weave = graph.add("bwdif", "mode=send_frame:deint=interlaced")
    graph.link_nodes(source, weave, graph.add("buffersink")).configure()
    return graph


def _through(graph: av.filter.Graph, frame: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
    graph.push(frame)
    with contextlib.suppress(av.BlockingIOError, av.EOFError):
        while True:
            yield cast(av.VideoFrame, graph.pull())
