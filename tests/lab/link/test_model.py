import math
import random

import pytest
from pytest import approx

from radixcam.errors import RadixcamError
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.model import Link
from radixcam.lab.link.spec import LinkSpec, Outage
from support.download import Download

FULL = bytes(1448)  # 12,000 bits with its headers


def pipe_on(spec, reliable=True, seed=0, direction="down"):
    link, arrivals = Link(spec, seed), []
    return link, getattr(link, direction)(lambda *arrival: arrivals.append(arrival), reliable), arrivals


def times(arrivals):
    return [time for time, _ in arrivals]


def test_packets_wait_their_turn_and_then_travel():
    link, pipe, arrivals = pipe_on(LinkSpec(Capacity.fixed(120_000), delay_s=0.05))
    pipe.send(0, FULL)
    pipe.send(0, FULL * 2)
    pipe.send(1, FULL)
    link.run_until(2)
    assert times(arrivals) == approx([0.15, 0.35, 1.15])


def test_a_schedule_repeats_and_passes_nothing_at_rate_zero():
    link, pipe, arrivals = pipe_on(LinkSpec(Capacity([(1, 18_000), (2, 0)])))
    for _ in range(3):
        pipe.send(0, FULL)
    link.run_until(10)
    assert times(arrivals) == approx([2 / 3, 3 + 1 / 3, 4])


def test_finishing_times_agree_with_the_bits_carried():
    draw = random.Random(1)
    for _ in range(300):
        steps = [(draw.uniform(0.001, 2), draw.choice([0, draw.uniform(1e3, 1e7)])) for _ in range(5)]
        outages = (Outage(draw.uniform(0, 3), 0.5, draw.choice([1.3, math.inf])), Outage(2, 1))
        spec = LinkSpec(Capacity([*steps, (1, 5e4)]), outages=outages)
        start, bits = draw.uniform(0, 30), draw.uniform(400, 1e6)
        assert spec.bits_between(start, spec.finish(start, bits)) == approx(bits)


@pytest.mark.parametrize("direction", ["down", "up"])
def test_an_outage_holds_a_stream_both_ways(direction):
    spec = LinkSpec(Capacity.fixed(1e9), outages=(Outage(1, 2, every=10),))
    link, pipe, arrivals = pipe_on(spec, direction=direction)
    for time in (0.5, 1.5, 5, 11.5):
        pipe.send(time, b"x")
    link.run_until(20)
    assert times(arrivals) == approx([0.5, 3, 5, 13], abs=1e-4)


def test_a_lossy_stream_delivers_everything_in_order_but_late():
    spec = LinkSpec(Capacity.fixed(1e6), delay_s=0.05, jitter_s=0.02, queue_bytes=3000, loss=0.1)
    link, pipe, arrivals = pipe_on(spec)
    messages = [bytes([n % 256]) * (n * 7 % 3000) for n in range(1000)]
    for n, message in enumerate(messages):
        pipe.send(n / 20, message)
    link.run_until(100)
    assert [data for _, data in arrivals] == messages
    assert pipe.packets_lost / pipe.packets_sent == approx(0.1, abs=0.02)
    assert max(time - n / 20 for n, time in enumerate(times(arrivals))) > 0.18


def test_datagrams_are_lost_at_random_and_the_same_ones_for_a_seed():
    def survivors(seed):
        link, pipe, arrivals = pipe_on(LinkSpec(Capacity.fixed(1e6), loss=0.2), False, seed)
        for n in range(2000):
            pipe.send(n / 100, n.to_bytes(2))
        link.run_until(100)
        return arrivals

    assert len(survivors(1)) == approx(1600, abs=60)
    assert survivors(1) == survivors(1) != survivors(2)


def test_a_full_queue_drops_datagrams():
    link, pipe, arrivals = pipe_on(LinkSpec(Capacity.fixed(1e5), queue_bytes=3300), reliable=False)
    for _ in range(10):
        pipe.send(0, bytes(1000))
    link.run_until(10)
    assert (len(arrivals), pipe.packets_lost) == (3, 7)


def test_streams_share_a_full_queue_evenly():
    link = Link(LinkSpec(Capacity.fixed(1.2e6), queue_bytes=3000))
    pipes = [link.down(lambda *_: None) for _ in range(2)]
    for pipe in pipes:
        pipe.send(0, FULL * 1000)
    link.run_until(4)
    assert [pipe.bytes_carried for pipe in pipes] == approx([300_000, 300_000], rel=0.02)


def test_a_new_rate_applies_to_the_packet_that_is_being_sent():
    link, pipe, arrivals = pipe_on(LinkSpec(Capacity.fixed(1200)))
    pipe.send(0, FULL)
    link.run_until(5)
    link.change(5, LinkSpec(Capacity.fixed(60_000)))
    link.run_until(20)
    assert times(arrivals) == approx([5.1])


def test_a_download_fills_the_link_and_its_queue():
    link, passages = Link(LinkSpec(Capacity.fixed(1e6), delay_s=0.02, queue_bytes=30_000)), []
    link.on_passage = passages.append
    download = Download(link, end=30)
    link.run_until(60)
    assert 8 * download.pipe.bytes_carried == approx(30e6, rel=0.03)
    assert sum(p.started_at - p.queued_at for p in passages) / len(passages) > 0.12


def test_a_link_that_never_carries_anything_is_refused():
    with pytest.raises(RadixcamError, match="every rate is 0"):
        Capacity([(5, 0)])
