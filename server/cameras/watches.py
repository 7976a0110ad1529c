"""A camera's watches: which stream each needs, and handing them its pictures."""

from __future__ import annotations

import math
import threading
import time
from collections import defaultdict

from radixcam.codec.picture import LARGEST_SIDE
from radixcam.codec.settings import Zone
from radixcam.server.cameras.decoder import Wish
from radixcam.server.cameras.framing import framed, is_sharp_enough, reframed, source_need
from radixcam.server.cameras.pacing import Thinner
from radixcam.server.cameras.pictures import CameraState, Need, Shot, union
from radixcam.server.cameras.skew import Skew
from radixcam.server.cameras.supply import Supply
from radixcam.server.cameras.watch import Route, Watch
from radixcam.server.config.model import CameraSettings

LINGER_S = 2.0  # on the main stream after the need for it ends: going back would cost a catching up
ALIGNING_S = 1.0  # for enough pictures to measure the streams' skew


class Watches:
    """The lock orders a picture against a change of zones, need or source."""

    def __init__(self, config: CameraSettings, main: Supply, sub: Supply | None) -> None:
        self.config, self.main, self.sub = config, main, sub
        self.lock = threading.RLock()
        self.all: tuple[Watch, ...] = ()
        self.stills: list[tuple[Supply, Need]] = []  # what those who wait for one picture want
        self._skew = Skew()
        self._thinners: dict[Supply, Thinner] = defaultdict(Thinner)

    def add(self, watch: Watch) -> None:
        with self.lock:
            self.all += (watch,)
            self.review()

    def remove(self, watch: Watch) -> None:
        with self.lock:
            self.all = tuple(other for other in self.all if other is not watch)
            self.review()

    def change(self, watch: Watch, need: Need | None) -> None:
        with self.lock:
            before, watch.need = watch.need, need
            self.review()
            if need and before and before.region != need.region:
                self._show_again(watch)

    def configure(self, config: CameraSettings) -> None:
        """A new private zone covers the pictures that are already held, too."""
        with self.lock:
            self.config = config
            for watch in self.all:
                self._show_again(watch)
            self.review()

    def connect(self, config: CameraSettings, main: Supply, sub: Supply | None) -> None:
        with self.lock:
            self.config, self.main, self.sub, self._skew = config, main, sub, Skew()
            self._thinners.clear()
            for watch in self.all:
                watch.route, watch.newest = Route(), None
            self.review()

    def choice(self, need: Need) -> Supply:
        """The cheapest stream that gives what is asked, or the one that works."""
        main, sub = self.main, self.sub
        if not sub or not sub.pulse.format:
            return main
        if main.is_flowing != sub.is_flowing:
            return main if main.is_flowing else sub
        form = main.pulse.format
        return main if form and not is_sharp_enough(sub.pulse.format, form, self.config, need) else sub

    def review(self) -> None:
        """Tell each stream what is wanted of it."""
        with self.lock:
            now, wanted = time.monotonic(), defaultdict(list)
            for watch in self.all:
                for supply in self._streams_for(watch, now):
                    wanted[supply].append(watch.need or Need())
            for supply in filter(None, (self.main, self.sub)):
                stills = [need for awaited, need in self.stills if awaited is supply]
                if whole := union([*wanted[supply], *stills]):
                    urgency = max(map(_urgency, wanted[supply]), default=None)
                    supply.want(source_need(whole, self.config), Wish(urgency, bool(stills)))
                else:
                    supply.want(None, None)

    def offer(self, supply: Supply, shot: Shot, is_shown: bool) -> None:
        with self.lock:
            if supply not in (self.main, self.sub):
                return
            if self.sub and not shot.region:
                self._skew.note(supply is self.sub, shot.picture, shot.captured)
            if not (is_shown and self._thinners[supply].admits(shot.captured, self.config.max_fps)):
                return
            frames: dict[tuple[Shot, Zone | None], Shot | None] = {}  # watches of one region share the work
            for watch in self.all:
                if watch.need and (chosen := self._route(watch.route, supply, shot)):
                    if (key := (chosen, watch.need.region)) not in frames:
                        frames[key] = self.frame(supply, *key)
                    if ready := frames[key]:
                        watch.route.shown = chosen
                        watch.show(ready)

    def frame(self, supply: Supply, shot: Shot, region: Zone | None) -> Shot | None:
        """A stream's picture as consumers may see it."""
        main = self.main.pulse.format if supply is self.sub or supply.makes_pictures else None
        if shot.region:
            ready = reframed(shot, self.config, region, main) if main else None
        else:
            ready = framed(shot.picture, shot.captured, self.config, region, main, supply is self.sub)
        taken = self._taken(supply, shot)
        return ready and Shot(ready.picture, taken, 0, ready.region, ready.full, shot.source_key)

    def _streams_for(self, watch: Watch, now: float) -> set[Supply]:
        route, main, sub = watch.route, self.main, self.sub
        if not watch.need:
            route.go_over(None)
            return set()
        choice = self.choice(watch.need)
        if choice is main and sub and sub.is_flowing:
            route.needed_main_at = now
        elif route.serving is main and main.is_flowing and now - route.needed_main_at < LINGER_S:
            choice = main
        stand_in = sub if sub and sub.is_flowing else None
        route.aim(stand_in if stand_in and choice is main and main.decoder.is_sparing else choice)
        if not route.serving:
            self._start(watch, [choice, stand_in])
        # A substream gives the first picture soonest.
        return set(filter(None, (choice, route.target, route.serving or stand_in)))

    def _start(self, watch: Watch, supplies: list[Supply | None]) -> None:
        for supply in filter(None, supplies):
            if supply.is_level and supply.status.state is CameraState.LIVE:
                watch.route.go_over(supply)
                watch.route.shown = supply.held
                self._show_again(watch)
                return

    def _show_again(self, watch: Watch) -> None:
        route = watch.route
        shot = None
        if watch.need and route.serving and route.shown:
            shot = self.frame(route.serving, route.shown, watch.need.region)
        if shot:
            watch.show(shot, is_new=False)
        elif self.config.private:
            watch.newest = None  # it may show what is private now

    def _route(self, route: Route, supply: Supply, shot: Shot) -> Shot | None:
        """The picture to show, if any, when this one comes."""
        serving = route.serving = route.serving or supply
        if supply is serving:
            return route.pass_on(shot)
        is_forced = not serving.is_flowing
        if supply is not route.target or not (supply.is_level or is_forced):
            return None
        now = time.monotonic()
        route.met_at = min(route.met_at, now)
        if not route.is_aligned:
            is_measured = self._skew.measure(now)
            route.is_aligned = is_measured or is_forced or now - route.met_at > ALIGNING_S
            if not route.is_aligned:
                return None
        if route.shown and self._taken(supply, shot) <= self._taken(serving, route.shown):
            route.slow_down()
            return None
        route.go_over(supply)
        return shot

    def _taken(self, supply: Supply, shot: Shot) -> float:
        """The later stream's pictures are older than their arrival says."""
        skew = self._skew.seconds
        return shot.captured - max(0.0, skew if supply is self.sub else -skew)


def _urgency(need: Need) -> float:
    """A camera that somebody has enlarged or zoomed into comes before a wall of small ones."""
    pixels = need.size[0] * need.size[1] if need.size and not need.region else LARGEST_SIDE**2
    return round(math.log(pixels, 4))  # in doublings of the side, so that similar sizes take no turns
