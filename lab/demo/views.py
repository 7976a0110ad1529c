"""What the demo's cameras see."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from radixcam.lab.scene import CarPark, NightStreet, Scene, Street, Yard


@dataclass(frozen=True)
class View:
    name: str
    title: str
    scene: type[Scene]
    fps: float


VIEWS = (
    View("street", "High Street", Street, 25),
    View("car-park", "Car park", CarPark, 10),
    View("yard", "Loading yard", Yard, 10),
    View("lane", "Back lane", NightStreet, 10),
)


def scene_of(number: int, size: tuple[int, int], fps: float, started_at: float) -> Scene:
    """Its clock shows the local time, so anyone can check the picture's age against their own."""
    start = datetime.fromtimestamp(started_at)
    clock_s = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return VIEWS[number % len(VIEWS)].scene(*size, fps, seed=number, clock_s=clock_s)
