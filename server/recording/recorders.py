"""All the recorders of a server, and their metrics."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.registry import Cameras
from radixcam.server.process.background import start_thread
from radixcam.server.recording.keeper import Keeper
from radixcam.server.recording.recorder import Recorder
from radixcam.server.recording.shelves import Shelves
from radixcam.server.recording.tape import Tape

CLOSE_WITHIN_S = 0.8

Family = type[CounterMetricFamily | GaugeMetricFamily]
FIGURES: list[tuple[Family, str, str, Callable[[Tape], float]]] = [
    (GaugeMetricFamily, "recording_failing", "1 while writing fails.", lambda tape: bool(tape.failure)),
    (CounterMetricFamily, "recorded_frames", "Frames written to disk.", lambda tape: tape.frames),
    (CounterMetricFamily, "recorded_bytes", "Bytes of those, and of sound.", lambda tape: tape.bytes_written),
    (
        GaugeMetricFamily,
        "recording_stored_bytes",
        "Size of the segments kept.",
        lambda tape: tape.shelf.stored_bytes,
    ),
    (GaugeMetricFamily, "movement", "1 while something moves.", lambda tape: tape.notebook.is_moving),
    (CounterMetricFamily, "movement_seconds", "Time with movement.", lambda tape: tape.notebook.seconds),
]


class Recorders(Collector):
    """Keeps a recorder for each camera whose settings ask for one."""

    def __init__(self, cameras: Cameras, shelves: Shelves) -> None:
        self._cameras, self._shelves = cameras, shelves
        self._recorders: dict[str, Recorder] = {}
        self._made_for: dict[str, object] = {}
        self._closed = threading.Event()
        self._unsubscribe = cameras.subscribe(self.update)
        self.update()
        start_thread("retention", Keeper(cameras, shelves).run, self._closed)

    def get(self, name: str) -> Tape | None:
        recorder = self._recorders.get(name)
        return recorder.tape if recorder else None

    def update(self) -> None:
        """Call after a camera's settings or the folder of recordings changed."""
        wanted, made_for = {}, {}
        for camera in self._cameras.all():
            if config := camera.config.record:
                name, old = camera.name, self._recorders.get(camera.name)
                made_for[name] = self._purpose(camera)
                is_same = old and made_for[name] == self._made_for[name]
                wanted[name] = (
                    old if old and is_same else Recorder(camera, config, self._shelves.of(name), old)
                )
        for name, recorder in self._recorders.items():
            if wanted.get(name) is not recorder:
                recorder.stop()
        self._recorders, self._made_for = wanted, made_for

    def close(self) -> None:
        self._unsubscribe()
        self._closed.set()
        for recorder in self._recorders.values():
            recorder.stop()
        deadline = time.monotonic() + CLOSE_WITHIN_S
        for recorder in self._recorders.values():
            recorder.join(max(0.0, deadline - time.monotonic()))
        self._shelves.close()

    def collect(self) -> Iterator[Metric]:
        for kind, name, about, read in FIGURES:
            family = kind(f"radixcam_{name}", about, labels=["camera"])
            for camera, recorder in self._recorders.items():
                family.add_metric([camera], read(recorder.tape))
            yield family

    def _purpose(self, camera: Camera) -> object:
        """When this changes, the recorder is made anew."""
        source = getattr(camera.config, "source", None)  # another may have packets where this had none
        return camera, camera.config.record, self._shelves.folder, source
