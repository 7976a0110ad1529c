"""The Prometheus metrics. Labels name a camera and a transport, never a viewer."""

from __future__ import annotations

import contextlib
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from prometheus_client import Counter, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from radixcam.protocol.messages import Limit, Reason
from radixcam.server.cameras.camera import CameraState
from radixcam.server.live.figures import ViewerReport
from radixcam.server.live.meter import Meter, Outcome
from radixcam.server.monitoring.process import process_registry

if TYPE_CHECKING:
    from radixcam.server.viewers.audience import Audience

USUAL_TRANSPORT = "websocket"  # its series exist before anyone watches
LATENCY_BUCKETS = (0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.6, 1, 2, 5, 10)
ENCODE_BUCKETS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.033, 0.05, 0.1, 0.25, 1)
_LABELS = ("camera", "transport")

# Gauges that are the mean of a field of the viewers' reports.
_MEANS = {
    "estimate": ("radixcam_link_estimate_bits_per_second", "Estimated capacity of a viewer's link"),
    "bitrate": ("radixcam_bitrate_bits_per_second", "Sent to a viewer, with packet headers"),
    "jitter_s": ("radixcam_jitter_seconds", "Change of latency from one frame to the next"),
    "psnr": ("radixcam_psnr_decibels", "Picture quality at the coded size, sampled once a second"),
}
_OF_PLAYERS_TOO = ("bitrate", "jitter_s")  # nothing estimates a player's link or judges its picture


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = process_registry()
        self.sent_bytes = Counter(
            "radixcam_sent_bytes",
            "Bytes of messages to viewers, without packet headers",
            _LABELS,
            registry=registry,
        )
        self.packets_sent = Counter(
            "radixcam_packets_sent",
            "Packets to viewers. On a stream, a message counts one for each 1448 bytes that it starts",
            _LABELS,
            registry=registry,
        )
        self.packets_lost = Counter(
            "radixcam_packets_lost",
            "Packets lost on the way to viewers. TCP hides loss, so on WebSockets this counts the kernel's "
            "retransmissions, on Linux only, and only as far as the nearest proxy",
            _LABELS,
            registry=registry,
        )
        self.frames = Counter(
            "radixcam_frames",
            "What became of each of the camera's pictures, counted for each viewer",
            (*_LABELS, "outcome"),
            registry=registry,
        )
        self.latency = Histogram(
            "radixcam_frame_latency_seconds",
            "From capture to decoded at the viewer",
            _LABELS,
            registry=registry,
            buckets=LATENCY_BUCKETS,
        )
        self.encode = Histogram(
            "radixcam_encode_seconds",
            "Time to scale and code one frame, search included",
            ("camera",),
            registry=registry,
            buckets=ENCODE_BUCKETS,
        )
        self.refused = Counter(
            "radixcam_viewers_refused", "Viewers turned away or dropped", ("reason",), registry=registry
        )
        for reason in (Reason.UNKNOWN_CAMERA, Reason.TOO_MANY_VIEWERS, Reason.BAD_MESSAGE):
            self.refused.labels(reason.name.lower())
        self._meters: dict[tuple[str, str], Meter] = {}

    def meter(self, camera: str, transport: str) -> Meter:
        if (camera, transport) not in self._meters:
            self._meters[camera, transport] = _Series(self, camera, transport)
        return self._meters[camera, transport]

    def follow(self, cameras: Mapping[str, object]) -> None:
        """Keep series for exactly these cameras."""
        for name in cameras:
            self.meter(name, USUAL_TRANSPORT)
            self.encode.labels(name)
        for labels in [labels for labels in self._meters if labels[0] not in cameras]:
            del self._meters[labels]
            for metric in (self.sent_bytes, self.packets_sent, self.packets_lost, self.latency):
                metric.remove(*labels)
            for outcome in Outcome:
                self.frames.remove(*labels, outcome)
            with contextlib.suppress(KeyError):
                self.encode.remove(labels[0])


class _Series(Meter):
    def __init__(self, metrics: Metrics, *labels: str) -> None:
        self._bytes, self._sent = metrics.sent_bytes.labels(*labels), metrics.packets_sent.labels(*labels)
        self._lost, self._latency = metrics.packets_lost.labels(*labels), metrics.latency.labels(*labels)
        self._frames = {outcome: metrics.frames.labels(*labels, outcome) for outcome in Outcome}

    def sent(self, size: int, packets: int) -> None:
        self._bytes.inc(size)
        self._sent.inc(packets)

    def lost(self, packets: int) -> None:
        self._lost.inc(packets)

    def frames(self, outcome: Outcome, count: int = 1) -> None:
        self._frames[outcome].inc(count)

    def shown(self, latency_s: float) -> None:
        self._latency.observe(latency_s)


class AudienceGauges(Collector):
    """Reads the audience's state, so it must be collected on the event loop."""

    def __init__(self, audience: Audience) -> None:
        self._audience = audience

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from self._viewers()
        yield from self._cameras()
        governor = self._audience.scheduler.governor
        yield GaugeMetricFamily(
            "radixcam_encoder_load_ratio", "Share of the coding threads' time that is used", governor.load
        )
        yield GaugeMetricFamily(
            "radixcam_sending_pace_ratio",
            "Share of frames that the event loop has time to send",
            governor.pace,
        )

    def _viewers(self) -> Iterator[GaugeMetricFamily]:
        groups: dict[tuple[str, str], list[ViewerReport]] = defaultdict(list)
        for name in self._audience.cameras:
            groups[name, USUAL_TRANSPORT] = []
            for report in self._audience.roster.viewers(name):
                groups[name, report.transport].append(report)
        viewers = GaugeMetricFamily("radixcam_viewers", "Connected viewers", labels=_LABELS)
        limited = GaugeMetricFamily(
            "radixcam_viewers_limited",
            "Viewers whose picture is held back, by cause",
            labels=(*_LABELS, "by"),
        )
        means = {
            field: GaugeMetricFamily(name, f"{text}; the mean over viewers", labels=_LABELS)
            for field, (name, text) in _MEANS.items()
        }
        for labels, reports in groups.items():
            viewers.add_metric(labels, len(reports))
            watching = [report for report in reports if report.width and not report.paused]
            for cause in (limit.name.lower() for limit in Limit if limit is not Limit.NONE):
                limited.add_metric((*labels, cause), sum(report.limit == cause for report in watching))
            for field, gauge in means.items() if watching else ():
                if field in _OF_PLAYERS_TOO or any(report.estimate for report in watching):
                    gauge.add_metric(labels, statistics.fmean(getattr(report, field) for report in watching))
        yield from (viewers, limited, *means.values())

    def _cameras(self) -> Iterator[GaugeMetricFamily]:
        states = GaugeMetricFamily(
            "radixcam_source_state", "1 for the state that the camera is in", labels=("camera", "state")
        )
        rates = GaugeMetricFamily("radixcam_source_frames_per_second", "The camera's own", labels=("camera",))
        encoders = GaugeMetricFamily("radixcam_encoders", "Encoders that serve viewers", labels=("camera",))
        relief = GaugeMetricFamily(
            "radixcam_cpu_relief_step",
            "How far the most reduced encoder has given way to a short CPU: 0 not at all, 1 less effort, "
            "2 and 3 fewer frames, 4 and above smaller ones too",
            labels=("camera",),
        )
        for camera in self._audience.cameras.all():
            for state in CameraState:
                states.add_metric((camera.name, state), camera.status.state is state)
            lanes = self._audience.lanes(camera.name)
            rates.add_metric((camera.name,), camera.fps)
            encoders.add_metric((camera.name,), len(lanes))
            relief.add_metric((camera.name,), max((lane.usage.step for lane in lanes), default=0))
        yield from (states, rates, encoders, relief)
