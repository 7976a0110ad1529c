"""What each camera's streams cost, for Prometheus."""

from __future__ import annotations

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from radixcam.server.cameras.pictures import CameraState
from radixcam.server.cameras.registry import Cameras

_LABELS = ("camera", "stream")


class CameraCosts(Collector):
    def __init__(self, cameras: Cameras) -> None:
        self._cameras = cameras

    def collect(self) -> Iterator[Metric]:
        decoding = CounterMetricFamily("radixcam_decode_seconds", "CPU time spent decoding", labels=_LABELS)
        received = CounterMetricFamily("radixcam_source_bytes", "Coded bytes from the camera", labels=_LABELS)
        kept = GaugeMetricFamily("radixcam_kept_bytes", "Held since the last key frame", labels=_LABELS)
        live = GaugeMetricFamily("radixcam_stream_live", "1 while the stream is live", labels=_LABELS)
        short = GaugeMetricFamily(
            "radixcam_decoding_short",
            "1 while the CPU cannot decode every frame that is wanted",
            labels=_LABELS,
        )
        for camera in self._cameras.all():
            for stream, supply in zip(("main", "sub"), camera.supplies, strict=False):
                labels = camera.name, stream
                decoding.add_metric(labels, supply.decoder.seconds)
                received.add_metric(labels, supply.pulse.bytes)
                kept.add_metric(labels, supply.decoder.kept.bytes)
                live.add_metric(labels, supply.status.state is CameraState.LIVE)
                short.add_metric(labels, supply.decoder.lacks_cpu)
        yield from (decoding, received, kept, live, short)
