"""Debian's Firefox and WebKitGTK, which Playwright cannot drive. Call them on a test host, as Chromium is."""

import base64
import contextlib
import http.client
import io
import json
import os
import re
import signal
import socket
import subprocess

import av
from websockets.sync.client import connect

from support.needs import program
from support.ports import free_port
from support.waiting import PATIENCE_S, until

FIREFOX_SETTINGS = 'user_pref("webgl.force-enabled", true);'  # on the emulated graphics card


class Driven:
    """`evaluate` takes an expression, and `act` the actions of the WebDriver standard."""

    def press(self, *keys):
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.act({"type": "key", "id": "keyboard", "actions": strokes})

    def drag(self, *points):
        first, *others = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in points)
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self.act({"type": "pointer", "id": "mouse", "actions": [first, down, *others, up]})

    def screen(self):
        """As RGB."""
        with av.open(io.BytesIO(self.screenshot())) as file:
            return next(file.decode()).to_ndarray(format="rgb24")


class Chromium(Driven):
    """A page of Playwright's, for tests that run in all three."""

    def __init__(self, page):
        self.open, self.evaluate, self.screenshot, self._page = (
            page.goto,
            page.evaluate,
            page.screenshot,
            page,
        )

    def press(self, *keys):
        for key in keys:
            self._page.keyboard.press(key)

    def drag(self, first, *others):
        self._page.mouse.move(*first)
        self._page.mouse.down()
        for point in others:
            self._page.mouse.move(*point)
        self._page.mouse.up()


class Firefox(Driven):
    """By WebDriver BiDi, which it speaks itself."""

    def __init__(self, connection):
        self._connection = connection
        self._ask("session.new", capabilities={})
        self._tab = {"context": self._ask("browsingContext.create", type="tab")["context"]}

    def open(self, url):
        self._ask("browsingContext.navigate", url=url, wait="complete", **self._tab)

    def evaluate(self, expression):
        script = f"JSON.stringify(({expression}) ?? null)"
        answer = self._ask("script.evaluate", expression=script, target=self._tab, awaitPromise=False)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def act(self, source):
        self._ask("input.performActions", actions=[source], **self._tab)

    def screenshot(self):
        return base64.b64decode(self._ask("browsingContext.captureScreenshot", **self._tab)["data"])

    def _ask(self, method, **parameters):
        self._connection.send(json.dumps({"id": 0, "method": method, "params": parameters}))
        answer = json.loads(self._connection.recv(PATIENCE_S))
        assert answer["type"] == "success", answer
        return answer["result"]


class WebKit(Driven):
    def __init__(self, port):
        self._port, self._session = port, ""
        self._session = "/" + self._ask("", capabilities={})["sessionId"]
        self._ask("/window/rect", width=1000, height=700)

    def open(self, url):
        self._ask("/url", url=url)

    def evaluate(self, expression):
        return self._ask("/execute/sync", script=f"return ({expression})", args=[])

    def act(self, source):
        self._ask("/actions", actions=[source])

    def screenshot(self):
        return base64.b64decode(self._ask("/screenshot"))

    def _ask(self, path, **body):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self._port, PATIENCE_S)) as driver:
            content = json.dumps(body) if body else None
            driver.request("POST" if body else "GET", f"/session{self._session}{path}", content)
            answer = driver.getresponse()
            value = json.load(answer)["value"]
        assert answer.status == 200, value
        return value


@contextlib.contextmanager
def firefox(folder):
    (folder / "user.js").write_text(FIREFOX_SETTINGS)
    command = [program("firefox-esr"), "--profile", folder, "--remote-debugging-port", "0"]
    with _on_a_screen([*command, "--width", "1000", "--height", "750"], folder) as log:
        address = until(lambda: re.search(r"ws://\S+", log.read_text()), 4 * PATIENCE_S)[0]
        with connect(f"{address}/session", proxy=None, max_size=None) as connection:
            yield Firefox(connection)


@contextlib.contextmanager
def webkit(folder):
    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    port = free_port()
    with _on_a_screen([program("WebKitWebDriver"), f"--port={port}"], folder):
        until(is_listening)
        yield WebKit(port)


@contextlib.contextmanager
def _on_a_screen(command, home):
    """Neither has WebGL without one. Yields the file of what it prints."""
    # An abstract socket belongs to the test host; a file in /tmp would be shared with other tests.
    screen = [program("Xvfb"), "-displayfd", "1", "-nolisten", "unix", "-screen", "0", "1000x750x24"]
    with _running(screen, stdout=subprocess.PIPE) as server, open(home / "log", "w") as log:
        display = f":{int(server.stdout.readline())}"
        environment = {"PATH": os.environ["PATH"], "HOME": str(home), "DISPLAY": display, "NO_AT_BRIDGE": "1"}
        with _running(command, env=environment, stdout=log, stderr=log):
            yield home / "log"


@contextlib.contextmanager
def _running(command, **options):
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGKILL)  # with the processes that it started
