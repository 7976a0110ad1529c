"""Line charts as inline SVG, which take their colours from the page's style sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

WIDTH, HEIGHT = 960, 190
LEFT, RIGHT, TOP, BOTTOM = 52, 940, 8, 168


class Line(NamedTuple):
    label: str
    style: str  # a class of the style sheet; "capacity" is drawn as an area
    values: Sequence[float | None]


def chart(
    title: str, times: Sequence[float], lines: Sequence[Line], factor: float = 1, scale: str = "zero"
) -> str:
    """Values are multiplied by `factor`. `scale` is "zero" (starting there), "tight" or "log"."""
    values = [factor * value for line in lines for value in line.values if value is not None] or [1.0]
    if scale == "log":
        low, high = math.floor(math.log10(max(1, min(values)))), math.ceil(math.log10(max(1, *values)))
        ticks = [10.0**power for power in range(low, max(high, low + 1) + 1)]
    else:
        ticks = _ticks(min(values) if scale == "tight" else 0, max(values), 4)

    def y(value: float) -> float:
        low, here, high = (math.log(max(v, 1)) if scale == "log" else v for v in (ticks[0], value, ticks[-1]))
        return round(BOTTOM - (BOTTOM - TOP) * (here - low) / (high - low), 1)

    def x(time: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * time / times[-1], 1)

    parts = [
        f'<path class="grid" d="M{LEFT} {y(tick)}H{RIGHT}"/>'
        f'<text x="{LEFT - 8}" y="{y(tick) + 4}" text-anchor="end">{tick:,.10g}</text>'
        for tick in ticks
    ]
    parts += [
        f'<text x="{x(tick)}" y="{HEIGHT - 4}" text-anchor="middle">{tick:,.10g} s</text>'
        for tick in _ticks(0, times[-1], 10)
        if tick <= times[-1]
    ]
    middles = [time - times[0] / 2 for time in times]
    for line in lines:
        points = [
            None if v is None else f"{x(t)} {y(factor * v)}"
            for t, v in zip(middles, line.values, strict=True)
        ]
        runs = ("L".join(filter(None, run)) for known, run in groupby(points, bool) if known)
        path = "".join(f"M{run}h0" for run in runs)
        closing = f"H{RIGHT}V{BOTTOM}H{LEFT}V{y(factor * (line.values[0] or 0))}Z" * (
            line.style == "capacity"
        )
        parts.append(f'<path class="line {line.style}" d="{path}{closing}"/>')
    keys = "".join(f'<span class="key {line.style}">{escape(line.label)}</span>' for line in lines)
    return (
        f"<figure><figcaption><b>{escape(title)}</b>{keys}</figcaption>"
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(title)}">'
        f"{''.join(parts)}</svg></figure>"
    )


def _ticks(low: float, high: float, about: int) -> list[float]:
    """Round numbers that span the range."""
    rough = (high - low if high - low > 1e-6 else 1) / about
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    first = math.floor(low / step)
    return [step * place for place in range(first, max(first + 1, math.ceil(high / step)) + 1)]
