"""The ladder and the governor, in simulation."""

from dataclasses import replace

import pytest

from radixcam.codec.picture import Chroma
from radixcam.codec.settings import Effort
from radixcam.protocol.messages import Limit, Prefer
from radixcam.protocol.receiver import ANCHOR
from radixcam.ratecontrol.governor import Governor, Usage
from radixcam.ratecontrol.ladder import Ladder
from radixcam.server.live.meter import Outcome
from support.simulation import Simulation, link_of

pytestmark = pytest.mark.usefixtures("size_model")
HD = (1280, 720)


def test_chroma_gives_way_first_then_frame_rate_then_size_and_all_come_back():
    falling = [(8, 20_000), (8, 1500), (12, 280), (20, 40), (30, 20_000)]
    simulation = Simulation(link_of(falling), size=HD, chroma=Chroma.YUV444, activity=lambda time: 2)
    screen, seen = simulation.watch(), []
    for end in (8, 16, 28, 48, 78):
        simulation.until(end)
        form = screen.viewer.session.outbox.reference.picture.format
        seen.append((form.chroma.value, screen.fps(end - 3, end) > 20, form.width == 1280))
    assert seen == [
        ("444", True, True),
        ("420", True, True),
        ("420", False, True),
        ("420", False, False),
        ("444", True, True),
    ]


def test_sharp_keeps_the_size_and_smooth_keeps_the_frame_rate():
    screens = {}
    for prefer in (Prefer.SHARP, Prefer.SMOOTH):
        simulation = Simulation(link_of(150), size=HD, activity=lambda time: 2)
        screens[prefer] = simulation.watch(prefer=prefer)
        simulation.until(25)
    assert screens[Prefer.SHARP].widths(20, 25) == [1280]
    assert screens[Prefer.SHARP].fps(20, 25) < 8
    assert screens[Prefer.SMOOTH].widths(20, 25)[-1] < 1280
    assert screens[Prefer.SMOOTH].fps(20, 25) > 22


@pytest.mark.parametrize("kbps", [30, 45, 60, 80])
def test_the_size_does_not_flap_on_a_wavering_link(kbps):
    simulation = Simulation(link_of([(3, 0.8 * kbps), (3, 1.2 * kbps)]), size=HD)
    screen = simulation.watch()
    simulation.until(90)
    assert len(screen.widths(30, 90)) <= 2


def test_a_climb_that_fails_is_tried_less_and_less_often():
    ladder, climbs = Ladder(place=2), []
    for tick in range(2000):
        place = ladder.place
        ladder.observe(tick / 10, 50 if place < 2 else 33, key_frame=False)
        if ladder.place < place:
            climbs.append(tick / 10)
    assert climbs[-1] - climbs[-2] > 5 * (climbs[1] - climbs[0]) > 0


def test_frames_fit_the_box_that_the_viewer_draws_and_follow_it():
    simulation = Simulation(link_of(2000), size=HD)
    screen = simulation.watch(width=400, height=400)
    simulation.until(2)
    receiver = screen.viewer.receiver
    receiver.prefer(replace(receiver.preferences, width=4000, height=4000))
    simulation.until(4)
    assert screen.widths(0, 4) == [400, 1280]


def test_a_paused_viewer_costs_no_coding_and_returns_to_live_at_once():
    simulation = Simulation(link_of(1000))
    screen = simulation.watch()
    receiver = screen.viewer.receiver
    simulation.until(3)
    receiver.prefer(replace(receiver.preferences, paused=True))
    simulation.until(45)
    assert simulation.codec.frames[-1][0] < 3.2
    receiver.prefer(replace(receiver.preferences, paused=False))
    simulation.until(47)
    assert screen.age(45.3, 47, 100) < 0.2
    assert simulation.key_frames(1) == []


def coding_time(seconds_at):
    """For a picture of 720p at normal effort."""

    def seconds(job):
        effort = 0.7 if job.settings.effort is Effort.FAST else 1
        return seconds_at(job.shot.captured) * effort * job.shape[0] / 1280 * job.shape[1] / 720

    return seconds


@pytest.mark.parametrize(
    ("seconds", "fast", "full_rate", "full_size"),
    [
        (0.02, False, True, True),
        (0.042, True, True, True),
        (0.08, True, False, True),
        (0.3, True, False, False),
    ],
)
def test_a_short_cpu_costs_effort_then_frames_then_size(seconds, fast, full_rate, full_size):
    simulation = Simulation(link_of(2000), size=HD, workers=1, coding_s=coding_time(lambda time: seconds))
    screen = simulation.watch()
    simulation.until(20)
    assert simulation.run.feed.lanes[0].usage.relief.fast == fast
    assert (screen.fps(15, 20) > 23, screen.widths(15, 20) == [1280]) == (full_rate, full_size)
    assert (screen.viewer.receiver.status.limit is Limit.CPU) == fast
    assert bool(screen.viewer.meter.outcomes[Outcome.SKIPPED_CPU]) >= (not full_rate)
    assert screen.age(15, 20) < 0.45


def test_everything_comes_back_when_the_cpu_does():
    busy = coding_time(lambda time: 0.3 if time < 10 else 0.01)
    simulation = Simulation(link_of(2000), size=HD, workers=1, coding_s=busy)
    screen = simulation.watch()
    simulation.until(40)
    assert simulation.run.feed.lanes[0].usage.step == 0
    assert screen.fps(37, 40) > 23


def test_the_encoder_with_fewest_viewers_gives_way_first():
    crowd, single = Usage(viewers=50, load=0.6, seconds=0.3), Usage(load=0.6, seconds=0.3)
    Governor(1).review(0, 0.5, [crowd, single])
    assert crowd.step == 0 < single.step


def test_an_encoder_whose_first_step_saves_much_more_than_expected_does_not_flap():
    governor, usage, steps = Governor(2), Usage(), []
    for tick in range(1, 241):
        usage.seconds = 0.5 * (0.2 if usage.step else 0.9)
        governor.review(tick / 2, 0.5, [usage])
        steps.append(usage.step)
    assert set(steps) == {0, 1} and steps[120:].count(0) < 8


def test_an_encoder_gives_up_only_as_much_of_its_finest_quality_as_keeping_up_takes():
    governor, usage = Governor(2), Usage()
    for tick in range(1, 61):
        usage.seconds = 0.5 * (0.9 if usage.step else 1.3) * 2 ** (-usage.coarsening / 12)
        governor.review(tick / 2, 0.5, [usage])
    assert (usage.step, round(usage.coarsening)) == (1, 6)


def test_a_busy_event_loop_lowers_the_pace_and_an_idle_one_restores_it():
    governor = Governor(2)
    for _ in range(5):
        governor.review(0, 0.5, [], sending=0.95)
    assert governor.pace < 0.5
    for _ in range(30):
        governor.review(0, 0.5, [], sending=0.2)
    assert governor.pace == 1


def test_a_larger_size_comes_without_a_coarse_key_frame():
    simulation = Simulation(link_of([(25, 30), (60, 250)]), size=HD)
    screen = simulation.watch()
    simulation.until(25)
    decode, bases = screen.viewer.decode, []
    screen.viewer.decode = lambda frame: bases.append((frame.id, frame.base)) or decode(frame)
    simulation.until(50)
    assert screen.widths(25, 50)[0] < screen.widths(25, 50)[-1] == 1280
    assert [id_ for id_, base in bases if base is None and id_ != ANCHOR] == []
    assert screen.age(27, 50) < 0.3
