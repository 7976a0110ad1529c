"""Recording a camera's pictures with an encoder of our own, in IVF."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from typing import BinaryIO, cast

from radixcam.codec.encoder import Reference
from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import FORMAT_VERSION
from radixcam.media.ivf import MILLISECONDS, IvfWriter
from radixcam.media.scale import convert, fit
from radixcam.ratecontrol.search import Budget, FrameCoder, Goal, Quality
from radixcam.ratecontrol.sequence import level_of
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.cameras.pictures import Need, Shot
from radixcam.server.config.model import RecordConfig
from radixcam.server.recording.archive import LONGEST_GAP_S
from radixcam.server.recording.movement import Detector
from radixcam.server.recording.tape import Tape

USUAL_QF = 4.0
SMOOTHING_S = 4.0  # with a bit rate: how far a burst may run ahead of it
STOP_WITHIN_S = 0.25


class Coding:
    """Takes the newest picture when it is ready for one: a short CPU costs frame rate, never memory."""

    def __init__(self, camera: Camera, tape: Tape) -> None:
        self._camera, self._tape = camera, tape
        self._coder, self._goals = FrameCoder(), Goals(tape.config)
        self._detector = Detector()
        self._reference: Reference | None = None
        self._keyed_at = 0.0
        self._segment: CodedSegment | None = None

    def run(self, stop: threading.Event) -> None:
        config, changed, thinner = self._tape.config, threading.Event(), Thinner()
        with self._camera.watch(Need(config.max_size, fps=config.max_fps)) as watch:
            watch.subscribe(changed.set)
            last = time.monotonic() - LONGEST_GAP_S
            while not stop.is_set():
                changed.wait(STOP_WITHIN_S)
                changed.clear()
                if (shot := watch.newest) and shot.captured > last:
                    last = shot.captured
                    if thinner.admits(shot.captured, config.max_fps):
                        self.write(shot)
                elif time.monotonic() - last > LONGEST_GAP_S:
                    self._tape.end()

    def write(self, shot: Shot) -> None:
        config, camera, captured = self._tape.config, self._camera.config, shot.captured
        size = fit(shot.full, *config.max_size) if config.max_size else (shot.full.width, shot.full.height)
        picture, segment = convert(shot.picture, *size), self._segment
        if self._tape.is_complete(captured) or (segment and segment.kind != (picture.format, camera.rotate)):
            segment = None
        is_key = segment is None or captured - self._keyed_at >= config.key_interval
        settings = replace(camera.settings, effort=config.effort, version=FORMAT_VERSION)
        if config.psnr is not None or config.max_error is not None:  # these promise the source, noise and all
            settings = replace(settings, denoise=False)
        self._coder.encoder.settings = config.method().applied_to(settings)
        goal = self._goals.next(captured, is_key)
        if frame := self._coder.encode(picture, None if is_key else self._reference, goal):
            self._segment = segment or CodedSegment(self._tape, captured, picture.format, camera.rotate)
            self._segment.write(frame.data, captured)
            self._reference, self._keyed_at = frame.decoded, captured if is_key else self._keyed_at
            self._goals.excess += len(frame.data)
        self._tape.note(
            self._detector.look(shot.picture.planes[0], captured, 0, camera.rotate, camera.private)
        )


class CodedSegment:
    def __init__(self, tape: Tape, captured: float, form: PictureFormat, rotate: int) -> None:
        self.kind = form, rotate
        self._tape, self._file = tape, tape.begin(captured, original=False)
        self._writer = IvfWriter(cast(BinaryIO, self._file), form.width, form.height, MILLISECONDS, rotate)
        self._pts = -1
        tape.end_container = self._writer.finish

    def write(self, data: bytes, captured: float) -> None:
        self._pts = max(self._pts + 1, round(1000 * self._file.taken(captured)))
        self._writer.write(data, self._pts)
        self._tape.commit(captured, len(data))


class Goals:
    """What each frame aims at. A bit rate is a leaky bucket on capture times, as frame rates vary."""

    def __init__(self, config: RecordConfig) -> None:
        self._config = config
        self.excess = 0.0  # bytes
        self._coded_at = 0.0

    def next(self, captured: float, is_key: bool) -> Goal:
        config = self._config
        if config.psnr is not None:
            return Quality(config.psnr)
        if config.bitrate is None:
            return level_of(USUAL_QF if config.qf is None else config.qf)
        rate, elapsed = config.bitrate / 8, min(max(captured - self._coded_at, 0.0), SMOOTHING_S)
        self._coded_at, self.excess = captured, max(0.0, self.excess - rate * elapsed)
        room = rate * SMOOTHING_S - self.excess
        target = room / 2 if is_key else min(room, room * elapsed * 1.25 / SMOOTHING_S)
        return Budget(int(target), int(room))
