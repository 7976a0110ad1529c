"""Between PyAV's frames and the codec's pictures."""

from __future__ import annotations

import functools
import threading
from fractions import Fraction

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from radixcam.codec.picture import UNSPECIFIED_MATRIX, Chroma, Picture, PictureFormat, Plane

NEUTRAL_CHROMA = 128
PIXEL_FORMATS = {
    Chroma.YUV420: "yuv420p",
    Chroma.YUV422: "yuv422p",
    Chroma.YUV444: "yuv444p",
    Chroma.GREY: "gray",
}
_CHROMAS = {
    alias: chroma for chroma, name in PIXEL_FORMATS.items() for alias in (name, name.replace("yuv", "yuvj"))
}
_YCBCR_MATRICES = (1, 4, 5, 6, 7, 9)  # those that FFmpeg converts to RGB; it refuses the others
_MOST_REFORMATTERS = 12
_per_thread = threading.local()


def reformatter(*purpose: object) -> VideoReformatter:
    """This thread's scaler for one purpose. Setting one up costs more than using it."""
    kept: dict[object, VideoReformatter] = _per_thread.__dict__.setdefault("reformatters", {})
    kept[purpose] = kept.pop(purpose) if purpose in kept else VideoReformatter()
    if len(kept) > _MOST_REFORMATTERS:
        del kept[next(iter(kept))]
    return kept[purpose]


def plane_view(plane: VideoPlane) -> Plane:
    rows = np.frombuffer(plane, np.uint8).reshape(plane.height, -1)  # type: ignore[call-overload]
    view: Plane = rows[:: 1 if plane.line_size > 0 else -1, : plane.width]
    return view


def to_picture(frame: av.VideoFrame, aspect: Fraction = Fraction(1)) -> Picture:
    """8-bit planar frames are shared, not copied. Frames do not carry their pixel aspect; streams do."""
    if (name := frame.format.name) not in _CHROMAS:
        return to_picture(_to_planar(frame), aspect)
    ratio = aspect.as_integer_ratio()
    form = _format_of(frame.width, frame.height, name, frame.color_range, frame.colorspace, ratio)
    return Picture(form, tuple(map(plane_view, frame.planes)))


@functools.lru_cache(256)
def _format_of(
    width: int, height: int, name: str, levels: int, matrix: int, aspect: tuple[int, int]
) -> PictureFormat:
    implied_full = name.startswith("yuvj") or (name == "gray" and levels != ColorRange.MPEG)
    full_range = implied_full or levels == ColorRange.JPEG
    return PictureFormat(width, height, _CHROMAS[name], full_range, matrix, Fraction(*aspect))


def to_frame(picture: Picture) -> av.VideoFrame:
    """A copy that the caller may change."""
    form = picture.format
    # FFmpeg takes all grey for full range, so limited-range grey is given neutral chroma instead.
    chroma = Chroma.YUV420 if form.chroma is Chroma.GREY and not form.full_range else form.chroma
    frame = av.VideoFrame(form.width, form.height, PIXEL_FORMATS[chroma])
    frame.color_range = ColorRange.JPEG if form.full_range else ColorRange.MPEG
    frame.colorspace = form.matrix if form.matrix in _YCBCR_MATRICES else UNSPECIFIED_MATRIX
    for index, plane in enumerate(frame.planes):
        plane_view(plane)[:] = picture.planes[index] if index < len(picture.planes) else NEUTRAL_CHROMA
    return frame


def _to_planar(frame: av.VideoFrame) -> av.VideoFrame:
    layout, scaler = frame.format, reformatter("to planar")
    if layout.is_rgb or layout.has_palette or layout.is_bayer:
        return scaler.reformat(
            frame,
            format="yuv444p",
            dst_colorspace=Colorspace.ITU601,
            dst_color_range=ColorRange.JPEG,
            threads=1,
        )
    if len(layout.components) < 3:
        chroma = Chroma.GREY
    elif layout.chroma_height(64) < 64:
        chroma = Chroma.YUV420
    else:
        chroma = Chroma.YUV422 if layout.chroma_width(64) < 64 else Chroma.YUV444
    return scaler.reformat(frame, format=PIXEL_FORMATS[chroma], threads=1)
