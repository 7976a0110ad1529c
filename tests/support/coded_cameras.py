"""Coded streams of numbered pictures, and a camera source that gives their packets when a test says so."""

import functools
import io
import queue
import threading
import time
from fractions import Fraction

import av

from radixcam.codec.picture import PictureFormat
from radixcam.errors import RadixcamError
from radixcam.media.frames import to_frame
from radixcam.media.tracks import Track
from radixcam.server.cameras.packing import Packer
from support.ip_cameras import ENCODERS
from support.numbered import numbered

FPS = 25
SMALL = PictureFormat(64, 48)


def film(output, pictures, codec="h264", key_interval=10, fps=FPS, first=0, **options):
    """Code pictures into an open container, and yield after each."""
    name, usual = ENCODERS.get(codec, (codec, {}))
    stream = None
    for number, picture in enumerate(pictures, first):
        frame = to_frame(picture)
        if not stream:
            stream = output.add_stream(
                name, fps, {**usual, **options}, width=frame.width, height=frame.height
            )
            context = stream.codec_context
            context.pix_fmt, context.gop_size, context.thread_count = frame.format.name, key_interval, 1
            if picture.format.full_range or picture.format.matrix != 2:
                context.color_range, context.colorspace = frame.color_range, frame.colorspace
            context.sample_aspect_ratio = picture.format.aspect
        frame.pts, frame.time_base = number, Fraction(1, fps)
        output.mux(stream.encode(frame))
        yield
    output.mux(stream.encode())


def pieces(pictures, container="mpegts", muxing=None, **how):
    """The bytes that a muxer writes for each picture."""
    sink, cuts = io.BytesIO(), [0]
    with av.open(sink, "w", container, container_options={"flush_packets": "1", **(muxing or {})}) as output:
        cuts += [sink.tell() for _ in film(output, pictures, **how)]
        data = sink.getvalue()
    return [data[start:end] for start, end in zip(cuts, [*cuts[1:-1], None], strict=False)]


@functools.cache
def numbered_pieces(count, form=SMALL, first=0, **how):
    return pieces((numbered(number, form) for number in range(first, first + count)), first=first, **how)


class HandFed:
    """A source of packets. `feed` returns once the camera has taken them."""

    def __init__(self, data, fps=FPS):
        with av.open(io.BytesIO(b"".join(data))) as container:
            self.track = Track.of(container.streams.video[0])
            self.packets = [packet for packet in container.demux(video=0) if packet.size]
        self.fps, self.next, self._orders = fps, 0, queue.Queue()

    def feed(self, count=1, newest=None):
        """They were captured an interval apart, the last at `newest`, or now."""
        end, newest = self.next + count, newest or time.monotonic()
        self._order([(number, newest - (end - 1 - number) / self.fps) for number in range(self.next, end)])
        self.next = end

    def fail(self, cause):
        self._order(RadixcamError(cause))

    def items(self, stop, demand):
        packer = Packer(self.track, None)
        while not stop.is_set():
            try:
                order, done = self._orders.get(timeout=0.05)
            except queue.Empty:
                continue
            try:
                if isinstance(order, Exception):
                    raise order
                for number, captured in order:
                    if coded := packer.video(self.packets[number], None, number / self.fps, 0, captured, 0):
                        yield coded
            finally:
                done.set()

    def _order(self, order):
        self._orders.put((order, done := threading.Event()))
        assert done.wait(30)
