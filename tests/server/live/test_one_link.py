"""Several cameras on one link: how it is divided."""

import pytest

from radixcam.codec.settings import Zone
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Lateness, Limit
from radixcam.protocol.preferences import Playback, Priority
from support.download import Download
from support.simulation import Simulation, link_of

pytestmark = pytest.mark.usefixtures("size_model")


def wall(link, cameras, viewer=1, **options):
    simulation = Simulation(link, fps=10, cameras=cameras, **options)
    return simulation, simulation.watch_all(viewer=viewer)


@pytest.mark.parametrize(
    ("kbps", "delay", "cameras", "age"),
    [
        (256, 0.05, 8, 0.3),
        (256, 0.05, 13, 0.45),
        (256, 0.3, 4, 0.56),
        (40, 0.05, 4, 0.7),
        (40, 0.05, 32, 4.5),
    ],
)
def test_a_wall_stays_young_and_fills_the_link(kbps, delay, cameras, age):
    simulation, screens = wall(link_of(kbps, delay), cameras)
    simulation.until(16)
    assert max(screen.age(6, 16) for screen in screens) < age
    assert sum(screen.use(6, 16) for screen in screens) > 0.9


def test_a_still_camera_leaves_its_part_to_a_busy_one_and_gets_it_back_at_once():
    wakes = [lambda time: 3] + 3 * [lambda time: 0 if time < 12 else 3]
    simulation, (busy, *others) = wall(link_of(256), 4, activity=wakes)
    simulation.until(16)
    assert busy.use(6, 12) > 0.85
    assert min(screen.use(13, 16) for screen in others) > 0.2
    assert max(screen.age(12, 16, 100) for screen in (busy, *others)) < 0.6


def test_a_busier_camera_gets_more_than_a_calm_one():
    simulation, (busy, calm) = wall(link_of(256), 2, activity=[lambda time: 3, lambda time: 0.4])
    simulation.until(12)
    assert busy.use(6, 12) > 2 * calm.use(6, 12) > 0.3


@pytest.mark.parametrize("capped", [False, True])
def test_the_enlarged_camera_comes_first_and_no_thumbnail_starves(capped):
    simulation, (large, *small) = wall(link_of(5000 if capped else 256), 9, activity=lambda time: 3)
    simulation.run.scheduler.max_bitrate = 256_000 * capped
    simulation.until(3)
    large.prefer(priority=Priority.ENLARGED)
    simulation.until(12)
    assert 0.65 * 256 < large.kbps(4, 12) < 0.85 * 256
    assert large.age(4, 12) < 0.3
    assert max(screen.age(4, 12) for screen in small) < 1.2


def test_the_servers_cap_holds_for_all_viewers_together_and_can_be_lifted():
    simulation = Simulation(link_of(5000), fps=10, cameras=2)
    simulation.run.scheduler.max_bitrate = 200_000
    screens = [s for viewer in (1, 2, None) for s in simulation.watch_all(viewer=viewer, link=link_of(5000))]
    simulation.until(12)
    rates = [screen.kbps(2, 12) for screen in screens]
    assert 180 < sum(rates) < 202
    assert max(rates) < 1.3 * min(rates)
    assert screens[0].viewer.receiver.status.limit is Limit.CAP
    simulation.run.scheduler.max_bitrate = 0
    simulation.until(15)
    assert min(screen.kbps(13, 15) for screen in screens) > 200


def test_a_viewers_cap_holds_for_all_its_streams_together():
    simulation = Simulation(link_of(5000), fps=10, cameras=4)
    screens = simulation.watch_all(viewer=1, total_bitrate=100_000)
    simulation.until(12)
    assert 90 < sum(screen.kbps(2, 12) for screen in screens) < 101


def test_released_viewers_behind_one_uplink_are_found_to_share_it_and_one_elsewhere_is_not():
    simulation, screens = wall(link_of(256), 8, viewer=None)
    elsewhere = simulation.watch(link=link_of(256))
    simulation.until(20)
    assert screens[0].viewer.session.route.link.estimator.uplink.viewers == 8
    assert elsewhere.viewer.session.route.link.uplink is None
    assert max(screen.age(10, 20) for screen in screens) < 0.4
    assert sum(screen.use(10, 20) for screen in screens) > 0.85


@pytest.mark.parametrize("viewer", [1, None])
def test_beside_a_download_four_cameras_keep_a_quarter_and_add_no_queue(viewer):
    simulation, screens = wall(link_of(500, queue_bytes=31_000), 4, viewer)
    Download(simulation.link, 3, 30)
    simulation.until(24)
    assert screens[0].viewer.receiver.status.lateness is (Lateness.OTHER_TRAFFIC if viewer else Lateness.NONE)
    simulation.until(40)
    assert (0.25 if viewer else 0.2) < sum(screen.use(10, 30) for screen in screens) < 0.5
    assert max(screen.age(10, 30) for screen in screens) < 0.05 + 0.5 + (0.35 if viewer else 0.55)
    assert max(screen.age(35, 40) for screen in screens) < 0.35


def test_six_servers_whose_clocks_are_right_do_not_take_each_other_for_a_download():
    link = link_of(600)
    first, *others = servers = [Simulation(link, fps=10) for _ in range(6)]
    screens = [server.watch(viewer=1, at=1.3 * place) for place, server in enumerate(servers)]
    first.until(40, beside=others)
    assert max(screen.age(25, 40) for screen in screens) < 0.8
    assert min(screen.use(25, 40) for screen in screens) > 0.04


def test_a_link_that_keeps_stalling_is_used_less_and_one_that_has_stopped_doing_so_fully_again():
    simulation = Simulation(link_of(8 * [(2, 1000), (0.25, 0)] + [(60, 1000)]))
    screen = simulation.watch()
    simulation.until(55)
    assert 0.35 < screen.use(8, 18) < 0.6
    assert screen.age(8, 18, 90) < 0.3
    assert screen.use(50, 55) > 0.9


def test_a_paused_viewer_of_version_2_is_told_only_what_changes():
    simulation, (screen,) = wall(link_of(256), 1)
    screen.prefer(paused=True)
    simulation.until(70)
    assert screen.viewer.meter.packets <= 5
    assert screen.viewer.session.figures.started_at < 1


def test_a_paused_recording_takes_the_full_size_and_the_finest_level():
    simulation = Simulation(link_of(40), fps=10, size=(1280, 720), activity=lambda time: 3 * (time < 15))
    screen = simulation.watch(viewer=1)
    simulation.until(15)
    screen.prefer(playback=Playback(1, 0, speed=0))
    simulation.until(17)
    assert screen.widths(14, 17)[0] < screen.widths(14, 17)[-1] == 1280
    assert simulation.codec.frames[-1][1] == 0


def test_a_new_region_does_not_wait_for_the_next_frames_turn():
    simulation = Simulation(link_of(64), fps=10)
    screen, feed = simulation.watch(viewer=1, max_fps=0.5), simulation.run.feed
    simulation.until(5)
    show, zoomed = feed.show, Caption(region=Zone(0.2, 0.2, 0.4, 0.4))
    feed.show = lambda now, picture, captured: show(now, picture, captured, caption=zoomed)
    simulation.until(6)
    assert screen.between(5, 6)[0][1] == pytest.approx(5.1)
