"""Other codecs in their live settings: one thread, no look-ahead, no B frames, one key frame."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import av
import numpy as np
from av.video.codeccontext import VideoCodecContext

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.frames import PIXEL_FORMATS, plane_view

_NEVER = 100_000  # frames between key frames


@dataclass(frozen=True)
class Rate:
    """The peer's own rate control, told to fit a link of this rate with this buffer."""

    bits_per_second: int
    buffer_s: float = 0.25


@dataclass(frozen=True)
class Quantiser:
    """A fixed quantiser on the peer's own scale. 0 is lossless in x264; FFV1 ignores it."""

    value: int


@dataclass(frozen=True)
class Peer:
    encoder: str
    decoder: str
    quantisers: range
    options: Mapping[str, str] = field(default_factory=dict)


def _x264(preset: str) -> Peer:
    return Peer("libx264", "h264", range(52), {"preset": preset, "tune": "psnr,zerolatency"})


_X265 = "log-level=none:pools=none:frame-threads=1:aq-mode=0:psy-rd=0:info=0"
_VP9 = {"deadline": "realtime", "cpu-used": "7", "lag-in-frames": "0", "aq-mode": "3"}
_AV1 = "rtc=1:pred-struct=1:lp=1"

# "strict" lets MPEG-2 take any frame rate and key frame distance, and JPEG take limited-range samples.
PEERS = {
    "x264-ultrafast": _x264("ultrafast"),
    "x264-veryfast": _x264("veryfast"),
    "x264-medium": _x264("medium"),
    "x265-veryfast": Peer(
        "libx265", "hevc", range(52), {"preset": "veryfast", "tune": "zerolatency", "x265-params": _X265}
    ),
    "vp9-realtime": Peer("libvpx-vp9", "vp9", range(64), _VP9),
    "av1-rtc": Peer("libsvtav1", "libdav1d", range(1, 64), {"preset": "9", "svtav1-params": _AV1}),
    "mpeg2": Peer(
        "mpeg2video", "mpeg2video", range(1, 32), {"strict": "experimental", "flags": "+low_delay"}
    ),
    "mjpeg": Peer("mjpeg", "mjpeg", range(1, 32), {"strict": "unofficial"}),
    "ffv1": Peer("ffv1", "ffv1", range(1), {"level": "1", "coder": "range_def", "context": "1"}),
}


class PeerEncoder:
    """Each picture's bytes come out at once. Every frame of "mjpeg" is a whole JPEG file."""

    def __init__(self, name: str, form: PictureFormat, fps: Fraction, goal: Rate | Quantiser) -> None:
        peer = PEERS[name]
        self._name, self._count = name, 0
        os.environ.setdefault("SVT_LOG", "0")  # or SVT-AV1 prints a page of its settings
        self._codec = codec = _open(peer.encoder, "w", form)
        codec.pix_fmt, codec.framerate, codec.time_base = PIXEL_FORMATS[form.chroma], fps, 1 / fps
        codec.gop_size, codec.max_b_frames = _NEVER, 0
        codec.options = {**peer.options, **_goal_options(peer, goal, fps)}
        try:
            codec.open()
        except (av.FFmpegError, ValueError):
            raise RadixcamError(
                f"{name} cannot code {form.width}x{form.height} pictures with chroma {form.chroma} "
                f"at {float(fps):g} fps and {goal}"
            ) from None

    def encode(self, picture: Picture) -> bytes:
        """Empty when the peer's rate control drops the frame."""
        form = picture.format
        frame = av.VideoFrame(form.width, form.height, PIXEL_FORMATS[form.chroma])
        for target, plane in zip(frame.planes, picture.planes, strict=True):
            plane_view(target)[:] = plane
        frame.pts = self._count
        self._count += 1
        return b"".join(bytes(packet) for packet in self._codec.encode(frame))


class PeerDecoder:
    """Shows what a player would: the last picture that decoded, and grey before the first."""

    def __init__(self, name: str, form: PictureFormat) -> None:
        self._codec = _open(PEERS[name].decoder, "r", form)
        self._shown = flat_picture(form)

    def decode(self, data: bytes) -> Picture:
        try:
            frames = self._codec.decode(av.Packet(data)) if data else []
        except av.FFmpegError:
            frames = []
        form = self._shown.format
        for frame in frames:
            planes = frame.planes[: len(form.plane_shapes)]
            self._shown = Picture(form, tuple(plane_view(plane).copy() for plane in planes))
        return self._shown


def flat_picture(form: PictureFormat) -> Picture:
    """Mid-grey: what a player shows before the first picture."""
    return Picture(form, tuple(np.full(shape, 128, np.uint8) for shape in form.plane_shapes))


def _open(name: str, mode: Literal["r", "w"], form: PictureFormat) -> VideoCodecContext:
    try:
        codec = av.CodecContext.create(name, mode)
    except ValueError:
        raise RadixcamError(f"this build of PyAV has no {name}") from None
    assert isinstance(codec, VideoCodecContext)
    codec.width, codec.height, codec.thread_count = form.width, form.height, 1
    return codec


def _goal_options(peer: Peer, goal: Rate | Quantiser, fps: Fraction) -> dict[str, str]:
    if isinstance(goal, Quantiser):
        value = str(goal.value)
        if peer.encoder == "libsvtav1":
            return {"svtav1-params": f"{_AV1}:rc=0:aq-mode=0:qp={value}"}
        if peer.encoder.startswith("libx26"):
            return {"qp": value}
        return {"qmin": value, "qmax": value} | ({"crf": value} if peer.encoder == "libvpx-vp9" else {})
    rate = str(goal.bits_per_second)
    buffer_s = max(goal.buffer_s, float(1 / fps))  # a buffer shorter than a frame is refused
    options = {"b": rate, "maxrate": rate, "bufsize": str(round(goal.bits_per_second * buffer_s))}
    if peer.encoder == "libsvtav1":
        return options | {"svtav1-params": f"{_AV1}:rc=2"}
    return options | {"minrate": rate} if peer.encoder == "libvpx-vp9" else options
