"""Quick runs of the real session logic, with the size model as codec."""

from collections import Counter
from dataclasses import replace

import numpy as np

from radixcam.codec.picture import Chroma
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.model import Link
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.link.virtual import VirtualRun, run_together
from radixcam.protocol.messages import Preferences
from radixcam.server.live.meter import Meter
from support.size_model import ModelCodec, blank


def link_of(plan, delay_s=0.05, seed=0, **more):
    """`plan` is kbit/s, or a list of (seconds, kbit/s)."""
    steps = plan if isinstance(plan, list) else [(1, plan)]
    return Link(
        LinkSpec(Capacity([(seconds, 1000 * rate) for seconds, rate in steps]), delay_s, **more), seed
    )


class Counts(Meter):
    def __init__(self):
        self.outcomes, self.latencies, self.packets, self.packets_lost = Counter(), [], 0, 0

    def sent(self, size, packets):
        self.packets += packets

    def lost(self, packets):
        self.packets_lost += packets

    def frames(self, outcome, count=1):
        self.outcomes[outcome] += count

    def shown(self, latency_s):
        self.latencies.append(latency_s)


class Screen:
    """What one viewer saw."""

    def __init__(self):
        self.shown = []  # when shown, when captured, width
        self.carried = {}  # bytes through the bottleneck, by whole second

    def show(self, now, captured, picture):
        self.shown.append((now, captured, picture.format.width))

    def prefer(self, **wishes):
        self.viewer.receiver.prefer(replace(self.viewer.receiver.preferences, **wishes))

    def age(self, start, end, percentile=95):
        at, captured, _ = np.array([(-1, 0, 0), *self.shown]).T
        ticks = np.arange(start, end, 0.01)
        return np.percentile(ticks - captured[np.searchsorted(at, ticks, "right") - 1], percentile)

    def between(self, start, end):
        return [row for row in self.shown if start <= row[0] < end]

    def fps(self, start, end):
        return len(self.between(start, end)) / (end - start)

    def widths(self, start, end):
        widths = [width for *_, width in self.between(start, end)]
        return [width for width, before in zip(widths, [0, *widths], strict=False) if width != before]

    def kbps(self, start, end):
        return 8 * (self.carried[end] - self.carried.get(start, 0)) / (end - start) / 1000

    def use(self, start, end):
        return 1000 * self.kbps(start, end) * (end - start) / self.viewer.link.spec.bits_between(start, end)


class Simulation:
    """One server. `activity` is one function of time for all cameras, or a list with one for each."""

    def __init__(
        self,
        link,
        fps=25,
        size=(640, 360),
        chroma=Chroma.YUV420,
        activity=lambda time: 1.0,
        cameras=1,
        stagger_s=0.0,
        **more,
    ):
        self.link, self.codec, self.screens, self.now = link, ModelCodec(activity), [], 0
        picture = blank(*size, chroma)
        self.run = VirtualRun(link, lambda index: picture, fps, self.codec.new_coder, **more)
        for place in range(1, cameras):
            self.run.add_camera(lambda index: picture, fps, place * stagger_s)

    def watch(self, reliable=True, at=0.0, link=None, camera=0, viewer=None, last_mile=None, **wishes):
        """`viewer` is a number that the streams of one viewer have in common; released viewers have none."""
        screen, feed = Screen(), self.run.scheduler.feeds[camera]
        viewer_id = None if viewer is None else viewer.to_bytes(8)
        screen.viewer = stream = self.run.add_viewer(
            Preferences(**wishes), reliable, screen.show, at, link, feed, viewer_id, last_mile
        )
        stream.decode, stream.meter = self.codec.new_decoder(), Counts()
        self.screens.append(screen)
        return screen

    def watch_all(self, **options):
        return [self.watch(camera=place, **options) for place in range(len(self.run.scheduler.feeds))]

    def until(self, end, beside=()):
        """`beside` has other servers' simulations."""
        servers = [self, *beside]
        while self.now < end:
            self.now += 1
            run_together([server.run for server in servers], self.now)
            for screen in (screen for server in servers for screen in server.screens):
                screen.carried[self.now] = screen.viewer.down.bytes_carried

    def key_frames(self, start=0):
        return [captured for captured, _, _, key in self.codec.frames if key and captured >= start]
