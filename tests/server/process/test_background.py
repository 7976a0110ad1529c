import asyncio
import socket
import threading

import pytest

from radixcam.server.process.background import deaths, start_task, start_thread
from radixcam.server.routes import app
from support.served import Served, served
from support.waiting import until


@pytest.fixture(autouse=True)
def _deaths_are_expected():
    yield
    deaths.count = 0


def fail(secret="hunter2"):
    raise ValueError(secret)


async def fail_later():
    fail()


async def test_a_death_is_logged_without_its_message_and_only_a_vital_one_fails_the_health_check(
    tmp_path, caplog
):
    with served(tmp_path) as server:
        cancelled = start_task("cancelled", asyncio.sleep(60))
        await asyncio.wait([start_task("one viewer", fail_later(), vital=False)])
        cancelled.cancel()
        await asyncio.wait([cancelled, start_task("finished", asyncio.sleep(0))])
        assert (server.ask("/healthz").status, server.metric("radixcam_background_deaths_total")) == (200, 1)

        start_thread("camera 'gate'", fail).join()
        answer = server.ask("/healthz")
        assert (answer.status, server.metric("radixcam_healthy")) == (503, 0) and b"gate" not in answer.body
        start_thread("camera 'gate'", lambda: None).join()
        assert server.ask("/healthz").status == 200
    assert "camera 'gate' has died: ValueError" in caplog.text and "one viewer has died" in caplog.text
    assert "hunter2" not in caplog.text


def test_a_server_whose_codec_cannot_be_prepared_says_so_to_probes_and_to_systemd(tmp_path, monkeypatch):
    may_fail = threading.Event()
    monkeypatch.setattr(app, "warm_up", lambda *_: may_fail.wait() and fail())
    monkeypatch.setattr(Served, "wait_until_ready", lambda _: None)
    monkeypatch.setenv("WATCHDOG_USEC", "40000")
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(30)
        with served(tmp_path) as server:
            assert systemd.recv(99) == b"WATCHDOG=1"
            may_fail.set()
            until(lambda: server.ask("/healthz").status == 503)
            systemd.settimeout(0.2)
            with pytest.raises(TimeoutError):
                for _ in range(1000):
                    systemd.recv(99)
