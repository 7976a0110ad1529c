"""Loss, broken connections and lying viewers. The model's decoder fails a test on any wrong picture."""

import random

import pytest

from radixcam.errors import DamagedFrameError
from radixcam.lab.link.spec import Outage
from radixcam.protocol import messages
from radixcam.protocol.messages import Ack, Hello, Preferences, ProtocolError
from radixcam.server.live.meter import Meter, Outcome
from radixcam.server.live.scheduler import Scheduler
from support.simulation import Simulation, link_of

pytestmark = pytest.mark.usefixtures("size_model")


@pytest.mark.parametrize(("loss", "age"), [(0.01, 0.25), (0.05, 0.35), (0.1, 0.5)])
def test_lost_chunks_are_sent_again_and_counted(loss, age):
    simulation = Simulation(link_of(1000, loss=loss))
    screen = simulation.watch(reliable=False)
    simulation.until(20)
    assert screen.age(3, 20) < age
    assert screen.use(3, 20) > 0.8
    assert simulation.key_frames(2) == []
    assert screen.viewer.meter.packets_lost == pytest.approx(screen.viewer.down.packets_lost, rel=0.15)


def test_after_an_outage_coding_continues_from_the_last_confirmed_frame():
    simulation = Simulation(link_of(1000, outages=(Outage(4, 3),)))
    screen = simulation.watch(reliable=False)
    simulation.until(11)
    assert screen.viewer.meter.outcomes[Outcome.ABANDONED]
    assert simulation.key_frames(1) == []
    assert screen.age(7.6, 11) < 0.3


def mangle(pipe, link, chance):
    """Bursts of loss, copies and long reordering."""
    send, dropping = pipe.send, False

    def mangled(now, data):
        nonlocal dropping
        dropping = chance.random() < (0.8 if dropping else 0.03)
        for _ in range(0 if dropping and now < 20 else chance.choice((1, 1, 1, 1, 2))):
            late = chance.choice((0,) * 20 + (0.05, 0.4, 3)) if now < 20 else 0
            link.at(now + late, lambda now: send(now, data))

    pipe.send = mangled


@pytest.mark.parametrize("seed", range(6))
def test_no_pattern_of_loss_shows_a_wrong_or_older_picture_or_stops_the_stream(seed):
    simulation, chance = Simulation(link_of(400, seed=seed)), random.Random(seed)
    screen = simulation.watch(reliable=False)
    mangle(screen.viewer.down, simulation.link, chance)
    mangle(screen.viewer.up, simulation.link, chance)
    simulation.until(30)
    captured = [captured for _, captured, _ in screen.shown]
    assert captured == sorted(set(captured))
    assert screen.fps(2, 20) > 3
    assert screen.age(26, 30) < 0.3


@pytest.mark.parametrize("reliable", [True, False])
def test_a_frame_that_cannot_be_decoded_brings_one_key_frame(reliable):
    simulation = Simulation(link_of(500))
    screen = simulation.watch(reliable=reliable)
    decode = screen.viewer.decode

    def damaged_once(frame):
        if frame.id == 50:
            raise DamagedFrameError("damaged")
        return decode(frame)

    screen.viewer.decode = damaged_once
    simulation.until(6)
    assert len(simulation.key_frames(1)) == 1
    assert screen.age(3, 6) < 0.2


@pytest.mark.parametrize(("away", "key_frames"), [(0.1, 0), (10, 0), (15, 1)])
@pytest.mark.parametrize(("before", "after"), [(True, True), (False, True), (False, False)])
def test_a_viewer_that_returns_within_ten_seconds_needs_no_key_frame(away, key_frames, before, after):
    simulation = Simulation(link_of(300))
    screen = simulation.watch(reliable=before)
    simulation.until(3)
    screen.viewer.disconnect(3)
    screen.viewer.reliable = after
    simulation.link.at(3 + away, screen.viewer.connect)
    simulation.until(round(away) + 6)
    assert len(simulation.key_frames(1)) == key_frames
    assert screen.age(away + 4, away + 5) < 0.25


def test_a_viewer_that_returns_keeps_its_reduced_size():
    simulation = Simulation(link_of(30), size=(1280, 720))
    screen = simulation.watch()
    simulation.until(30)
    screen.viewer.disconnect(30)
    simulation.link.at(32, screen.viewer.connect)
    simulation.until(35)
    assert screen.between(33, 35)[0][2] < 1280
    assert simulation.key_frames(29) == []


def test_counters_wrap_without_harm():
    simulation = Simulation(link_of(500, loss=0.02))
    screen = simulation.watch(reliable=False)
    screen.viewer.receiver._newest = 0x10000 - 60
    simulation.until(1)
    link = screen.viewer.session.transit
    for _ in range(2):  # each jump is within half the range
        link.next_sequence += 0x7FA0
        simulation.until(simulation.now + 1)
    simulation.until(10)
    assert link.next_sequence > 0x10000 + 100
    assert screen.fps(6, 10) > 22
    assert simulation.key_frames(1) == []


def lie(pipe, chance):
    send = pipe.send

    def lying(now, data):
        if isinstance(ack := messages.read_viewer_message(data), Ack):
            wild = lambda true, bits: chance.choice((true, true + chance.randrange(-999, 999), 0)) % 2**bits  # noqa: E731
            arrivals = tuple((wild(sequence, 16), wild(clock, 32)) for sequence, clock in ack.arrivals)
            claims = (wild(ack.newest, 16), wild(ack.decoded, 16), chance.getrandbits(32))
            data = Ack(wild(ack.clock, 32), chance.random() < 0.05, *claims, arrivals + ack.arrivals).pack()
        send(now, data)

    pipe.send = lying


@pytest.mark.parametrize("seed", range(4))
def test_a_lying_viewer_does_not_harm_those_whose_encoder_it_shares(seed):
    simulation = Simulation(link_of(500), workers=1, coding_s=lambda job: 0.015)
    simulation.watch(at=0.5, link=link_of(500))
    honest = [simulation.watch(at=0.55, link=link_of(500)) for _ in range(3)]
    liar = simulation.watch(reliable=seed % 2, at=0.55, link=link_of(500))
    liar.viewer.decode = lambda frame: simulation.run.feed.shot.picture
    liar.viewer._on_shown = None
    lie(liar.viewer.up, random.Random(seed))
    simulation.until(12)
    for screen in honest:
        assert screen.age(3, 12) < 0.25
        assert screen.use(3, 12) > 0.75


def test_a_flood_of_messages_is_refused():
    hello = Hello(bytes(16), 0, 0, False, Preferences())
    session = Scheduler(1).open(0.0, hello, True, "test", Meter())
    for tick in range(400):
        session.receive(tick / 40, hello.pack())
    with pytest.raises(ProtocolError, match="needless messages"):
        for _ in range(1000):
            session.receive(10.0, hello.pack())


def test_a_viewer_that_leaves_messages_unacknowledged_does_not_fill_the_memory():
    simulation = Simulation(link_of(2000))
    screen = simulation.watch()
    send = screen.viewer.up.send

    def forgetful(now, data):
        if isinstance(ack := messages.read_viewer_message(data), Ack):
            data = ack._replace(arrivals=tuple(pair for pair in ack.arrivals if pair[0] % 3)).pack()
        send(now, data)

    screen.viewer.up.send = forgetful
    simulation.until(10)
    assert screen.fps(5, 10) > 10
    assert len(screen.viewer.session.transit.messages) < 40
