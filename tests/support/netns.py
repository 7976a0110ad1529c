"""Test hosts in network namespaces of their own. Nothing in them has a route to the outside."""

import contextlib
import ctypes
import os
import secrets
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from support.needs import program

CLONE_NEWNET = 0x40000000
SERVER_ADDRESS, VIEWER_ADDRESS = "10.77.1.2", "10.77.2.2"


class Host:
    def __init__(self, name, stack):
        self.name, self._stack = name, stack
        self.prefix = [program("ip"), "netns", "exec", name]

    def run(self, line):
        """Run `ip`, `tc`, `nft` or the like, given as one line of words."""
        name, *words = line.split()
        return subprocess.run(
            [*self.prefix, program(name), *words], check=True, stdout=subprocess.PIPE
        ).stdout

    def start(self, command, **options):
        """Like Popen. The process is ended with the host."""
        process = self._stack.enter_context(subprocess.Popen([*self.prefix, *map(str, command)], **options))
        self._stack.callback(_stop, process)
        return process

    @contextlib.contextmanager
    def entered(self):
        """Put this thread on the host. Sockets, threads and processes that it makes there stay there."""
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.name}") as there:
            _set_namespace(there)
            try:
                yield
            finally:
                _set_namespace(home)


@contextlib.contextmanager
def host():
    """A host with nothing but loopback."""
    name = f"radixcam-{secrets.token_hex(4)}"
    if subprocess.run([program("ip"), "netns", "add", name], capture_output=True).returncode:
        pytest.skip("needs the right to make network namespaces")
    with contextlib.ExitStack() as stack:
        stack.callback(subprocess.run, [program("ip"), "netns", "delete", name], check=True)
        made = Host(name, stack)
        made.run("ip link set lo up")
        yield made


@dataclass
class Network:
    """A server and a viewer, with a router between them that holds the bottleneck."""

    server: Host
    router: Host
    viewer: Host

    def limit(self, bits_per_second, queue_bytes):
        """Limit the rate towards the viewer."""
        tbf = f"tbf rate {round(bits_per_second)}bit burst 1600 limit {queue_bytes}"
        self.router.run(f"tc qdisc replace dev viewer root {tbf}")

    def lose(self, share):
        """Drop this share of the packets, each way."""
        self.router.run("nft flush ruleset")
        self.router.run("nft add table inet faults")
        self.router.run("nft add chain inet faults loss { type filter hook forward priority 0 ; }")
        if share:
            self.router.run(f"nft add rule inet faults loss numgen random mod 10000 < {share * 1e4:.0f} drop")


@contextlib.contextmanager
def network(delay_s=0.0):
    """`delay_s` is each way. Each end has one interface, `wire`, and a default route to the router."""
    with host() as server, host() as router, host() as viewer:
        router.run("ip link add server type veth peer name wire")
        router.run(f"ip link set wire netns {server.name}")
        line = [sys.executable, Path(__file__).with_name("delay_line.py"), delay_s, "viewer", "wire"]
        assert router.start(line, stdout=subprocess.PIPE).stdout.readline(), "the delay line did not start"
        router.run(f"ip link set wire netns {viewer.name}")
        for end, side, address in ((server, "server", SERVER_ADDRESS), (viewer, "viewer", VIEWER_ADDRESS)):
            gateway = address.removesuffix("2") + "1"
            for owner, device, own in ((router, side, gateway), (end, "wire", address)):
                owner.run(f"ip address add {own}/24 dev {device}")
                owner.run(f"ip link set {device} gso_max_segs 1 up")  # so that a loss takes one packet
            end.run(f"ip route add default via {gateway}")
        router.run("sysctl -w net.ipv4.ip_forward=1")
        yield Network(server, router, viewer)


def _set_namespace(file):
    if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _stop(process):
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
