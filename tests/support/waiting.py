"""Waiting for what another thread or process does."""

import time

PATIENCE_S = 30  # only a failure takes this long


def until(condition, patience_s=PATIENCE_S):
    """Return the condition's first true value."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value
