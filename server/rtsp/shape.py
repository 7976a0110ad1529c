"""The size and rate that a stream has for as long as it runs."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.packets import Track
from radixcam.server.rtsp.wish import Wish, even

USUAL_BOX = (1920, 1080)  # unless asked, nothing larger is coded: 4 megapixels would take a whole core
MOST_USUAL_FPS = 30
UNKNOWN_FPS = 15
USUAL_RATES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 20, 25, 30, 50, 60)  # a measured one wavers around these


@dataclass(frozen=True)
class Shape:
    width: int
    height: int
    fps: Fraction
    substream: bool | None = None  # which of the camera's own streams has it, if either does


def shape_for(wish: Wish, camera: Camera) -> Shape | None:
    """None while it depends on a camera that has never been seen."""
    form = camera.format
    own_fps = _usual_rate(camera.fps) if camera.fps else None
    for substream in (False, True):
        track = camera.track(substream) if camera.has_packets(substream) else None
        if form and track and may_pass(camera, track) and (wish.width or wish.height or not substream):
            fps = _usual_rate(float(track.fps)) if substream or not own_fps else own_fps
            asked = wish.width or track.width, wish.height or track.height
            if asked == (track.width, track.height) and abs((wish.fps or fps) - fps) < 0.5:
                return Shape(track.width, track.height, Fraction(fps), substream)
    rate = Fraction(wish.fps or min(own_fps or UNKNOWN_FPS, MOST_USUAL_FPS)).limit_denominator(1001)
    if wish.width and wish.height:
        return Shape(wish.width, wish.height, rate)
    if not form:
        return None
    width, height = float(form.width * form.aspect), form.height
    usual = min(1, max(USUAL_BOX) / max(width, height), min(USUAL_BOX) / min(width, height))
    scale = wish.width / width if wish.width else wish.height / height if wish.height else usual
    return Shape(even(width * scale), even(height * scale), rate)


def may_pass(camera: Camera, track: Track) -> bool:
    """Whether the camera's own packets are H.264 with nothing to change or blank."""
    config = camera.config
    box = config.max_size or (track.width, track.height)
    is_changed = config.private or config.rotate or config.max_fps or track.rotation
    has_size = track.width > 0 and track.width % 2 == track.height % 2 == 0
    return (
        track.codec == "h264"
        and has_size
        and not is_changed
        and track.width <= box[0]
        and track.height <= box[1]
    )


def _usual_rate(fps: float) -> int:
    return min(USUAL_RATES, key=lambda rate: abs(rate - fps))
