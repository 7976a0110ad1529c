"""The real session logic on simulated links. Time is virtual, so ages are exact and repeatable."""

from dataclasses import replace

import pytest

from radixcam.protocol.messages import Limit
from radixcam.server.live.meter import Outcome
from support.download import Download
from support.simulation import Simulation, link_of

pytestmark = pytest.mark.usefixtures("size_model")


def watched(link, seconds, **options):
    simulation = Simulation(link)
    screen = simulation.watch(**options)
    simulation.until(seconds)
    return screen


@pytest.mark.parametrize(
    ("plan", "delay", "age", "use"),
    [
        ([(10, 1000), (6, 2500), (6, 600), (6, 1000)], 0.05, 0.2, 0.85),
        (40, 0.05, 0.35, 0.8),
        (16, 0.05, 0.65, 0.8),
        (256, 0.3, 0.45, 0.85),
    ],
)
def test_the_picture_stays_young_and_the_link_is_used(plan, delay, age, use):
    screen = watched(link_of(plan, delay), 28)
    assert screen.age(5, 28) < age
    assert screen.use(5, 28) > use
    assert screen.shown[0][0] < 1


@pytest.mark.parametrize("wall_offset", [0, 0.25, 1.75, 3])  # the beat of drains falls anywhere in it
@pytest.mark.parametrize(("fall", "live_by"), [((8, 100), 8), ((3, 0), 8), ((1.5, 0), 6.6)])
def test_the_picture_is_live_again_once_what_was_in_flight_has_passed(fall, live_by, wall_offset):
    simulation = Simulation(link_of([(4, 2000), fall, (12, 500)]))
    simulation.run.scheduler.links.wall_offset = wall_offset
    screen = simulation.watch()
    simulation.until(16)
    assert screen.age(live_by, 16) < 0.25
    assert screen.use(13, 16) > 0.8


def test_the_same_seed_gives_the_same_run():
    first, second = (watched(link_of(500, jitter_s=0.02, loss=0.02), 5, reliable=False) for _ in range(2))
    assert first.shown == second.shown


def test_a_still_scene_costs_almost_nothing_and_sudden_motion_gets_the_whole_link_at_once():
    simulation = Simulation(link_of(1000), activity=lambda time: 0 if 3 < time < 25 else 1)
    screen = simulation.watch()
    simulation.until(28)
    assert screen.kbps(5, 24) < 3
    assert screen.age(5, 24, 100) < 0.45
    assert screen.viewer.meter.outcomes[Outcome.UNCHANGED] > 400
    assert screen.use(25, 26) > 0.8
    assert screen.age(25.2, 28) < 0.2


def test_motion_after_the_link_has_slowed_unnoticed_is_soon_live():
    simulation = Simulation(link_of([(10, 1000), (20, 200)]), activity=lambda time: 0 if 3 < time < 20 else 1)
    screen = simulation.watch()
    simulation.until(26)
    assert screen.age(20, 26, 100) < 1.2
    assert screen.age(22, 26) < 0.2


@pytest.mark.parametrize("every", [0.05, 0.2])
def test_batched_acknowledgements_cost_neither_delay_nor_rate(every):
    simulation = Simulation(link_of(1000))
    screen = simulation.watch()
    screen.viewer.habits.ack_every_s = every
    simulation.until(12)
    assert screen.age(3, 12) < 0.17
    assert screen.use(3, 12) > 0.85


@pytest.mark.parametrize("jitter", [0.03, 0.1])
def test_jitter_is_not_taken_for_a_queue(jitter):
    screen = watched(link_of(1000, jitter_s=jitter), 20)
    assert screen.use(8, 20) > 0.7
    assert screen.age(8, 20) < 0.2 + jitter


@pytest.mark.parametrize("delay", [0.07, 0.2])
def test_a_route_that_becomes_longer_for_good_is_used_fully_again(delay):
    simulation = Simulation(link := link_of(1000))
    screen = simulation.watch()
    link.at(6, lambda now: link.change(now, replace(link.spec, delay_s=delay)))
    simulation.until(20)
    assert screen.use(10, 20) > 0.85
    assert screen.age(10, 20) < delay + 0.11
    assert screen.widths(0, 20) == [640]


@pytest.mark.parametrize("speed", [0.9998, 1.0002])
def test_a_drifting_clock_changes_neither_the_rate_nor_the_reported_latency(speed):
    simulation = Simulation(link_of(100), fps=5)
    screen = simulation.watch()
    screen.viewer.habits.clock_speed = speed
    screen.viewer.habits.clock_offset_s = 2**32 / 10_000 - 100  # and it wraps
    simulation.until(400)
    assert screen.use(380, 400) > 0.85
    assert screen.age(380, 400) < 1.1 * screen.age(10, 30)
    latencies = [shown - captured for shown, captured, _ in screen.shown]
    assert screen.viewer.meter.latencies[-1] == pytest.approx(latencies[-1], abs=0.05)
    assert sum(screen.viewer.meter.latencies[-50:]) == pytest.approx(sum(latencies[-50:]), rel=0.05)


@pytest.mark.parametrize(("kbps", "count", "age"), [(1000, 2, 0.35), (200, 2, 0.6), (2000, 5, 0.45)])
def test_viewers_on_one_bottleneck_get_like_shares_and_the_queue_does_not_creep(kbps, count, age):
    simulation = Simulation(link_of(kbps))
    screens = [simulation.watch(at=3.01 * place) for place in range(count)]
    simulation.until(45)
    shares = [screen.use(20, 45) for screen in screens]
    assert max(shares) < 1.5 * min(shares)
    assert sum(shares) > 0.85
    assert max(screen.age(35, 45) for screen in screens) < age


@pytest.mark.parametrize("start", [0, 5])
def test_beside_a_bulk_download_a_quarter_of_the_link_is_kept_and_afterwards_the_delay_falls(start):
    simulation = Simulation(link_of(2000, queue_bytes=100_000))
    screen = simulation.watch()
    Download(simulation.link, start, 35)
    simulation.until(46)
    assert screen.use(10, 35) > 0.25
    assert screen.age(42, 46) < 0.2


def test_a_viewer_that_decodes_slowly_gets_fewer_frames_and_no_backlog():
    simulation = Simulation(link_of(2000))
    screen = simulation.watch()
    screen.viewer.habits.decode_s = 0.1
    simulation.until(15)
    assert 7 < screen.fps(5, 15) <= 10
    assert screen.age(5, 15) < 0.45
    assert screen.viewer.receiver.status.limit is Limit.VIEWER


def test_a_viewer_that_stops_reading_is_sent_nothing_and_returns_to_live():
    simulation = Simulation(link_of(1000))
    screen = simulation.watch()
    simulation.until(4)
    screen.viewer.habits.reading = False
    simulation.until(14)
    assert screen.kbps(5, 14) < 2
    screen.viewer.habits.reading = True
    simulation.until(20)
    assert screen.age(15, 20) < 0.3
    assert screen.use(17, 20) > 0.8
    assert simulation.key_frames(1) == []


def test_a_viewer_that_never_reads_again_is_dropped():
    simulation = Simulation(link_of(200))
    screen = simulation.watch()
    simulation.until(1)
    screen.viewer.habits.reading = False
    simulation.until(29)
    assert simulation.run.feed.sessions
    simulation.until(33)
    assert not simulation.run.feed.sessions


@pytest.mark.parametrize("kbps", [20, 200, 1000])
def test_a_bit_rate_cap_holds_with_headers_included(kbps):
    screen = watched(link_of(20_000), 12, max_bitrate=1000 * kbps)
    assert 0.85 * kbps < screen.kbps(2, 12) < 1.01 * kbps
    assert screen.viewer.receiver.status.limit is Limit.CAP


@pytest.mark.parametrize("fps", [0.5, 7, 20])
def test_a_frame_rate_cap_holds(fps):
    assert watched(link_of(2000), 12, max_fps=fps).fps(2, 12) == pytest.approx(fps, abs=0.11)


def test_the_viewer_is_told_the_true_age_of_pictures_and_the_figures_of_the_link():
    simulation = Simulation(link_of(800, 0.08))
    screen = simulation.watch()
    told, decode = [], screen.viewer.decode
    screen.viewer.decode = lambda frame: told.append(frame.captured_at) or decode(frame)
    simulation.until(8)
    offset = screen.viewer.habits.clock_offset_s
    errors = [claim - offset - captured for claim, (_, captured, _) in zip(told, screen.shown, strict=True)]
    assert max(errors) < 0.002  # never younger than it is
    assert min(errors[1:]) > -0.002
    status = screen.viewer.receiver.status
    assert status.estimate == pytest.approx(800_000, rel=0.05)
    assert status.bitrate == pytest.approx(1000 * screen.kbps(5, 8), rel=0.1)
    assert status.delay_s == pytest.approx(0.08 + 0.04 + 0.009, abs=0.015)
    assert (status.width, status.height, status.limit) == (640, 360, Limit.LINK)


def test_the_estimate_follows_a_link_that_glides_down():
    screen = watched(link_of([(3, 2000), (1, 1000), (1, 500), (1, 250), (1, 120), (30, 40)]), 10)
    assert screen.viewer.session.route.link.estimator.rate == pytest.approx(40_000 / 8, rel=0.1)


def test_a_young_picture_waits_in_a_stall_for_its_end():
    screen = watched(link_of([(1.5, 1000), (0.5, 0)], 0.1), 20)
    after_stalls = [screen.age(end + 0.3, end + 0.35, 100) for end in range(10, 20, 2)]
    assert max(after_stalls) < 0.4  # a frame that is sent on hearing of the end has not come by then
