"""Finding a download, and what is claimed beside it."""

import pytest

from radixcam.ratecontrol.contest import CLAIM, Contest
from radixcam.ratecontrol.estimator import LinkEstimator


@pytest.mark.parametrize(("foreign_s", "pauses"), [(0.35, True), (0, False)])
def test_a_queue_is_drained_even_when_no_probe_travels_alone(foreign_s, pauses):
    """Small frames of several cameras are always in flight, and the rate has fallen to what they take."""
    link, flying, paused = LinkEstimator(), [], False
    for tick in range(2000):
        now = tick / 100
        while flying and flying[0][1] + 0.04 <= now:
            sent, arrival = flying.pop(0)
            link.path.came_up(now, now - 0.04)
            link.arrived(now, sent, arrival)
        if tick % 30 == 0:
            flying.append((link.sent(now, 520), now + 0.048 + foreign_s * (now > 3)))
        paused |= link.pausing(now)
    assert paused == pauses


def test_one_train_that_was_sent_again_does_not_set_the_claim_but_several_slow_ones_do():
    contest = Contest()
    contest.note_rate(0, 62_500, alone=True)
    contest.drained(0.3, 0.3)
    contest.trains.add(0, 1450, 0.023)
    claims = []
    for now in range(2, 14, 2):
        contest.trains.add(now, 1450, 0.25)
        contest.claim(now, 0.3, 1000, 1)
        claims.append(contest.pace.rate)
    assert claims[0] == pytest.approx(CLAIM * 62_500)
    assert claims[-1] == pytest.approx(CLAIM * 1450 / 0.25)
