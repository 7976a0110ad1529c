"""Recordings of both kinds, made by the recorders' own code without waiting for the clock."""

import contextlib
import io
import time
from fractions import Fraction
from unittest import mock

import av
import numpy as np

from radixcam.codec.picture import PictureFormat
from radixcam.media.frames import to_frame
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.packets import Coded, Track
from radixcam.server.cameras.pictures import Shot
from radixcam.server.config.model import CameraSettings, RecordConfig
from radixcam.server.recording.coding import Coding
from radixcam.server.recording.copying import Copying
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.tape import Tape
from support.numbered import NumberedSource, numbered

NOON = 1772366400.0  # 2026-03-01T12:00:00Z
ENCODERS = {
    "h264": ("libx264", {"preset": "ultrafast", "x264-params": "scenecut=0"}),
    "h264 with B frames": (
        "libx264",
        {"preset": "veryfast", "x264-params": "scenecut=0:bframes=3:b-adapt=0"},
    ),
    "hevc": (
        "libx265",
        {"preset": "ultrafast", "x265-params": "log-level=none:open-gop=0:scenecut=0:pools=none"},
    ),
    "mjpeg": ("mjpeg", {"strict": "-1"}),
}


def numbers(first, stop, size=(64, 48)):
    return [numbered(number, PictureFormat(*size)) for number in range(first, stop)]


def camera(**settings):
    return Camera("gate", NumberedSource(), CameraSettings(**settings))


@contextlib.contextmanager
def tape_at(place, start, **keys):
    """Yields a tape, and the monotonic time at which the wall clock shows `start`. `place` may be a shelf."""
    shelf, began = place if isinstance(place, Shelf) else Shelf(place), time.monotonic() - 3600
    tape = Tape("gate", RecordConfig(**keys), shelf)
    clock = mock.Mock(monotonic=lambda: began, time=lambda: start)
    with mock.patch("radixcam.server.recording.segment.time", clock) if start else contextlib.nullcontext():
        yield tape, began
        tape.end()
    if shelf is not place:
        shelf.close()


def record(place, pictures, fps=10, start=None, rotate=0, **keys):
    """Code pictures that were taken at `fps` from `start`, or from an hour ago. Returns that start."""
    wall = start or time.time() - 3600
    with tape_at(place, start, **keys) as (tape, began):
        coding = Coding(camera(rotate=rotate), tape)
        for number, picture in enumerate(pictures):
            coding.write(Shot(picture, began + number / fps, number))
    return wall


def clip(pictures, codec="h264", fps=10, key_every=10, sound=None, file=None, kind="nut"):
    """A file as a camera's encoder would make it. `sound` names the codec of a tone."""
    file, (encoder, options) = file or io.BytesIO(), ENCODERS[codec]
    with av.open(file, "w", kind) as output:
        form = pictures[0].format
        video = output.add_stream(encoder, fps, options, width=form.width, height=form.height)
        video.codec_context.gop_size, video.codec_context.thread_count = key_every, 1
        audio = sound and output.add_stream(sound, 8000, layout="mono")
        for number, picture in enumerate(pictures):
            frame = to_frame(picture)
            frame.pts = number
            output.mux(video.encode(frame))
            if audio:
                times = np.arange(number * 8000 // fps, (number + 1) * 8000 // fps)
                tone = (8000 * np.sin(times * 2 * np.pi * 440 / 8000)).astype(np.int16)
                samples = av.AudioFrame.from_ndarray(tone[None], "s16", "mono")
                samples.sample_rate, samples.pts, samples.time_base = 8000, int(times[0]), Fraction(1, 8000)
                output.mux(audio.encode(samples))
        for stream in output.streams:
            output.mux(stream.encode())
    return file


def packets_of(file, began):
    """As a camera's tap gives them, the first captured at `began`."""
    file.seek(0)
    with av.open(file) as source:
        video, audio = Track.of(source.streams.video[0]), None
        audio = Track.of(source.streams.audio[0]) if source.streams.audio else None
        interval, count, origin = 1 / video.fps, 0, None
        depth = source.streams.video[0].codec_context.reorder_depth
        for packet in source.demux():
            if packet.size and packet.stream.type == "video":
                shown = count * interval if packet.pts is None else packet.pts * packet.time_base
                origin = shown - depth * interval if origin is None else origin
                dts, pts = count * interval, shown - origin
                stamps = (round(stamp / video.time_base) for stamp in (pts, dts))
                yield Coded(video, packet, packet.is_keyframe, *stamps, began + float(dts), not count, audio)
                count += 1
            elif packet.size and origin is not None:
                seconds = packet.pts * packet.time_base - origin
                yield Coded(
                    audio, packet, True, *[round(seconds / audio.time_base)] * 2, began + float(seconds)
                )


def record_original(place, pictures, start=NOON, rotate=0, segment=60, **making):
    """With B frames, the first picture counts as taken a little after `start`, as a camera's would."""
    with tape_at(place, start, original=True, segment=segment) as (tape, began):
        copying = Copying(camera(rotate=rotate), tape)
        for coded in packets_of(clip(pictures, **making), began):
            copying.write(coded)
    return start
