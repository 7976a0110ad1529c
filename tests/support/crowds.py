"""Random mixes of cameras, viewers and servers behind one bottleneck, in virtual time."""

import random
from dataclasses import dataclass, field

from radixcam.protocol.preferences import Priority
from radixcam.ratecontrol import drain
from radixcam.server.live.beat import STILL_TICK_S
from support.simulation import Simulation, link_of

MIXES = ("wall", "distances", "servers", "released", "churn")
MOST_TURNS = 8  # a stream with little need, or a thumbnail, may wait for several of the others' frames
LEAST_USE = 0.8
FRAME_BITS = 8 * 600  # of a frame that is worth sending


@dataclass
class Crowd:
    seconds: int
    kbps: int
    delay_s: float  # the longest, one way
    interval_s: float  # between a camera's pictures
    servers: list = field(default_factory=list)
    screens: list = field(default_factory=list)  # those that stay
    others: list = field(default_factory=list)  # and those that come and go
    passages: list = field(default_factory=list)  # when each packet left the bottleneck, and its size
    on_lan: object = None

    def age(self, start, end, percentile=95):
        return max(screen.age(start, end, percentile) for screen in self.screens)

    def use(self, start, end):
        """Of the bottleneck."""
        return sum(size for at, size in self.passages if start <= at < end) / 125 / self.kbps / (end - start)

    def faults(self):
        """Run it, and say what is wrong."""
        self.servers[0].until(end := self.seconds, beside=self.servers[1:])
        earlier, later = self.age(end / 3, 2 * end / 3, 50), self.age(2 * end / 3, end, 50)
        worst = self.age(2 * end / 3, end)
        # A newcomer takes the queue for part of its path, and crowds the others until the next drain.
        unrest = drain.EVERY_S / 2 * bool(self.others)
        most = self.delay_s + STILL_TICK_S + MOST_TURNS * self.turn_s + unrest
        checks = {
            f"median age grew from {earlier:.2f} to {later:.2f} s": later
            > 1.3 * earlier + self.turn_s + unrest / 2,
            f"p95 age is {worst:.2f} s, over {most:.2f}": worst > most,
            f"only {self.use(end / 3, end):.2f} is used": self.use(end / 3, end) < LEAST_USE,
            "the viewer on the LAN lost pictures": self.on_lan
            and self.on_lan.fps(2, end) * self.interval_s < 0.99,
            "the viewer on the LAN waited": self.on_lan
            and self.on_lan.age(2, end, 100) > self.interval_s + 0.03,
        }
        return [text for text, is_wrong in checks.items() if is_wrong]

    @property
    def streams(self):
        return len(self.screens) + len(self.others)

    @property
    def turn_s(self):
        """In which every stream can have had a frame."""
        return max(self.interval_s, self.streams * FRAME_BITS / self.kbps / 1000)


def crowd(mix, seed, seconds, rates=(40, 64, 128, 256, 600), most_cameras=32):
    chance = random.Random(f"{mix}{seed}")
    kbps, delay_s, fps = chance.choice(rates), chance.choice((0.01, 0.05, 0.3)), chance.choice((5, 10))
    link = link_of(kbps, delay_s, seed, jitter_s=chance.choice((0, 0.01)))
    made = Crowd(seconds, kbps, delay_s, 1 / fps)
    link.on_passage = lambda passage: made.passages.append((passage.left_at, passage.size))

    def server(most):
        count = chance.randint(1, most)
        activity = [lambda time, busy=busy: busy for busy in [6, *chance.choices((0, 0.5, 2), k=count - 1)]]
        stagger_s = chance.choice((0, 0.013))
        one = Simulation(
            link, fps, activity=activity, cameras=count, stagger_s=stagger_s, coding_s=lambda _: 0.002
        )
        one.run.scheduler.links.wall_offset = chance.uniform(0, 100)  # no two clocks agree
        made.servers.append(one)
        return one

    def watch(one, **options):
        screens = one.watch_all(**options)
        for screen in screens:
            screen.viewer.habits.clock_offset_s = 777.7 * (options.get("viewer") or chance.uniform(10, 99))
        return screens

    if mix == "wall":
        made.screens = watch(server(most_cameras), viewer=1)
        made.screens[0].prefer(priority=chance.choice((Priority.NORMAL, Priority.ENLARGED)))
    elif mix == "distances":
        one = server(most_cameras // 4)
        for viewer, farther_s in enumerate((0.001, 0.04, 0.25), 1):
            last_mile = link_of(20_000, farther_s)
            made.screens += watch(one, viewer=viewer, at=chance.uniform(0, 8), last_mile=last_mile)
        made.delay_s += 0.25
        made.on_lan = one.watch(viewer=9, link=link_of(100_000, 0.001))
    elif mix == "servers":
        for _ in range(3):
            made.screens += watch(server(most_cameras // 4), viewer=1, at=chance.uniform(0, 8))
    elif mix == "released":
        one = server(most_cameras // 2)
        made.screens = watch(one, at=chance.uniform(0, 1))
    else:
        one = server(most_cameras // 4)
        made.screens = watch(one, viewer=1)
        made.others = watch(one, viewer=1) + watch(one, viewer=chance.choice((2, None)))
        for screen in made.others:
            time = 0.0
            while (time := time + chance.uniform(2, 20)) < seconds:
                link.at(time, screen.viewer.disconnect)
                link.at(time := time + chance.uniform(1, 20), screen.viewer.connect)
    return made
