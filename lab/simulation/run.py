"""Running a simulation. Each system has the link to itself, with the same seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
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
        rate = self.asked_x264_rate or X264_SHARE * self.spec.bits_between(0, self.seconds) / self.seconds
        return round(min(max(rate, X264_RATES[0]), X264_RATES[1]))


@dataclass(frozen=True)
class Outcome:
    screen: Screen
    summary: Summary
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
    link, screen, fps = (
        Link(plan.spec, plan.seed),
        Screen(plan.footage, plan.moments),
        float(plan.footage.fps),
    )

    def show(now: float, captured_at: float, picture: Picture) -> None:
        screen.show(now, round(captured_at * fps), picture)

    run = VirtualRun(link, plan.footage.play(), fps, coding_s=lambda _: CODING_S)
    viewer = run.add_viewer(plan.preferences, plan.reliable, show)
    viewer.habits.decode_s = DECODING_S

    def estimate(now: float) -> float | None:
        return viewer.session.report(now).estimate if viewer.session else None

    return _follow(
        plan, progress(plan.steps, "radixcam", len(plan.steps)), lambda: viewer.down, screen, estimate
    )


def _run_x264(plan: Plan, progress: Progress) -> Outcome:
    link, screen = Link(plan.spec, plan.seed), Screen(plan.footage, plan.moments)
    stream = FixedRateStream(link, plan.footage, plan.x264_rate, plan.reliable, screen.show)
    return _follow(plan, progress(plan.steps, "x264", len(plan.steps)), lambda: stream.down, screen, None)


def _follow(
    plan: Plan,
    steps: Iterable[tuple[float, float]],
    pipe: Callable[[], Pipe],
    screen: Screen,
    estimate: Callable[[float], float | None] | None,
) -> Outcome:
    passages: list[Passage] = []
    link, pipes = pipe().link, set[Pipe]()  # a viewer that reconnects gets a new one
    link.on_passage = passages.append
    series: dict[str, list[float | None]] = {}

    def totals() -> list[int]:
        pipes.add(pipe())
        counts = ((p.packets_sent, p.packets_lost, p.overflows, p.bytes_carried) for p in pipes)
        return [sum(column) for column in zip(*counts, strict=True)]

    for start, end in steps:
        before, shown = totals(), len(screen.showings)
        link.run_until(end)
        sent, lost, _, carried = (new - old for new, old in zip(totals(), before, strict=True))
        values = {
            "bitrate": 8 * carried / (end - start),
            "age_ms": 1000 * float(screen.ages(np.linspace(start, end, 50)).mean()),
            "loss": min(1.0, lost / max(1, sent)),
            "psnr": pooled_psnr(screen.showings[shown:]),
            "fps": (len(screen.showings) - shown) / (end - start),
        }
        for name, value in (values | ({"estimate": estimate(end)} if estimate else {})).items():
            series.setdefault(name, []).append(value)
    sent, lost, overflows, _ = totals()
    summary = summarise(screen, passages, lost / max(1, sent), plan.spec, plan.settle_s, plan.seconds)
    theory = compare_with_theory(passages, sent, overflows, plan.seconds, plan.spec.queue_bytes)
    return Outcome(screen, summary, theory, series)
