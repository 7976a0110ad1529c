"""The housekeeping of recordings, on one thread: retention, and completing the index."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.registry import Cameras
from radixcam.server.process.background import describe
from radixcam.server.recording.examining import examine
from radixcam.server.recording.reading import measured
from radixcam.server.recording.retention import prune
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.shelves import Shelves
from radixcam.server.recording.survey import Known

ROUND_EVERY_S = 2.0
STUDY_SHARE = 0.05  # of a core, for segments that the index knows too little of
STUDY_AT_FIRST_S = 2.0  # of CPU time without that limit, so that a few segments are done at once
STUDY_AT_A_TIME_S = 0.5

log = logging.getLogger(__name__)


class Keeper:
    def __init__(self, cameras: Cameras, shelves: Shelves) -> None:
        self._cameras, self._shelves = cameras, shelves
        self._reported: set[str] = set()
        self._study: Iterator[None] = iter(())
        self._credit_s = STUDY_AT_FIRST_S

    def run(self, closed: threading.Event) -> None:
        while not closed.wait(ROUND_EVERY_S):
            self.keep_house()
            self._credit_s = min(STUDY_AT_FIRST_S, self._credit_s + STUDY_SHARE * ROUND_EVERY_S)
            self.study(min(self._credit_s, STUDY_AT_A_TIME_S))

    def keep_house(self) -> None:
        self._shelves.release_all_but({camera.name for camera in self._cameras.all()})
        faults = set()
        for camera in self._cameras.all():
            config = camera.config
            try:
                if config.record:
                    prune(self._shelves.of(camera.name), config.record.max_age, config.record.max_bytes)
            except OSError as error:
                faults.add(f"cannot delete old recordings of camera {camera.name!r}: {error.strerror}")
            try:
                if config.record or config.private or config.rotate:
                    self._shelves.save_view(camera)
            except RadixcamError as error:
                faults.add(str(error))
        for fault in faults - self._reported:
            log.error("%s", fault)
        self._reported = faults

    def study(self, cpu_s: float) -> None:
        began = time.thread_time()
        while time.thread_time() - began < cpu_s:
            if next(self._study, False) is False:
                self._study = self._a_segment_of_each()
                if next(self._study, False) is False:
                    break
        self._credit_s -= time.thread_time() - began

    def _a_segment_of_each(self) -> Iterator[None]:
        for camera in self._cameras.all():
            if camera.config.record:
                try:
                    yield from self._a_segment_of(camera, self._shelves.of(camera.name))
                except OSError:
                    continue  # retention reports a folder that cannot be read

    def _a_segment_of(self, camera: Camera, shelf: Shelf) -> Iterator[None]:
        """Ends come before movement, and the newest footage before the older."""
        if doubtful := shelf.unfinished(Known.START, 20):
            for segment in doubtful:
                shelf.correct(measured(segment), Known.END)
                yield
        elif unseen := shelf.unfinished(Known.END):
            yield
            try:
                yield from examine(shelf, unseen[0], self._shelves.view(camera))
            except Exception as error:  # no file may stop retention, or be tried for ever
                log.error("searching %s for movement: %s", unseen[0].path, describe(error))
                shelf.correct(unseen[0], Known.MOVEMENT)
