"""In virtual time."""

import random

import pytest

from radixcam.server.cameras.pacing import Thinner


@pytest.mark.parametrize(("fps", "limit", "expected"), [(30, 10, 10), (25, 10, 10), (25, 25, 25), (5, 10, 5)])
def test_thinning_gives_the_limit_or_the_camera_rate_despite_jitter(fps, limit, expected):
    thinner, draw = Thinner(), random.Random(1)
    count = sum(thinner.admits(index / fps + draw.uniform(0, 0.008), limit) for index in range(100 * fps))
    assert count == pytest.approx(100 * expected, abs=2)
