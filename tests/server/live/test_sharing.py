"""Many viewers of one camera, each on its own link, in simulation."""

import statistics

import pytest

from support.simulation import Simulation, link_of

pytestmark = pytest.mark.usefixtures("size_model")


def room_for_two_encoders():
    return Simulation(link_of(500), coding_s=lambda job: 0.03 * job.shape[0] / 640 * job.shape[1] / 360)


def lane_of(simulation, screen):
    return next(lane for lane in simulation.run.feed.lanes if screen.viewer.session in lane.members)


def test_nothing_is_coded_while_nobody_watches():
    simulation = Simulation(link_of(500))
    screen = simulation.watch(at=2)
    simulation.link.at(4, screen.viewer.disconnect)
    simulation.until(20)
    assert 2 <= simulation.codec.frames[0][0] < simulation.codec.frames[-1][0] <= 4
    assert simulation.run.feed.idle


def test_viewers_that_came_together_get_their_own_encoders_if_the_cpu_allows():
    simulation = Simulation(link_of(500), coding_s=lambda job: 0.001)
    screens = [simulation.watch(link=link_of(kbps)) for kbps in (300, 500, 500, 600, 900, 1200)]
    simulation.until(8)
    assert len(simulation.run.feed.lanes) == 6
    assert min(screen.use(4, 8) for screen in screens) > 0.85


def test_a_crowd_ends_up_on_one_encoder_and_a_slow_viewer_on_its_own():
    simulation = room_for_two_encoders()
    crowd = [simulation.watch(at=0.4 * place, link=link_of(480 + 2 * place)) for place in range(9)]
    slow = simulation.watch(at=1.1, link=link_of(64))
    simulation.until(54)
    assert len(simulation.run.feed.lanes) == 2
    assert lane_of(simulation, slow).members == [slow.viewer.session]
    assert max(screen.age(18, 54) for screen in crowd) < 0.25
    assert min(screen.use(18, 54) for screen in crowd) > 0.7
    assert {screen.widths(50, 54)[0] for screen in crowd} == {640}
    assert slow.age(18, 54) < 0.5


@pytest.mark.parametrize("trouble", ["joins", "stalls", "slows", "leaves"])
def test_one_viewer_neither_freezes_nor_blurs_the_others(trouble):
    simulation = Simulation(link_of(500), workers=1, coding_s=lambda job: 0.022)
    others = [simulation.watch(link=link_of(500)) for _ in range(3)]
    link = link_of([(14, 500), (99, 50)] if trouble == "slows" else 500)
    one = simulation.watch(at=14 if trouble == "joins" else 0, link=link)
    simulation.until(14)
    lane, levels = lane_of(simulation, others[-1]), []
    assert len(lane.members) >= 3
    one.viewer.habits.reading = trouble != "stalls"
    if trouble == "leaves":
        one.viewer.disconnect(14)
    usual = statistics.mean(level for at, level, *_ in simulation.codec.frames[-50:])
    for tick in range(350, 600):
        simulation.run.run_until(tick / 25)
        levels.append(lane.result.level)
    assert max(screen.age(14, 24, 100) for screen in others) < 0.3
    assert statistics.mean(levels) < usual + 2
    assert max(levels) < usual + 9
    assert others[-1].widths(10, 24) == [640]
    assert (one.viewer.session in lane.members) == (trouble == "joins")


def test_viewers_with_other_wishes_do_not_share():
    simulation = room_for_two_encoders()
    screens = [simulation.watch(link=link_of(500), width=width) for width in (0, 0, 0, 320, 320, 320)]
    simulation.until(12)
    assert [screen.widths(10, 12) for screen in screens] == 3 * [[640]] + 3 * [[320]]
