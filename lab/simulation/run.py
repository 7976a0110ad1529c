"""Running a simulation. Each system has the link to itself, with the same seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from radixcam.codec.picture import Picture
from radixcam.lab.link.model import Link, Passage, Pipe
from radixcam.lab.link.parse import describe
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.link.virtual import VirtualRun
from radixcam.lab.simulation.figures import NORMS, Summary, pooled_psnr, summarise
from radixcam.lab.simulation.fixed_rate import CODING_S, DECODING_S, FixedRateStream
from radixcam.lab.simulation.footage import Footage
from radixcam.lab.simulation.queueing import Queueing, compare_with_theory
from radixcam.lab.simulation.screen import Screen
from radixcam.protocol.messages import Preferences

SETTLE_S = 5.0
SHORTEST_STEP_S = 0.5
MOST_STEPS = 600
STILLS = 4
AGES_IN_A_STEP = 50
VIEWER = b"a viewer"  # the id that its streams have in common
CAMERAS_APART_S = 1.7  # in the clip, so that they are not busy at the same moments
X264_SHARE = 0.7  # of the link's mean rate
X264_RATES = (8_000, 100_000_000)

Progress = Callable[[Sequence[tuple[float, float]], str, int], Iterable[tuple[float, float]]]


@dataclass(frozen=True)
class Plan:
    footage: Footage
    spec: LinkSpec
    seconds: float
    seed: int
    reliable: bool
    preferences: Preferences
    asked_x264_rate: float | None
    cameras: int = 1

    @property
    def views(self) -> list[Footage]:
        """What each camera sees."""
        return [self.footage.later(CAMERAS_APART_S * place) for place in range(self.cameras)]

    @property
    def steps(self) -> list[tuple[float, float]]:
        count = min(MOST_STEPS, math.ceil(self.seconds / SHORTEST_STEP_S))
        return list(pairwise(np.linspace(0, self.seconds, count + 1).tolist()))

    @property
    def settle_s(self) -> float:
        return min(SETTLE_S, self.seconds / 4)

    @property
    def moments(self) -> list[float]:
        """When the screens are photographed."""
        return [self.seconds * (number + 1) / (STILLS + 1) for number in range(STILLS)]

    @property
    def x264_rate(self) -> int:
        """Of each camera."""
        mean = self.spec.bits_between(0, self.seconds) / self.seconds
        rate = self.asked_x264_rate or X264_SHARE * mean / self.cameras
        return round(min(max(rate, X264_RATES[0]), X264_RATES[1]))


@dataclass(frozen=True)
class Outcome:
    screen: Screen  # of the first camera
    summary: Summary  # of the camera whose pictures were oldest, as are the series
    queueing: Queueing | None
    series: dict[str, list[float | None]]  # one value for each of the plan's steps


@dataclass(frozen=True)
class Result:
    plan: Plan
    outcomes: dict[str, Outcome]

    @property
    def capacity(self) -> list[float]:
        return [self.plan.spec.bits_between(start, end) / (end - start) for start, end in self.plan.steps]

    def as_json(self) -> dict[str, Any]:
        plan = self.plan
        form = plan.footage.format
        return {
            "clip": {
                "name": plan.footage.name,
                "width": form.width,
                "height": form.height,
                "fps": float(plan.footage.fps),
            },
            "link": describe(plan.spec),
            "transport": "stream" if plan.reliable else "datagrams",
            "seconds": plan.seconds,
            "settle_s": plan.settle_s,
            "seed": plan.seed,
            "cameras": plan.cameras,
            "x264_rate": plan.x264_rate,
            "time_s": [end for _, end in plan.steps],
            "capacity": self.capacity,
            **{
                name: {
                    "summary": asdict(outcome.summary),
                    "norms": {key: norm.is_met_by(outcome.summary) for key, norm in NORMS.items()},
                    "queueing": outcome.queueing and asdict(outcome.queueing),
                    "series": outcome.series,
                }
                for name, outcome in self.outcomes.items()
            },
        }


def simulate(plan: Plan, progress: Progress) -> Result:
    return Result(plan, {"radixcam": _run_radixcam(plan, progress), "x264": _run_x264(plan, progress)})


def _run_radixcam(plan: Plan, progress: Progress) -> Outcome:
    link, views, fps = Link(plan.spec, plan.seed), plan.views, float(plan.footage.fps)
    screens = [Screen(view, plan.moments) for view in views]

    def show(screen: Screen, now: float, captured_at: float, picture: Picture) -> None:
        screen.show(now, round(captured_at * fps), picture)

    run = VirtualRun(link, views[0].play(), fps, workers=2 * plan.cameras, coding_s=lambda _: CODING_S)
    feeds = [run.feed, *(run.add_camera(view.play(), fps) for view in views[1:])]
    for feed, screen in zip(feeds, screens, strict=True):
        run.add_viewer(plan.preferences, plan.reliable, partial(show, screen), feed=feed, viewer_id=VIEWER)
        run.viewers[-1].habits.decode_s = DECODING_S

    def estimate(now: float) -> float | None:
        return session.report(now).estimate if (session := run.viewers[0].session) else None

    steps = progress(plan.steps, "radixcam", len(plan.steps))
    return _follow(plan, steps, link, lambda: [viewer.down for viewer in run.viewers], screens, estimate)


def _run_x264(plan: Plan, progress: Progress) -> Outcome:
    link, views = Link(plan.spec, plan.seed), plan.views
    screens = [Screen(view, plan.moments) for view in views]
    pipes = [
        FixedRateStream(link, view, plan.x264_rate, plan.reliable, screen.show).down
        for view, screen in zip(views, screens, strict=True)
    ]
    return _follow(plan, progress(plan.steps, "x264", len(plan.steps)), link, lambda: pipes, screens, None)


def _follow(
    plan: Plan,
    steps: Iterable[tuple[float, float]],
    link: Link,
    open_pipes: Callable[[], list[Pipe]],
    screens: list[Screen],
    estimate: Callable[[float], float | None] | None,
) -> Outcome:
    passages: list[Passage] = []
    pipes = set[Pipe]()  # a viewer that reconnects gets a new one
    link.on_passage = passages.append
    series: dict[str, list[float | None]] = {}

    def totals() -> list[int]:
        pipes.update(open_pipes())
        counts = ((p.packets_sent, p.packets_lost, p.overflows, p.bytes_carried) for p in pipes)
        return [sum(column) for column in zip(*counts, strict=True)]

    for start, end in steps:
        before = totals()
        link.run_until(end)
        sent, lost, _, carried = (new - old for new, old in zip(totals(), before, strict=True))
        values = {"bitrate": 8 * carried / (end - start), "loss": min(1.0, lost / max(1, sent))}
        for name, value in (values | ({"estimate": estimate(end)} if estimate else {})).items():
            series.setdefault(name, []).append(value)
    sent, lost, overflows, _ = totals()
    loss = lost / max(1, sent)
    summaries = {
        one: summarise(one, passages, loss, plan.spec, plan.settle_s, plan.seconds) for one in screens
    }
    worst = max(screens, key=lambda screen: summaries[screen].age_p95_ms)
    theory = compare_with_theory(passages, sent, overflows, plan.seconds, plan.spec.queue_bytes)
    return Outcome(screens[0], summaries[worst], theory, series | _screen_series(worst, plan.steps))


def _screen_series(screen: Screen, steps: list[tuple[float, float]]) -> dict[str, list[float | None]]:
    ends = np.searchsorted(
        [showing.at for showing in screen.showings], [0, *(end for _, end in steps)], "right"
    )
    shown = [screen.showings[first:last] for first, last in pairwise(ends)]
    ages = screen.ages(np.array([np.linspace(start, end, AGES_IN_A_STEP) for start, end in steps]))
    return {
        "age_ms": (1000 * ages.mean(axis=1)).tolist(),
        "psnr": [pooled_psnr(showings) for showings in shown],
        "fps": [len(showings) / (end - start) for showings, (start, end) in zip(shown, steps, strict=True)],
    }
