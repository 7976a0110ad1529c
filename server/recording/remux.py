"""Copying the video packets of original segments into one container."""

from __future__ import annotations

import contextlib
import heapq
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import av
from av.bitstream import BitStreamFilterContext
from av.container import OutputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.packets import Track
from radixcam.server.recording.archive import Segment
from radixcam.server.recording.reading import OriginalReader
from radixcam.server.recording.sound import sound_of
from radixcam.server.recording.view import View

IN_MP4 = ("h264", "hevc", "av1", "vp9", "mpeg4", "mjpeg")
REORDER_WITHIN = 17  # frames: the most by which H.264 and H.265 may code one ahead of its turn
TICK = Fraction(1, 90_000)

_LENGTH_SIZE_AT = {
    "h264": 4,
    "hevc": 21,
}  # in the extradata; these codecs can change parameters in the stream


@dataclass
class Streams:
    """What the segments of a range declare."""

    video: set[tuple[str, bytes, int, int]] = field(default_factory=set)  # codec, extradata, width, height
    audio: list[Track] = field(default_factory=list)  # each kind once
    has_coded: bool = False

    def fit(self, container_format: str) -> bool:
        """Whether their video can be one stream of such a container."""
        codecs = {codec for codec, *_ in self.video}
        if self.has_coded or len(codecs) != 1:
            return False
        (codec,) = codecs
        if codec == "rawvideo" or (container_format == "mp4" and codec not in IN_MP4):
            return False
        if len(self.video) == 1 or codec == "mjpeg":
            return True
        place = _LENGTH_SIZE_AT.get(codec, 0)
        return bool(place) and all(
            len(extra) > place and extra[place] & 3 == 3 for _, extra, *_ in self.video
        )


def streams_of(segments: Sequence[Segment]) -> Streams:
    streams, audio = Streams(), {}
    for segment in segments:
        if not segment.is_original:
            streams.has_coded |= segment.end > segment.start
            continue
        with contextlib.suppress(RadixcamError), contextlib.closing(OriginalReader(segment)) as reader:
            context = reader.video.codec_context
            streams.video.add(
                (context.codec.canonical_name, context.extradata or b"", context.width, context.height)
            )
            if track := sound_of(reader):
                audio[track.codec, track.extradata, track.sample_rate, track.channels] = track
    streams.audio = list(audio.values())
    return streams


class Copier:
    """Matroska keeps no times of decoding, so they are worked out from the order of showing."""

    def __init__(self, container: OutputContainer, streams: Streams, view: View) -> None:
        self.container, self._view = container, view
        self._changes_parameters = len(streams.video) > 1
        self._stream: Any = None
        self._with_parameters: BitStreamFilterContext | None = None
        self._waiting: deque[av.Packet[Any]] = deque()
        self._showings: list[int] = []  # a heap of their pts
        self._duration = 0  # ticks; or players drop the last frame
        self._lead = 0  # ticks by which decoding runs ahead of showing
        self._dts = -(1 << 62)

    def cue(self, reader: OriginalReader) -> None:
        """Before the packets of each segment."""
        codec = reader.video.codec_context.codec.canonical_name
        if self._changes_parameters and codec in _LENGTH_SIZE_AT:
            self._with_parameters = BitStreamFilterContext(f"{codec}_mp4toannexb", reader.video)
        self._duration = round(1 / reader.fps / TICK)
        if self._stream is None:
            self._stream = self.container.add_stream_from_template(reader.video, opaque=True)
            self._stream.time_base = TICK
            if codec == "hevc" and self.container.format.name == "mp4" and not self._changes_parameters:
                self._stream.codec_context.codec_tag = "hvc1"  # Apple's players take no other
            if turns := self._view.turns(reader.rotate):
                self._stream.set_display_rotation(_rotation_of(reader.segment) + 90 * turns)

    def write(self, packet: av.Packet[Any], seconds: float) -> None:
        if self._with_parameters and packet.is_keyframe:
            with contextlib.suppress(av.FFmpegError):
                packet = _length_prefixed(self._with_parameters.filter(packet))
        packet.stream, packet.time_base, packet.pts = self._stream, TICK, round(seconds / TICK)
        packet.duration = self._duration
        self._waiting.append(packet)
        heapq.heappush(self._showings, packet.pts)
        if len(self._waiting) > REORDER_WITHIN:
            self._release()

    def finish(self) -> None:
        while self._waiting:
            self._release()

    def _release(self) -> None:
        times = [packet.pts or 0 for packet in self._waiting]
        lead = max(showing - pts for showing, pts in zip(sorted(self._showings), times, strict=True))
        self._lead = max(self._lead, lead)
        packet = self._waiting.popleft()
        self._dts = packet.dts = max(self._dts + 1, heapq.heappop(self._showings) - self._lead)
        packet.pts = max(times[0], self._dts)
        self.container.mux(packet)


def _length_prefixed(packets: list[av.Packet[Any]]) -> av.Packet[Any]:
    """A key frame, from one whose units have start codes."""
    units = [unit.rstrip(b"\0") for unit in re.split(b"\0\0\1", b"".join(map(bytes, packets)))[1:]]
    data = b"".join(len(unit).to_bytes(4) + unit for unit in units)
    packet: av.Packet[Any] = av.Packet(len(data))
    packet.update(data)
    packet.is_keyframe = True
    return packet


def _rotation_of(segment: Segment) -> int:
    """PyAV tells it only of a frame."""
    with (
        contextlib.suppress(RadixcamError, av.FFmpegError),
        contextlib.closing(OriginalReader(segment)) as reader,
    ):
        for frame in reader.container.decode(video=0):
            return frame.rotation
    return 0
