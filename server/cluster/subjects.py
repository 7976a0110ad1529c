"""Where things are on NATS. Users name these subjects in permissions."""

from __future__ import annotations

import re

OFFERS = "radixcam.offers"
ROLL_CALL = "radixcam.roll-call"
WATCH, GET, SNAPSHOT = "watch", "get", "snapshot"


def token(name: str) -> str:
    """Any name as one step of a subject or a key: other bytes than letters, digits, - and _ become =XX."""
    return re.sub(rb"[^\w-]", lambda byte: b"=%02X" % byte[0][0], name.encode()).decode()


def camera(name: str, request: str) -> str:
    return f"radixcam.camera.{token(name)}.{request}"


def node(identity: str) -> str:
    """Short, because every message of a stream carries it over the site's uplink."""
    return f"radixcam.n.{identity}"
