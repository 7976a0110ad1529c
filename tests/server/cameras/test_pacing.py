"""In virtual time."""

import random

import pytest

from radixcam.server.cameras.pacing import Backlog, Thinner


def play(arrivals, stamps, decode_s, key_interval):
    """Return (shown at, true age, reported lag, index) of each packet that a reader decodes."""
    backlog, now, shown = Backlog(0.04), 0.0, []
    for index, ((taken, arrived), stamp) in enumerate(zip(arrivals, stamps, strict=True)):
        waited = max(0.0, arrived - now)
        now += waited + 1e-4
        if backlog.admits(stamp, index % key_interval == 0, waited, now):
            shown.append((now, now - taken, backlog.lag, index))
            now += decode_s
    return shown


def steady(count, interval=0.04):
    return [(index * interval, index * interval) for index in range(count)]


@pytest.mark.parametrize("key_interval", [1, 25])
def test_delay_stays_bounded_when_decoding_is_slower_than_the_camera(key_interval):
    shown = play(steady(5000), [index * 0.04 for index in range(5000)], 0.06, key_interval)
    assert max(age for _, age, _, _ in shown) < 1.1
    assert max(abs(age - lag) for _, age, lag, _ in shown) < 0.05
    assert len(shown) > 1500
    decoded = {index for *_, index in shown}
    assert all(index % key_interval == 0 or index - 1 in decoded for index in decoded)


def test_a_burst_after_a_stall_is_cleared_even_with_little_time_to_spare():
    arrivals = [(taken, max(taken, 8.0) if taken > 4 else taken) for taken, _ in steady(500)]
    shown = play(arrivals, [taken for taken, _ in arrivals], 0.036, 25)
    assert max(age for at, age, _, _ in shown if at > 11) < 0.1


@pytest.mark.parametrize("true_interval", [0.01, 0.2, 2.0])
@pytest.mark.parametrize("stamp", [lambda index: None, lambda index: 0.0, lambda index: index * 0.04])
def test_false_timestamps_alone_never_cost_a_picture(true_interval, stamp):
    shown = play(steady(2000, true_interval), map(stamp, range(2000)), 0.005, 25)
    assert len(shown) == 2000 and max(lag for _, _, lag, _ in shown) < 0.05


@pytest.mark.parametrize(("fps", "limit", "expected"), [(30, 10, 10), (25, 10, 10), (25, 25, 25), (5, 10, 5)])
def test_thinning_gives_the_limit_or_the_camera_rate_despite_jitter(fps, limit, expected):
    thinner, draw = Thinner(), random.Random(1)
    count = sum(thinner.admits(index / fps + draw.uniform(0, 0.008), limit) for index in range(100 * fps))
    assert count == pytest.approx(100 * expected, abs=2)
