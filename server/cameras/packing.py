"""From a demuxer's packets to ones with sound stamps, a track and a format."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import av
from av.audio.stream import AudioStream
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream

from radixcam.codec.picture import LARGEST_SIDE, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.tracks import Track
from radixcam.server.cameras.packets import Coded

LARGEST_BOX = (LARGEST_SIDE, LARGEST_SIDE)
LOOK_EVERY_S = 300.0  # at a key frame, for what its headers do not tell; it holds that frame back
BLIND_LOOK_EVERY_S = 2.0  # the same, for codecs whose headers we do not read
LONGEST_REORDERING_S = 10.0  # a picture that is stamped later than this after its packet has a false stamp
LONGEST_SOUND_SHIFT_S = 5.0  # sound that is stamped further than this from the video has a clock of its own


class Stamps:
    """Reads the decoding time of each packet of one video stream, in seconds."""

    def __init__(self, stream: VideoStream, interval_s: float) -> None:
        self._clock, self._interval = float(stream.time_base or 0), interval_s
        self._depth = stream.codec_context.reorder_depth
        self._last: float | None = None

    def read(self, packet: av.Packet[Any]) -> tuple[float | None, float]:
        """The stamp, and how long after it the picture is to be shown."""
        stamp, shown = (None if ticks is None else ticks * self._clock for ticks in (packet.dts, packet.pts))
        if stamp is None and shown is not None:
            stamp = shown
            if self._depth:  # Matroska and RTP stamp only the showing
                stamp = (
                    shown - self._depth * self._interval
                    if self._last is None
                    else self._last + self._interval
                )
        self._last = stamp
        ahead = 0.0 if stamp is None or shown is None else shown - stamp
        return stamp, ahead if 0 < ahead < LONGEST_REORDERING_S else 0.0


class Inspector:
    """Knows a stream's track and format by decoding a key frame, but only when they may have changed."""

    def __init__(self, track: Track) -> None:
        self.opened_as = self.track = track
        self.format: PictureFormat | None = None
        self._looked_at = -math.inf

    def inspect(self, key: av.Packet[Any], now: float) -> None:
        track = self.track.after(key)
        every_s = LOOK_EVERY_S if track.sequence or track.has_lengths else BLIND_LOOK_EVERY_S
        if track is self.track and self.format and now - self._looked_at < every_s:
            return
        decoder = track.decoder(LARGEST_BOX, live=True)
        _show_unfinished(decoder.context)
        if frame := decoder.alone(key):
            self.format, self._looked_at = decoder.picture(frame).format, now
            seen = frame.width, frame.height, decoder.rotation
            if seen != (track.width, track.height, track.rotation):
                track = replace(track, width=seen[0], height=seen[1], rotation=seen[2])
        elif track is not self.track:
            self.format = None
        self.track = track


class Packer:
    """Lasts as long as a source's stamps can be made to run on: one connection, or all of a file's loops."""

    def __init__(self, video: Track, audio: AudioStream | None) -> None:
        self._inspector, self._audio = Inspector(video), _audio_track(audio)
        self._last: Coded | None = None
        self._shift = 0.0  # from the source's stamps to ours, in seconds
        self._audio_dts = -1

    def continues_with(self, video: Track) -> bool:
        return self._inspector.opened_as.is_like(video)

    @property
    def track(self) -> Track:
        return self._inspector.track

    def video(
        self,
        packet: av.Packet[Any],
        stamp: float | None,
        place: float,
        ahead: float,
        captured: float,
        delay: float,
    ) -> Coded | None:
        """None until there is a key frame that can be decoded."""
        is_key = packet.is_keyframe or self.track.is_intra_only
        if is_key:
            self._inspector.inspect(packet, captured)
        track, form, last = self.track, self._inspector.format, self._last
        if not form:
            return None
        dts = max(round(place / track.tick_s), last.dts + 1 if last else 0)
        pts = dts + round(ahead / track.tick_s)
        begins = not last or last.track is not track
        self._shift = self._shift if stamp is None else place - stamp
        self._last = Coded(
            track, packet, is_key, pts, dts, captured, begins, self._audio, form, captured + delay
        )
        return self._last

    def audio(self, packet: av.Packet[Any]) -> Coded | None:
        track, video = self._audio, self._last
        if not (track and video):
            return None
        place = beside = video.dts * video.track.tick_s
        if packet.pts is not None and packet.time_base:
            stamped = float(packet.pts * packet.time_base) + self._shift
            place = stamped if abs(stamped - beside) < LONGEST_SOUND_SHIFT_S else beside
        dts = round(place / track.tick_s)
        if dts <= self._audio_dts and place != beside:
            return None  # a file's sound outlasts its pictures, and overlaps the next loop
        self._audio_dts = dts = max(dts, self._audio_dts + 1)
        return Coded(track, packet, True, dts, dts, video.captured + place - beside, due=video.due)


def _audio_track(stream: AudioStream | None) -> Track | None:
    try:
        return Track.of(stream) if stream else None
    except RadixcamError:
        return None  # the pictures are of use without it


def _show_unfinished(context: VideoCodecContext) -> None:
    """With gradual refresh, a key frame alone is not a whole picture. Its format is still right."""
    context.flags |= av.codec.context.Flags.output_corrupt
