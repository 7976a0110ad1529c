"""Recordings of the minutes before the demo began, so that its timeline has something to show."""

from __future__ import annotations

import os
import threading
import time
from fractions import Fraction
from pathlib import Path

import av

from radixcam.lab.demo.cameras import SceneSource
from radixcam.media.frames import to_frame
from radixcam.media.scale import convert
from radixcam.server.recording.archive import segment_path

# Seconds before the start, the newest first. The hole shows what an outage looks like.
SEGMENTS = ((-30, 0), (-60, -30), (-100, -60), (-140, -100), (-220, -170), (-270, -220))
BUSY_FPS, STILL_FPS = 5, 1
KEY_EVERY_S = 2
MILLISECOND = Fraction(1, 1000)
REST_SHARE = 0.5  # of the time spent on a picture, to leave live video its turn on two cores
ENCODER_OPTIONS = {"preset": "ultrafast", "tune": "zerolatency", "crf": "24", "threads": "1"}


def write_past(sources: dict[Path, SceneSource], stop: threading.Event) -> None:
    """Into each camera's folder, as a camera's own H.264. The server finds the files, and their movement."""
    for start, end in SEGMENTS:
        for folder, source in sources.items():
            folder.mkdir(parents=True, exist_ok=True)
            unfinished = folder.parent / "unfinished.mkv"
            _write_segment(unfinished, source, start, end, stop)
            if stop.is_set():
                return
            os.utime(unfinished, (source.started_at + end,) * 2)  # a segment ends when it was last written
            unfinished.rename(segment_path(folder, round(1000 * (source.started_at + start)), original=True))


def _write_segment(path: Path, source: SceneSource, start: int, end: int, stop: threading.Event) -> None:
    scene = source.scene
    with av.open(path, "w") as container:
        container.metadata["RADIXCAM"] = "1"
        stream = container.add_stream("libx264", BUSY_FPS, ENCODER_OPTIONS)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = (side // 2 * 2 for side in (scene.format.width, scene.format.height))
        stream.colorspace, stream.codec_context.time_base = scene.format.matrix, MILLISECOND
        for number in range((end - start) * BUSY_FPS):
            moment, began = start + number / BUSY_FPS, time.monotonic()
            if number % (BUSY_FPS // STILL_FPS) and not scene.is_busy(moment):
                continue
            frame = to_frame(convert(scene.clean_picture(moment), stream.width, stream.height))
            frame.pts, frame.time_base = 1000 * number // BUSY_FPS, MILLISECOND
            if number % (KEY_EVERY_S * BUSY_FPS) == 0:
                frame.pict_type = av.video.frame.PictureType.I
            container.mux(stream.encode(frame))
            if stop.wait(REST_SHARE * (time.monotonic() - began)):
                return
        container.mux(stream.encode())
