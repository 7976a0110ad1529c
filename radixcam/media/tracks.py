"""What a coded stream declares, kept apart from the file or connection that it came on."""

from __future__ import annotations

import functools
import io
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import av
from av.codec.hwaccel import HWAccel
from av.container import OutputContainer
from av.stream import Stream

from radixcam.codec.picture import UNSPECIFIED_MATRIX
from radixcam.errors import RadixcamError
from radixcam.media.decoding import StreamDecoder, container_aspect, frame_rate
from radixcam.media.parameters import declared

VIDEO_CLOCK = Fraction(1, 90_000)  # seconds a tick, as in RTP and MPEG-TS
_UNSPECIFIED_RANGE = 0


@dataclass(frozen=True, eq=False)
class Track:
    """A change of anything that it declares makes a new one."""

    kind: Literal["video", "audio"]
    codec: str
    extradata: bytes
    time_base: Fraction
    template: Stream = field(repr=False)  # holds all that FFmpeg knew of the stream when it was opened
    width: int = 0
    height: int = 0
    fps: Fraction = Fraction(0)
    rotation: int = 0  # degrees anticlockwise; known once a frame was decoded
    aspect: Fraction | None = None  # of a pixel, where the container overrules the codec
    sequence: bytes = field(default=b"", repr=False)  # as its key frames declare it
    is_successor: bool = False  # what the container said of colours was about an earlier track
    sample_rate: int = 0
    channels: int = 0

    @classmethod
    def of(cls, stream: Any) -> Track:
        context = stream.codec_context
        if context is None:
            raise RadixcamError(f"its {stream.type} is in a format that FFmpeg cannot decode")
        template = _copy(stream, _scratch_container())
        name, extradata = context.codec.canonical_name, context.extradata or b""
        if stream.type == "audio":
            rate, channels = context.sample_rate, context.layout.nb_channels
            clock = Fraction(1, rate) if rate else VIDEO_CLOCK
            return cls("audio", name, extradata, clock, template, sample_rate=rate, channels=channels)
        template.codec_context.codec_tag = context.codec_tag  # raw video's layout depends on it
        shape = context.width, context.height, frame_rate(stream)
        return cls("video", name, extradata, VIDEO_CLOCK, template, *shape, aspect=container_aspect(stream))

    @property
    def has_lengths(self) -> bool:
        """Whether H.264 or H.265 comes as in MP4, and not with start codes."""
        return self.extradata[:1] == b"\1"

    @functools.cached_property
    def tick_s(self) -> float:
        """For what is done with every packet: a Fraction's arithmetic is slow."""
        return float(self.time_base)

    @functools.cached_property
    def is_intra_only(self) -> bool:
        return bool(self.template.codec_context.codec.intra_only)

    def is_like(self, other: Track) -> bool:
        keys = ("codec", "extradata", "width", "height", "aspect", "sample_rate", "channels")
        return all(getattr(self, key) == getattr(other, key) for key in keys)

    def after(self, key: av.Packet[Any]) -> Track:
        """The track from this key frame on: itself, unless the frame declares something new."""
        track = self
        if key.has_sidedata("new_extradata"):
            extradata = bytes(key.get_sidedata("new_extradata"))
            if extradata != self.extradata:
                track = replace(self, extradata=extradata, aspect=None, is_successor=True)
        news = declared(self.codec, memoryview(key), self.has_lengths)
        if news and news.sequence != self.sequence:
            track = replace(track, sequence=news.sequence, extradata=news.sets or track.extradata)
            if self.sequence:
                track = replace(track, aspect=None, is_successor=True)
        return track

    def add_to(self, output: OutputContainer) -> Any:
        """A new stream of `output` that takes this track's packets."""
        stream = _copy(self.template, output)
        context = stream.codec_context
        stream.time_base, context.extradata = self.time_base, self.extradata or None
        if self.kind == "video":
            context.width, context.height = self.width, self.height
            if self.aspect or self.is_successor:
                context.sample_aspect_ratio = self.aspect or Fraction(0)
            if self.is_successor:
                context.color_range, context.colorspace = _UNSPECIFIED_RANGE, UNSPECIFIED_MATRIX
        return stream

    def decoder(
        self, box: tuple[int, int] | None = None, live: bool = False, hardware: HWAccel | None = None
    ) -> StreamDecoder:
        """A new one. `hardware` that is not there fails with an FFmpegError or a RadixcamError."""
        context = self.add_to(_scratch_container()).codec_context
        context.codec_tag = self.template.codec_context.codec_tag
        if hardware:
            software, context = context, av.CodecContext.create(context.codec, "r", hardware)
            if not context.is_hwaccel:
                raise RadixcamError(f"it does not take {self.codec}")
            for key in ("extradata", "width", "height", "color_range", "colorspace"):
                setattr(context, key, getattr(software, key))
        return StreamDecoder(context, box, live, self.aspect, self.rotation)


def _scratch_container() -> OutputContainer:
    """It writes nothing. Its streams are how PyAV copies a codec's parameters."""
    return av.open(io.BytesIO(), "w", "null")


def _copy(template: Stream, output: OutputContainer) -> Any:
    return output.add_stream_from_template(template, opaque=True)
