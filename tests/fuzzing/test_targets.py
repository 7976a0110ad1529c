"""A few cases of each target. `make fuzz` runs many more, under bounds checking."""

import pytest

from fuzzing.targets import TARGETS, run_case

CASES = {"server": 6, "viewer": 6, "ivf": 20, "recordings": 10}


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_is_read_or_refused(target, tmp_path):
    for number in range(CASES.get(target, 150)):
        run_case(target, number, tmp_path)
