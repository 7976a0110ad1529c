"""Recordings of the minutes before the demo began, so that its timeline has something to show."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av

from radixcam.lab.demo.views import scene_of
from radixcam.lab.scene import Scene
from radixcam.media.frames import to_frame
from radixcam.media.scale import convert
from radixcam.server.recording.archive import segment_path

# Seconds before the start, the newest first. The hole shows what an outage looks like.
SEGMENTS = ((-20, 0), (-60, -20), (-100, -60), (-140, -100), (-220, -170), (-270, -220))
BUSY_FPS, STILL_FPS = 5, 1
KEY_EVERY_S = 2
MILLISECOND = Fraction(1, 1000)
ENCODER_OPTIONS = {"preset": "ultrafast", "tune": "zerolatency", "crf": "24", "threads": "1"}


@contextlib.contextmanager
def past_being_written(folders: list[Path], size: tuple[int, int], started_at: float) -> Iterator[None]:
    """In a process of its own, since a thread would take turns at the interpreter with live video."""
    command = [sys.executable, "-P", "-m", __name__, *map(str, (started_at, *size, *folders))]
    with subprocess.Popen(command, process_group=0) as writer:  # out of reach of Ctrl-C
        try:
            yield
        finally:
            writer.kill()


def write_past(folders: list[Path], size: tuple[int, int], started_at: float) -> None:
    """Into each camera's folder, as a camera's own H.264. The server finds the files, and their movement."""
    scenes = [scene_of(number, size, BUSY_FPS, started_at) for number in range(len(folders))]
    for start, end in SEGMENTS:
        for folder, scene in zip(folders, scenes, strict=True):
            folder.mkdir(exist_ok=True)
            unfinished = folder.parent / "unfinished.mkv"
            _write_segment(unfinished, scene, start, end)
            os.utime(unfinished, (started_at + end,) * 2)  # a segment ends when it was last written
            unfinished.rename(segment_path(folder, round(1000 * (started_at + start)), original=True))


def _write_segment(path: Path, scene: Scene, start: int, end: int) -> None:
    with av.open(path, "w") as container:
        container.metadata["RADIXCAM"] = "1"
        stream = container.add_stream("libx264", BUSY_FPS, ENCODER_OPTIONS)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = (side // 2 * 2 for side in (scene.format.width, scene.format.height))
        stream.colorspace, stream.codec_context.time_base = scene.format.matrix, MILLISECOND
        for number in range((end - start) * BUSY_FPS):
            moment = start + number / BUSY_FPS
            if number % (BUSY_FPS // STILL_FPS) and not scene.is_busy(moment):
                continue
            frame = to_frame(convert(scene.clean_picture(moment), stream.width, stream.height))
            frame.pts, frame.time_base = 1000 * number // BUSY_FPS, MILLISECOND
            if number % (KEY_EVERY_S * BUSY_FPS) == 0:
                frame.pict_type = av.video.frame.PictureType.I
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


if __name__ == "__main__":
    moment, width, height, *places = sys.argv[1:]
    write_past(list(map(Path, places)), (int(width), int(height)), float(moment))
