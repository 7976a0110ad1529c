"""Pictures of any size, coded as H.264 of one size."""

from __future__ import annotations

from fractions import Fraction

import av
from av.video.reformatter import ColorRange, Colorspace

from radixcam.codec.picture import Picture
from radixcam.media.frames import plane_view, reformatter, to_frame
from radixcam.server.rtsp.shape import Shape

KEY_INTERVAL_S = 1  # a player that joins starts at the last key frame, so at most this far back
QUALITY = "23"  # x264's own default; the player is on a LAN, so bits are cheaper than time
MOST_BITS_PER_PIXEL = 0.2  # 4.6 Mbit/s for 720p at 25 frames a second, as a camera's
SAME_SHAPE = 0.02  # a picture whose proportions differ by less is stretched, and others get black bars
# Cameras number their parameter sets from 0. Ours must not replace those in a recorder's header.
STAND_IN_SET = 7
BLACK = (16, 128, 128)


class Encoder:
    def __init__(self, shape: Shape) -> None:
        self._shape, self._count = shape, 0
        most_kbit = max(
            100, round(shape.width * shape.height * max(float(shape.fps), 5) * MOST_BITS_PER_PIXEL / 1000)
        )
        tuning = {
            "keyint": max(1, round(shape.fps * KEY_INTERVAL_S)),
            "vbv-maxrate": most_kbit,
            "vbv-bufsize": most_kbit,
            "sps-id": 0 if shape.substream is None else STAND_IN_SET,
            "deblock": 1,
        }
        context = self._context = av.CodecContext.create("libx264", "w")
        context.width, context.height, context.pix_fmt = shape.width, shape.height, "yuv420p"
        context.time_base, context.framerate, context.thread_count = 1 / shape.fps, shape.fps, 1
        context.color_range, context.colorspace = ColorRange.MPEG, Colorspace.ITU601
        context.sample_aspect_ratio = Fraction(1)
        context.options = {
            "preset": "ultrafast",
            "tune": "zerolatency",
            "crf": QUALITY,
            "x264-params": ":".join(f"{key}={value}" for key, value in tuning.items()),
        }
        self._frame: av.VideoFrame | None = None

    def show(self, picture: Picture) -> None:
        """From the next frame on."""
        form, box = picture.format, (self._shape.width, self._shape.height)
        shown = float(form.width * form.aspect), form.height
        scale = min(box[0] / shown[0], box[1] / shown[1])
        width, height = (
            most if side * scale > most * (1 - SAME_SHAPE) else max(2, round(side * scale / 2) * 2)
            for side, most in zip(shown, box, strict=True)
        )
        frame = reformatter("RTSP", form, width, height).reformat(
            to_frame(picture),
            width,
            height,
            "yuv420p",
            dst_colorspace=Colorspace.ITU601,
            dst_color_range=ColorRange.MPEG,
            interpolation="BILINEAR",
            threads=1,
        )
        self._frame = frame if (width, height) == box else _centred(frame, *box)

    def code(self) -> tuple[bytes, bool]:
        """One frame, and whether it is a key frame."""
        assert self._frame
        self._frame.pts, self._frame.time_base = self._count, self._context.time_base
        self._count += 1
        (packet,) = self._context.encode(self._frame)
        return bytes(packet), packet.is_keyframe


def _centred(frame: av.VideoFrame, width: int, height: int) -> av.VideoFrame:
    whole = av.VideoFrame(width, height, "yuv420p")
    whole.color_range, whole.colorspace = frame.color_range, frame.colorspace
    left, top = (width - frame.width) // 4 * 2, (height - frame.height) // 4 * 2
    for index, (outer, inner) in enumerate(zip(whole.planes, frame.planes, strict=True)):
        step, view = 2 if index else 1, plane_view(outer)
        view[:] = BLACK[index]
        view[top // step :, left // step :][: inner.height, : inner.width] = plane_view(inner)
    return whole
