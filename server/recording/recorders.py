"""All the recorders of a server, their retention, and their metrics."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.server.cameras.registry import Cameras
from radixcam.server.recording.archive import folder_of
from radixcam.server.recording.recorder import Recorder
from radixcam.server.recording.retention import prune

PRUNE_EVERY_S = 2.0
PRUNE_SHARE = 0.01  # of the time; listing a year of segments is slow
CLOSE_WITHIN_S = 0.8

log = logging.getLogger(__name__)


class Recorders(Collector):
    """Keeps a recorder for each camera whose settings ask for one."""

    def __init__(self, cameras: Cameras, folder: Path) -> None:
        self.folder = folder
        self._cameras = cameras
        self._recorders: dict[str, Recorder] = {}
        self._stored: dict[str, int] = {}
        self._closed = threading.Event()
        self._unsubscribe = cameras.subscribe(self.update)
        self.update()
        threading.Thread(target=self._keep_pruning, name="retention", daemon=True).start()

    def get(self, name: str) -> Recorder | None:
        return self._recorders.get(name)

    def update(self) -> None:
        """Call after a camera's settings or `folder` changed."""
        wanted = {}
        for camera in self._cameras.all():
            if config := camera.config.record:
                folder, old = folder_of(self.folder, camera.name), self.get(camera.name)
                is_same = old and (old.camera, old.config, old.folder) == (camera, config, folder)
                wanted[camera.name] = old if old and is_same else Recorder(camera, config, folder)
        for name, recorder in self._recorders.items():
            if wanted.get(name) is not recorder:
                recorder.stop()
        self._recorders = wanted

    def close(self) -> None:
        self._unsubscribe()
        self._closed.set()
        for recorder in self._recorders.values():
            recorder.stop()
        deadline = time.monotonic() + CLOSE_WITHIN_S
        for recorder in self._recorders.values():
            recorder.join(max(0.0, deadline - time.monotonic()))

    def collect(self) -> Iterator[Metric]:
        label = ["camera"]
        failing = GaugeMetricFamily("radixcam_recording_failing", "1 while writing fails.", labels=label)
        frames = CounterMetricFamily("radixcam_recorded_frames", "Frames written to disk.", labels=label)
        written = CounterMetricFamily("radixcam_recorded_bytes", "Bytes of those frames.", labels=label)
        stored = GaugeMetricFamily(
            "radixcam_recording_stored_bytes", "Size of the segments kept.", labels=label
        )
        for name, recorder in self._recorders.items():
            failing.add_metric([name], bool(recorder.failure))
            frames.add_metric([name], recorder.frames)
            written.add_metric([name], recorder.bytes_written)
            stored.add_metric([name], self._stored.get(name, 0))
        yield from (failing, frames, written, stored)

    def _keep_pruning(self) -> None:
        pause, reported = PRUNE_EVERY_S, set[str]()
        while not self._closed.wait(pause):
            began, stored, faults = time.thread_time(), {}, set()
            for name, recorder in self._recorders.items():
                config, segment = recorder.config, recorder.segment
                spare = segment.path if segment else None
                try:
                    stored[name] = prune(
                        recorder.folder, config.max_age, config.max_bytes, time.time(), spare
                    )
                except OSError as error:
                    faults.add(f"cannot delete old recordings of camera {name!r}: {error.strerror}")
            for fault in faults - reported:
                log.error("%s", fault)
            self._stored, reported = stored, faults
            pause = max(PRUNE_EVERY_S, (time.thread_time() - began) / PRUNE_SHARE)
