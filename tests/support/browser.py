"""Debian's Chromium and a whole server, on a test host where neither can reach anything else."""

import asyncio
import contextlib
import threading
import time

from playwright.sync_api import expect, sync_playwright

from radixcam.errors import RadixcamError
from radixcam.lab.scene import Street
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import Config
from radixcam.server.process.listener import listen, url_of
from radixcam.server.service import Service
from support import netns
from support.needs import program
from support.waiting import PATIENCE_S, until

ADDRESS = "10.77.3.2"  # not loopback, so pages from it are not a secure context, as on a real network

expect.set_options(timeout=1000 * PATIENCE_S)


@contextlib.contextmanager
def lone_host():
    """Puts this thread on a host with one interface that leads nowhere. WebRTC does not use loopback."""
    with netns.host() as host, host.entered():
        host.run("ip link add wire type veth peer name nowhere")
        host.run(f"ip address add {ADDRESS}/24 dev wire")
        for end in ("nowhere", "wire"):
            # An IPv6 address would appear a second or two later, and Chromium then drops its requests.
            host.run(f"ip link set {end} addrgenmode none")
            host.run(f"ip link set {end} up")
        host.run("ip route add default dev wire")
        yield host


@contextlib.contextmanager
def without_udp(host):
    host.run("nft add table inet wall")
    host.run("nft add chain inet wall in { type filter hook input priority 0 ; }")
    host.run("nft add rule inet wall in meta l4proto udp drop")
    try:
        yield
    finally:
        host.run("nft delete table inet wall")


@contextlib.contextmanager
def chromium(*flags):
    """Call it on a test host."""
    with sync_playwright() as playwright:
        flags = ["--no-proxy-server", *flags]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=flags)
        yield browser
        browser.close()


class Puppet:
    """A camera's source that a test can stall or break."""

    def __init__(self, width=320, height=180, fps=10, seed=0, picture=None):
        self.fps, self.picture_at = (
            fps,
            (lambda _: picture) if picture else Street(width, height, fps, seed).picture,
        )
        self.stalled, self.fault = False, None

    def shots(self, stop):
        index = 0
        while not stop.wait(1 / self.fps):
            if self.fault:
                raise RadixcamError(self.fault)
            if not self.stalled:
                yield self.picture_at(index), time.monotonic()
                index += 1


class Server:
    """Runs on a thread of its own, on the host that the caller is on."""

    def __init__(self, sources, host=ADDRESS, **settings):
        config = Config(**{"host": host, "port": 0, "allow_anonymous": "tokens" not in settings, **settings})
        listener = listen(config)
        self.url, self.port = url_of(listener, config), listener.getsockname()[1]
        self.service = Service(config, listener)
        self.state = self.service.app.state
        for name, source in sources.items():
            self.service.cameras.add(source if isinstance(source, Camera) else Camera(name, source))
        self._thread = threading.Thread(target=asyncio.run, args=(self._run(),))

    async def _run(self):
        self._loop, self._task = asyncio.get_running_loop(), asyncio.current_task()
        with contextlib.suppress(asyncio.CancelledError):
            await self.service.run()

    def __enter__(self):
        self._thread.start()
        until(lambda: self.state.audience.ready, 280)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()

    def call(self, function, *arguments):
        """On the server's event loop."""

        async def called():
            return function(*arguments)

        return asyncio.run_coroutine_threadsafe(called(), self._loop).result()

    def viewers(self, name):
        return self.call(self.state.audience.viewers, name)
