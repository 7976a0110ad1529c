"""The sound of an export: copied if the container takes it, and else coded as AAC."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.packets import Track
from radixcam.server.recording.reading import OriginalReader, Reader

IN_MP4 = ("aac", "mp3", "opus")
AAC_RATES = (8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000)
AAC_BITS_A_SAMPLE = 3
SEAM_S = 0.05  # a smaller step between packets is the rounding of their stamps


def sound_of(reader: OriginalReader) -> Track | None:
    """None too if its declaration is damaged: the pictures are exported all the same."""
    with contextlib.suppress(RadixcamError):
        for track in map(Track.of, reader.container.streams.audio[:1]):
            if track.sample_rate > 0 and track.channels:
                return track
    return None


class Sound:
    """With no tracks it does nothing. It reads each segment apart from the video, and keeps level with it."""

    def __init__(self, container: OutputContainer, tracks: Sequence[Track]) -> None:
        self._container = container
        self._is_copied = len(tracks) == 1 and (container.format.name != "mp4" or tracks[0].codec in IN_MP4)
        self._stream: Any = None
        self._coming: Iterator[tuple[av.Packet[Any], float]] = iter(())
        self._next: tuple[av.Packet[Any], float] | None = None
        self._resampler: av.AudioResampler | None = None
        self._origin, self._next_sample = 0.0, 0
        if self._is_copied:
            self._stream = tracks[0].add_to(container)
        elif tracks:
            rate = min(AAC_RATES, key=lambda rate: abs(rate - max(track.sample_rate for track in tracks)))
            layout = "mono" if all(track.channels == 1 for track in tracks) else "stereo"
            self._stream = container.add_stream("aac", rate, layout=layout, bit_rate=AAC_BITS_A_SAMPLE * rate)
        self._rate = self._stream.codec_context.sample_rate if self._stream else 0

    def cue(self, reader: Reader, start: float, origin: float) -> None:
        """Go on with this segment from the recorded time `start`. `origin` is that of the video's start."""
        self._coming, self._origin, self._resampler = iter(()), origin, None
        if self._stream and isinstance(reader, OriginalReader) and sound_of(reader):
            self._coming = _packets(reader, start)
        self._next = next(self._coming, None)

    def play_until(self, moment: float) -> None:
        while self._next and self._next[1] < moment:
            packet, taken = self._next
            with contextlib.suppress(av.InvalidDataError):
                (self._copy if self._is_copied else self._code)(packet, taken - self._origin)
            self._next = next(self._coming, None)

    def finish(self) -> None:
        self._coming, self._next = iter(()), None
        if self._stream and not self._is_copied:
            self._container.mux(self._stream.encode(None))

    def _copy(self, packet: av.Packet[Any], seconds: float) -> None:
        length = round((packet.duration or 0) * (packet.time_base or 0) * self._rate)
        packet.stream, packet.time_base = self._stream, Fraction(1, self._rate)
        packet.pts = packet.dts = max(self._next_sample, round(seconds * self._rate))
        packet.duration, self._next_sample = length, packet.pts + 1
        self._container.mux(packet)

    def _code(self, packet: av.Packet[Any], seconds: float) -> None:
        context = self._stream.codec_context
        self._resampler = self._resampler or av.AudioResampler(context.format, context.layout, self._rate)
        if seconds - self._next_sample / self._rate > SEAM_S:
            self._next_sample = round(seconds * self._rate)
        elif self._next_sample / self._rate - seconds > 4 * SEAM_S:  # the sound has run ahead of the picture
            return
        for decoded in packet.decode():
            for frame in self._resampler.resample(decoded):
                frame.pts, frame.time_base = self._next_sample, Fraction(1, self._rate)
                self._next_sample += frame.samples
                self._container.mux(self._stream.encode(frame))


def _packets(video: OriginalReader, start: float) -> Iterator[tuple[av.Packet[Any], float]]:
    with contextlib.suppress(RadixcamError), contextlib.closing(OriginalReader(video.segment)) as reader:
        for packet, taken in reader.packets(start):
            if packet.stream.type == "audio" and taken >= start - SEAM_S:
                yield packet, taken
