"""In virtual time."""

import random
from typing import NamedTuple

import pytest

from radixcam.server.cameras.lateness import Lateness

INTERVAL = 0.04


class Seen(NamedTuple):
    at: float
    age: float  # the true one
    error: float  # of the reported age
    delay: float
    stays_late: bool


def read(count, arrival, stamp=lambda taken: taken, interval=INTERVAL, is_playlist=False, ready=0):
    """`ready` packets were there at the start."""
    lateness, now, seen = Lateness(INTERVAL, is_playlist), arrival(0), []
    for index in range(ready):
        lateness.foresee(stamp(index * interval), arrival(index * interval))
    for taken in (index * interval for index in range(count)):
        waited = max(0.0, arrival(taken) - now)
        now += waited + 1e-5
        captured = lateness.captured(stamp(taken), waited, now)
        seen.append(Seen(now, now - taken, abs(captured - taken), lateness.delay, lateness.stays_late))
    return seen


def test_the_burst_after_a_stall_has_its_true_age_and_leaves_no_delay():
    seen = read(500, lambda taken: max(taken, 8.0) if taken > 4 else taken)
    assert max(one.age for one in seen) > 3.9 and max(one.error for one in seen) < 0.05
    assert not any(one.delay or one.stays_late for one in seen)


def test_what_a_source_had_stored_has_its_true_age():
    seen = read(200, lambda taken: max(taken, 4.0), ready=104)
    assert seen[0].age > 3.9 and max(one.error for one in seen) < 0.01


@pytest.mark.parametrize(
    "arrival",
    [lambda taken: taken + 4 * (taken > 5), lambda taken: taken + max(0, taken - 5) / 2],
    ids=["a stall that no burst follows", "a link that becomes too slow"],
)
def test_a_source_that_stays_late_has_its_true_age_and_is_given_up(arrival):
    seen = read(400, arrival)
    given_up = next(index for index, one in enumerate(seen) if one.stays_late)
    assert 8 < seen[given_up].at < 13 and max(one.error for one in seen[:given_up]) < 0.1


@pytest.mark.parametrize("interval", [0.01, 0.05, 0.2, 2.0])
def test_false_stamps_alone_make_nothing_late(interval):
    seen = read(2000, lambda taken: taken, lambda taken: taken / interval * INTERVAL, interval)
    assert max(one.error for one in seen) < 0.05 and not any(one.delay or one.stays_late for one in seen)


@pytest.mark.parametrize("pace", [0.998, 1.002])
def test_a_drifting_clock_and_jitter_do_not_add_up(pace):
    draw = random.Random(1)
    jitter = [draw.uniform(0, 0.03) for _ in range(20_000)]
    seen = read(20_000, lambda taken: taken + jitter[round(taken / INTERVAL)], lambda taken: taken * pace)
    assert max(one.error for one in seen) < 0.04 and not any(one.delay or one.stays_late for one in seen)


@pytest.mark.parametrize(("length", "is_playlist"), [(0.4, False), (2.0, False), (6.0, True)])
def test_batches_are_held_for_their_length_and_have_their_true_age(length, is_playlist):
    def arrival(taken):
        return (int(taken / length + 1e-6) + 1) * length - INTERVAL

    seen = read(1500, arrival, is_playlist=is_playlist, ready=round(length / INTERVAL))
    assert max(one.error for one in seen) < 0.05 and not any(one.stays_late for one in seen)
    assert all(length - 0.1 < one.delay < length for one in seen if one.at > 3.5 * length)
