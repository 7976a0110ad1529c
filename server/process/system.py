"""What the server asks of the operating system where the systems differ."""

from __future__ import annotations

import contextlib
import importlib
import os
import socket
import sys
from typing import Any

# To try in turn. macOS calls its hard limit infinite, and refuses more than 10,240 on older versions.
DESCRIPTORS = (1 << 20, 1 << 16, 10_240)


def allow_descriptors() -> None:
    """The usual soft limit, 1,024 or 256, is below the default max_connections plus cameras."""
    try:
        resource = importlib.import_module("resource")
    except ImportError:  # Windows has no such limit on sockets
        return
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in DESCRIPTORS:
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or allowed <= soft:
            return
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
            return


def claim_port(listener: socket.socket) -> None:
    """Before binding: a restart must not wait for old connections, and nobody may share the port."""
    if sys.platform == "win32":  # its SO_REUSEADDR allows that sharing
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)


def limit_unsent(connection: Any, size: int) -> None:
    """Or Linux would take megabytes for a reader that has stopped. Windows keeps its buffers small itself."""
    if option := getattr(socket, "TCP_NOTSENT_LOWAT", None):
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, option, size)


def tell_systemd(message: str) -> None:
    """As sd_notify(3) does. Nothing happens unless systemd listens."""
    if sys.platform == "linux" and (address := os.environ.get("NOTIFY_SOCKET")):
        kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, kind) as notifier:
            notifier.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
