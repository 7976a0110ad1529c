"""The route /api/link, by which the page changes the simulated link. Only the demo has it."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from typing import Annotated, NamedTuple

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.presets import PRESETS
from radixcam.lab.link.real_time import RealTimeLink
from radixcam.lab.link.spec import LinkSpec

LEAST_RATE, MOST_RATE = 16_000, 8_000_000
DELAY_S = 0.02
GLIDE_STEP_S, GLIDE_FACTOR = 0.1, 0.85
RATE_WINDOW_S = 0.5
TOUR = "tour"
TOUR_STEPS = (
    *((5, 2e6), (2, 1e6), (2, 500e3), (3, 250e3), (2, 125e3), (2, 70e3)),
    *((7, 40e3), (4, 150e3), (4, 600e3), (3, 2e6)),
)


class Choice(NamedTuple):
    label: str
    about: str
    spec: LinkSpec


class LinkChange(BaseModel):
    rate: Annotated[float, Field(ge=LEAST_RATE, le=MOST_RATE)] | None = None
    preset: str | None = None


class LinkControl:
    def __init__(self, first: LinkSpec | None) -> None:
        tour = Choice(
            "Tour", "from 2 Mbit/s down to 40 kbit/s and back", LinkSpec(Capacity(TOUR_STEPS), DELAY_S)
        )
        self._choices = {TOUR: tour} | {
            name: Choice(p.label, p.about, p.spec()) for name, p in PRESETS.items()
        }
        self._preset, self._goal = None if first else TOUR, first or tour.spec
        self._gliding: asyncio.Task[None] | None = None
        self.link = RealTimeLink(self._goal)
        self.router = APIRouter(tags=["demo"])
        self.router.add_api_route("/api/link", self.state, methods=["GET"])
        self.router.add_api_route("/api/link", self.change, methods=["PUT"])

    def rate_of(self, spec: LinkSpec) -> float:
        start = max(0, self.link.now - RATE_WINDOW_S)
        return spec.bits_between(start, start + RATE_WINDOW_S) / RATE_WINDOW_S

    async def state(self) -> dict[str, object]:
        """The simulated link now, and the choices."""
        return {
            "rate": round(self.rate_of(self._goal)),
            "preset": self._preset,
            "delay_ms": round(1000 * self._goal.delay_s),
            "least_rate": LEAST_RATE,
            "most_rate": MOST_RATE,
            "presets": [
                {"name": name, "label": c.label, "about": c.about} for name, c in self._choices.items()
            ],
        }

    async def change(self, change: LinkChange) -> dict[str, object]:
        """Set a fixed rate in bit/s, or a preset."""
        if change.rate and change.preset is None:
            self._goal = LinkSpec(Capacity.fixed(change.rate), DELAY_S)
        elif change.preset in self._choices and change.rate is None:
            self._goal = self._choices[change.preset].spec
        else:
            raise HTTPException(422, f"give either a rate or one preset of {', '.join(self._choices)}")
        self._preset = change.preset
        if not self._gliding or self._gliding.done():
            self._gliding = asyncio.create_task(self._glide())
        return await self.state()

    async def _glide(self) -> None:
        """A rate falls as under a dragged slider, even after a click. A real cliff is `--link`'s to make."""
        rate = self.rate_of(self.link.spec)
        while (rate := GLIDE_FACTOR * rate) > self.rate_of(self._goal):
            self.link.become(replace(self._goal, capacity=Capacity.fixed(rate)))
            await asyncio.sleep(GLIDE_STEP_S)
        self.link.become(self._goal)
