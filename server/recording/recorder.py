"""Recording one camera, with an encoder and a thread of its own."""

from __future__ import annotations

import logging
import threading
from dataclasses import replace
from pathlib import Path

from radixcam.codec.encoder import Reference
from radixcam.codec.picture import Picture
from radixcam.media.scale import convert, fit
from radixcam.ratecontrol.search import Budget, FrameCoder, Goal, Quality
from radixcam.ratecontrol.sequence import level_of
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.cameras.pictures import Need, Shot
from radixcam.server.config.model import RecordConfig
from radixcam.server.recording.segment import SegmentWriter

USUAL_QF = 4.0
RETRY_S = 2.0
LONGEST_GAP_S = 10.0  # a longer outage ends the segment
SMOOTHING_S = 4.0  # with a bit rate: how far a burst may run ahead of it
SEGMENTS_IN_QUOTA = 8  # retention deletes whole segments, so each is a small part of max_bytes

log = logging.getLogger(__name__)


class Recorder:
    """Takes the newest picture when it is ready for one: a short CPU costs frame rate, never memory."""

    def __init__(self, camera: Camera, config: RecordConfig, folder: Path) -> None:
        self.camera, self.config, self.folder = camera, config, folder
        self.failure = ""  # why nothing is being written, if that is our fault or the disk's
        self.frames = self.bytes_written = 0
        self.segment: SegmentWriter | None = None
        self._coder = FrameCoder()
        self._reference: Reference | None = None
        self._keyed_at = self._coded_at = self._excess = 0.0
        self._changed, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"recorder {camera.name}", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._changed.set()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        self._watch = self.camera.watch(Need(self.config.max_size, fps=self.config.max_fps))
        self._watch.subscribe(self._changed.set)
        while not self._stop.is_set():
            try:
                self._record()
            except OSError as error:
                self._fail(f"cannot write to the disk: {error.strerror}")
            except Exception as error:
                log.exception("recording %r", self.camera.name)
                self._fail(f"an internal error ({type(error).__name__})")
        self._watch.close()

    def _record(self) -> None:
        thinner, taken = Thinner(), self._watch.newest
        while not self._stop.is_set():
            if not self._changed.wait(LONGEST_GAP_S):
                self._close_segment()
            self._changed.clear()
            shot = self._watch.newest
            is_new = not (shot and taken and shot.captured == taken.captured)
            if shot and is_new and thinner.admits(shot.captured, self.config.max_fps):
                self._write(shot)
            taken = shot
        self._close_segment()

    def _write(self, shot: Shot) -> None:
        config, picture = self.config, shot.picture
        if config.max_size:
            picture = convert(picture, *fit(picture.format, *config.max_size))
        if self.segment and self._is_complete(self.segment, picture, shot.captured):
            self._close_segment()
        is_key = self.segment is None or shot.captured - self._keyed_at >= config.key_interval
        settings = replace(self.camera.config.settings, effort=config.effort)
        self._coder.encoder.settings = config.method().applied_to(settings)
        frame = self._coder.encode(picture, None if is_key else self._reference, self._goal(shot, is_key))
        if frame is None:
            return
        if is_key:
            self._keyed_at = shot.captured
        self.segment = self.segment or SegmentWriter(self.folder, picture.format, shot.captured)
        self.segment.write(frame.data, shot.captured)
        self._reference = frame.decoded
        self._excess += len(frame.data)
        self.frames, self.bytes_written = self.frames + 1, self.bytes_written + len(frame.data)
        if self.failure:
            log.info("camera %r is being recorded again", self.camera.name)
            self.failure = ""

    def _goal(self, shot: Shot, is_key: bool) -> Goal:
        config = self.config
        if config.psnr is not None:
            return Quality(config.psnr)
        if config.bitrate is None:
            return level_of(USUAL_QF if config.qf is None else config.qf)
        # A leaky bucket on capture times, since a camera's frame rate is not fixed.
        rate, elapsed = config.bitrate / 8, min(max(shot.captured - self._coded_at, 0.0), SMOOTHING_S)
        self._coded_at, self._excess = shot.captured, max(0.0, self._excess - rate * elapsed)
        room = rate * SMOOTHING_S - self._excess
        target = room / 2 if is_key else min(room, room * elapsed * 1.25 / SMOOTHING_S)
        return Budget(int(target), int(room))

    def _is_complete(self, segment: SegmentWriter, picture: Picture, captured: float) -> bool:
        quota = self.config.max_bytes
        return (
            captured - segment.began >= self.config.segment
            or picture.format != segment.format
            or segment.clock_was_set
            or (quota is not None and segment.size >= quota / SEGMENTS_IN_QUOTA)
        )

    def _close_segment(self) -> None:
        if self.segment:
            self.segment.close()
            self.segment = None

    def _fail(self, cause: str) -> None:
        if self.segment:
            self.segment.abandon()
            self.segment = None
        if cause != self.failure:
            log.error("camera %r is not being recorded: %s", self.camera.name, cause)
        self.failure = cause
        self._stop.wait(RETRY_S)
