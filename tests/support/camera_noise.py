"""Pictures as a camera delivers them: with a sensor's noise, and through its own encoder."""

from fractions import Fraction

import av
import numpy as np

from radixcam.codec.picture import Picture
from radixcam.media.frames import plane_view

FPS = 20
BITS_PER_PIXEL = 0.11  # 512 kbit/s at 640x360
_LIVE = {"preset": "veryfast", "tune": "zerolatency"}
CAMERAS = {  # encoder, decoder, options
    "h264": ("libx264", "h264", _LIVE),
    "h265": ("libx265", "hevc", _LIVE | {"x265-params": "log-level=none:open-gop=0:scenecut=0:pools=none"}),
    "mjpeg": ("mjpeg", "mjpeg", {"qmin": "5", "qmax": "5", "strict": "unofficial"}),
}


def through_camera(pictures, deviations, camera="h264"):
    """With a key frame every 2 s. `deviations` is the sensor's noise: one, or one for each picture."""
    form, random = pictures[0].format, np.random.default_rng(1)
    encoding, decoding, options = CAMERAS[camera]
    encoder, decoder = av.CodecContext.create(encoding, "w"), av.CodecContext.create(decoding, "r")
    encoder.width, encoder.height, encoder.pix_fmt = form.width, form.height, "yuv420p"
    encoder.framerate, encoder.time_base, encoder.gop_size = FPS, Fraction(1, FPS), 2 * FPS
    encoder.bit_rate, encoder.options = int(BITS_PER_PIXEL * form.width * form.height * FPS), options
    encoder.thread_count = decoder.thread_count = 1
    # Drawing anew for each picture would take most of the time.
    noise = random.standard_normal(20 * form.width * form.height, "f")
    for index, deviation in enumerate(np.broadcast_to(deviations, len(pictures)).tolist()):
        frame = av.VideoFrame(form.width, form.height, "yuv420p")
        for out, plane in zip(frame.planes, pictures[index].planes, strict=True):
            drawn = noise[random.integers(len(noise) - plane.size) :][: plane.size].reshape(plane.shape)
            plane_view(out)[:] = (plane + deviation * drawn).round().clip(0, 255)
        frame.pts = index
        for packet in encoder.encode(frame):
            for decoded in decoder.decode(packet):
                yield Picture(form, tuple(plane_view(plane).copy() for plane in decoded.planes))
