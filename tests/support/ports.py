"""Ports for programs that cannot be handed a socket."""

import contextlib
import itertools
import os
import random
import socket

# Below those that the kernel hands out, which any connection could take before the program has started.
FIRST, EACH_WORKER = 12_000, 2_000

_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 10
_turns = itertools.count(random.SystemRandom().randrange(EACH_WORKER))


def free_port():
    """None comes twice in a row of thousands, and test workers have ranges of their own."""
    for turn in itertools.islice(_turns, EACH_WORKER):
        port = FIRST + _worker * EACH_WORKER + turn % EACH_WORKER
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")
