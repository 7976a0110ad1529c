"""Age never grows with time, for any mix behind one bottleneck. `benchmarks/crowds.py` runs many more."""

import pytest

from support.crowds import MIXES, crowd

pytestmark = pytest.mark.usefixtures("size_model")


@pytest.mark.parametrize("mix", MIXES)
def test_age_does_not_grow(mix):
    assert crowd(mix, 1, 60, rates=(40, 64, 128, 256), most_cameras=12).faults() == []


@pytest.mark.parametrize("mix", ["servers", "wall"])
def test_nor_in_ten_minutes(mix):
    assert crowd(mix, 0, 600, rates=(40,), most_cameras=4).faults() == []
