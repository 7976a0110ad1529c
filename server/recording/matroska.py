"""Writing a camera's packets into one original segment."""

from __future__ import annotations

import io
import logging
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.packets import Coded, Track
from radixcam.server.recording.reading import ROTATE_TAG, VERSION, VERSION_TAG
from radixcam.server.recording.tape import Tape

_MILLISECOND = Fraction(1, 1000)
_MUXER = {
    # FFmpeg holds a cluster in memory until the next begins, so each packet gets its own.
    "cluster_size_limit": "0",
    "cluster_time_limit": "0",
    "flush_packets": "1",
    "write_crc32": "0",
    "max_interleave_delta": "200000",  # microseconds: video does not wait longer for sound
    "avoid_negative_ts": "disabled",
}
_RAW_TAGS = {  # by which Matroska names uncompressed video
    **{"yuv420p": "I420", "yuv422p": "Y42B", "yuv444p": "444P", "gray": "Y800"},
    **{"yuyv422": "YUY2", "uyvy422": "UYVY", "nv12": "NV12"},
}

log = logging.getLogger(__name__)


class CannotCopyError(RadixcamError):
    """The camera has no packets that Matroska holds."""


class OriginalSegment:
    """Its timestamps count from the time in its name."""

    def __init__(self, tape: Tape, first: Coded, captured: float, rotate: int) -> None:
        self.rotate, self._tape = rotate, tape
        self._file = tape.begin(captured, original=True)
        self._container = av.open(self._file, "w", "matroska", container_options=_MUXER)
        tape.end_container = self._container.close
        self._streams: dict[Track, Any] = {}
        self._has_warned = False
        self._expander: Expander | None = None
        self._last_dts: dict[Track, int] = {}
        try:
            self._add_video(first.track)
            if first.audio:
                self._add_audio(first.audio)
            created = datetime.fromtimestamp(self._file.segment.start, UTC).isoformat()
            self._container.metadata.update(
                {VERSION_TAG: VERSION, ROTATE_TAG: str(rotate), "creation_time": created}
            )
            self._container.start_encoding()
        except (ValueError, KeyError, av.FFmpegError):
            tape.abandon()
            raise CannotCopyError(f"Matroska cannot hold its video ({first.track.codec})") from None

    def write(self, coded: Coded, captured: float) -> None:
        if (stream := self._streams.get(coded.track)) is None:
            return
        packet, delay = coded.to_packet(stream), (coded.pts - coded.dts) * coded.track.tick_s
        dts = max(round(1000 * (captured - self._file.began)), self._last_dts.get(coded.track, -1) + 1)
        self._last_dts[coded.track] = dts
        packet.time_base, packet.dts, packet.pts = _MILLISECOND, dts, dts + round(1000 * delay)
        is_video = coded.track.kind == "video"
        if self._expander and not is_video and not (packet := self._expander.expanded(packet)).size:
            return
        try:
            self._container.mux(packet)
        except av.FFmpegError as error:  # it was damaged on its way here
            if not self._has_warned:
                log.warning("a packet of camera %r is not recorded: %s", self._tape.name, error.strerror)
            self._has_warned = True
        else:
            self._tape.commit(captured + delay if is_video else self._file.began, coded.size, is_video)

    def _add_audio(self, track: Track) -> None:
        try:
            self._streams[track] = track.add_to(self._container)
        except ValueError:
            if track.sample_rate and track.channels in (1, 2):  # else better no sound than no picture
                self._expander = Expander(track, self._container)
                self._streams[track] = self._expander.stream

    def _add_video(self, track: Track) -> None:
        stream = self._streams[track] = track.add_to(self._container)
        if track.codec == "rawvideo":
            stream.codec_context.codec_tag = _RAW_TAGS[stream.codec_context.pix_fmt]
        if self.rotate:
            stream.set_display_rotation(track.rotation - self.rotate)


class Expander:
    """G.711 and its kin have no name in Matroska, so their very samples are stored plain."""

    def __init__(self, track: Track, container: OutputContainer) -> None:
        layout = "mono" if track.channels == 1 else "stereo"
        self.stream = container.add_stream("pcm_s16le", track.sample_rate, layout=layout)
        self._decoder = track.add_to(av.open(io.BytesIO(), "w", "null")).codec_context
        self._resampler = av.AudioResampler("s16", layout, track.sample_rate)

    def expanded(self, packet: av.Packet[Any]) -> av.Packet[Any]:
        """Empty for a damaged one."""
        try:
            frames = [
                plain for frame in self._decoder.decode(packet) for plain in self._resampler.resample(frame)
            ]
        except (av.FFmpegError, ValueError):
            frames = []
        data = b"".join(frame.to_ndarray().astype("<i2").tobytes() for frame in frames)
        plain: av.Packet[Any] = av.Packet(len(data))
        if data:
            plain.update(data)
        plain.stream, plain.time_base, plain.is_keyframe = self.stream, packet.time_base, True
        plain.pts = plain.dts = packet.dts
        return plain
