"""Telling from a few pictures a second, or one in several, whether something moved.

Each picture is shrunk to a grid of means and compared with one from at least a second before. What is left
after light, noise and ever-restless places are allowed for forms patches. A patch that may be the camera's
own writing must travel to count.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.picture import Plane
from radixcam.codec.settings import Zone

GRID_SIDE = 90  # points along the shorter side, about; a far person is 5 points tall
LOOK_EVERY_S = 0.25
COMPARE_OVER_S = 0.9  # so that a slow walker has left his place
STALE_S = 65.0  # an older picture says nothing of when the change was; key frames come more often
LEAST_CHANGE = 3.5  # levels of grey; a key frame's pulse is less
LEVEL_SHARE = 0.025  # of a point's brightness, on top of that: light is never quite even
NOISE_TIMES = 5.0  # standard deviations of the whole grid's noise
EDGE_SHARE = 0.15  # of the step to a neighbour: what shaking or coarser coding changes at an edge
LIGHT_TILE = 15  # points; light is taken to change evenly over so wide a tile
RESTLESS_OVER_S = 20.0  # the memory of how often each point changes
RESTLESS_SHARE = 0.3  # of the time; leaves, water and a clock's seconds change more often
LEAST_AREA = 0.0004  # of the picture
SURE_AREA = 0.03  # of the picture; no writing is so large
WRITING_HEIGHT = 0.12  # of the picture, at most
MARGIN = 0.15  # of the height, at the top and the bottom, where cameras write
DIGITS_WIDTH = 0.1  # of the picture: two of a large clock
STEPS = 3  # the same way, before what may be writing counts
LEAST_STEP = 0.012  # of the width
CELLS = 8  # along each side of the record of where it moved

Grid = NDArray[np.float32]
Mask = NDArray[np.bool_]


class Mark(NamedTuple):
    start: float
    end: float
    cells: int  # a bit for each of CELLS x CELLS parts of the picture, before `rotate`


class Patch(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int
    area: int

    def meets(self, other: Patch) -> bool:
        is_level = self.top < other.bottom and other.top < self.bottom
        return is_level and self.left < other.right and other.left < self.right


EVERYWHERE = -1


class Detector:
    def __init__(self) -> None:
        self._earlier: deque[tuple[float, Grid]] = deque()
        self._restless: Grid = np.zeros((0, 0), np.float32)
        self._trails = Trails()
        self._doubtful: list[Patch] = []  # of the last comparison
        self._setting: object = None
        self._began = 0.0

    def wants(self, time: float) -> bool:
        return not self._earlier or not 0 <= time - self._earlier[-1][0] < 0.9 * LOOK_EVERY_S

    def look(self, luma: Plane, time: float, turns: int, rotate: int, private: Sequence[Zone]) -> Mark | None:
        """`turns`, anticlockwise, make the picture upright; `rotate` is the camera's key."""
        if not self.wants(time):
            return None
        grid = np.ascontiguousarray(np.rot90(_shrunk(luma), turns))
        setting, earlier = (grid.shape, rotate, tuple(private)), self._earlier
        if setting != self._setting or not (earlier and 0 < time - earlier[-1][0] < STALE_S):
            self._setting, self._restless, self._trails = setting, np.zeros_like(grid), Trails()
            self._began = time
            earlier.clear()
        elapsed = time - earlier[-1][0] if earlier else 0.0
        earlier.append((time, grid))
        while len(earlier) > 1 and time - earlier[1][0] >= COMPARE_OVER_S:
            earlier.popleft()
        then, before = earlier[0]
        if time - then < COMPARE_OVER_S:
            return None
        changed = _changed(before, grid, ~covered(grid.shape, private))
        moved = changed & ~_grown(self._restless > RESTLESS_SHARE)
        self._restless += min(elapsed / RESTLESS_OVER_S, RESTLESS_SHARE / 3) * (changed - self._restless)
        if np.count_nonzero(moved) > SURE_AREA * moved.size:
            return Mark(then, time, cells_of(moved, rotate))
        patches = [patch for patch in _patches(moved) if patch.area >= max(3, LEAST_AREA * moved.size)]
        doubtful = [patch for patch in patches if self._may_be_writing(patch)]
        places = [(patch.left + patch.right) / 2 / moved.shape[1] for patch in doubtful]
        since = self._trails.since(places, time, elapsed) - (time - then)
        if self._came_and_went(doubtful, time, elapsed):
            since = min(since, then - elapsed)
        counted = np.zeros_like(moved)
        for patch in patches:
            if since < math.inf or patch not in doubtful:
                counted[patch.top : patch.bottom, patch.left : patch.right] = True
        return Mark(min(since, then), time, cells_of(counted, rotate)) if counted.any() else None

    def _came_and_went(self, doubtful: list[Patch], time: float, elapsed: float) -> bool:
        """Pictures far apart show a passer twice in one place: as he comes, and as he goes.

        Of a clock's digits only those beside the ticking one change so soon again.
        """
        earlier, self._doubtful = self._doubtful, doubtful
        if elapsed < COMPARE_OVER_S or time - self._began < RESTLESS_OVER_S:
            return False
        reach = round(DIGITS_WIDTH * self._restless.shape[1])
        for patch in doubtful:
            beside = self._restless[
                patch.top : patch.bottom, max(0, patch.left - reach) : patch.right + reach
            ]
            if beside.max() <= RESTLESS_SHARE and any(map(patch.meets, earlier)):
                return True
        return False

    def _may_be_writing(self, patch: Patch) -> bool:
        """It is low, and lies in a margin or in a line with something that ticks."""
        height = self._restless.shape[0]
        if patch.bottom - patch.top > WRITING_HEIGHT * height:
            return False
        if not MARGIN < (patch.top + patch.bottom) / 2 / height < 1 - MARGIN:
            return True
        return bool(self._restless[patch.top : patch.bottom].max() > RESTLESS_SHARE)


class Trails:
    """Follows patches from one picture to the next. A clock's digits go nowhere."""

    def __init__(self) -> None:
        self._trails: list[list[tuple[float, float]]] = []  # times, and places across the picture

    def since(self, places: list[float], time: float, elapsed: float) -> float:
        """Since when one of these has gone steadily one way; infinity if none has."""
        patience_s = max(elapsed, COMPARE_OVER_S) + 0.01
        self._trails = [trail for trail in self._trails if time - trail[-1][0] <= patience_s]
        since, unclaimed = math.inf, set(places)
        for trail in self._trails if places else ():
            place = min(places, key=lambda place: abs(place - trail[-1][1]))
            if place in unclaimed and abs(step := place - trail[-1][1]) >= LEAST_STEP:
                if len(trail) > 1 and step * (trail[-1][1] - trail[-2][1]) < 0:
                    del trail[:-1]
                trail[:] = [*trail[-STEPS:], (time, place)]
                since = min(since, trail[0][0]) if len(trail) > STEPS else since
            unclaimed.discard(place)
        self._trails += [[(time, place)] for place in unclaimed]
        return since


def covered(shape: tuple[int, ...], zones: Sequence[Zone]) -> Mask:
    """The points that touch a zone, or would after the shrinking has dropped a few rows and columns."""
    mask = np.zeros(shape, np.bool_)
    for zone in zones:
        rows = slice(max(0, int(zone.top * shape[0]) - 1), math.ceil(zone.bottom * shape[0]) + 1)
        mask[rows, max(0, int(zone.left * shape[1]) - 1) : math.ceil(zone.right * shape[1]) + 1] = True
    return mask


def cells_of(mask: Mask, rotate: int) -> int:
    """The parts of an upright picture that hold any of the points, as a signed number, which SQLite takes."""
    rows, columns = np.nonzero(mask)
    cells = np.zeros((CELLS, CELLS), np.bool_)
    cells[rows * CELLS // mask.shape[0], columns * CELLS // mask.shape[1]] = True
    return int.from_bytes(np.packbits(np.rot90(cells, rotate // 90)).tobytes(), signed=True)


def _shrunk(luma: Plane) -> Grid:
    step = max(1, round(min(luma.shape) / GRID_SIDE))
    height, width = luma.shape[0] // step, luma.shape[1] // step
    rows = luma[: height * step, : width * step].reshape(height, step, -1).sum(1, dtype=np.uint16)
    grid: Grid = rows.reshape(height, width, step).astype(np.float32) @ np.full(step, step**-2, np.float32)
    return grid


def _changed(before: Grid, after: Grid, open_: Mask) -> Mask:
    if not open_.any():
        return open_
    # Light and exposure scale the picture, by much the same within a tile.
    gain = np.where(open_, (after + 16) / (before + 16), np.nan)
    expected = (before + 16) * _evened(gain) - 16
    difference = np.abs(after - expected)
    noise = 1.48 * _median(difference[open_][::7])
    edges = np.minimum(_steps(before), _steps(after))
    changed: Mask = (
        difference > max(LEAST_CHANGE, NOISE_TIMES * noise) + LEVEL_SHARE * after + EDGE_SHARE * edges
    )
    return changed & open_


def _evened(gain: NDArray[np.floating]) -> Grid:
    """Each tile's median, spread smoothly. None may stray far, or a large thing would pass for light."""
    whole = _median(gain[np.isfinite(gain)][::7])
    down, across = (max(1, side // LIGHT_TILE) for side in gain.shape)
    height, width = gain.shape[0] // down, gain.shape[1] // across
    tiles = gain[: down * height, : across * width].reshape(down, height, across, width)[:, ::2, :, ::2]
    points = np.nan_to_num(tiles.transpose(0, 2, 1, 3).reshape(down, across, -1), nan=whole)
    medians = np.sort(points)[..., points.shape[2] // 2].clip(whole / 1.1, whole * 1.1)
    evened: Grid = (_spread(gain.shape[0], down) @ medians @ _spread(gain.shape[1], across).T).astype(
        np.float32
    )
    return evened


def _spread(points: int, tiles: int) -> Grid:
    """Weights that interpolate from the tiles' centres."""
    places = ((np.arange(points, dtype=np.float32) + 0.5) * tiles / points - 0.5).clip(0, tiles - 1)
    weights: Grid = np.maximum(0, 1 - np.abs(places[:, None] - np.arange(tiles, dtype=np.float32)))
    return weights


def _median(values: NDArray[np.floating]) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _steps(grid: Grid) -> Grid:
    steps = np.zeros_like(grid)
    steps[1:-1] = np.abs(grid[2:] - grid[:-2])
    steps[:, 1:-1] += np.abs(grid[:, 2:] - grid[:, :-2])
    return steps


def _grown(mask: Mask) -> Mask:
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown


def _patches(mask: Mask) -> Iterator[Patch]:
    """Points that are up to two apart belong together."""
    points = set(zip(*(axis.tolist() for axis in np.nonzero(mask)), strict=True))
    while points:
        members = [points.pop()]
        for row, column in members:
            near = points.intersection(
                itertools.product(range(row - 2, row + 3), range(column - 2, column + 3))
            )
            points -= near
            members += near
        rows, columns = zip(*members, strict=True)
        yield Patch(min(columns), min(rows), max(columns) + 1, max(rows) + 1, len(members))
