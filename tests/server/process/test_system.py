"""Other systems cannot be run here, so Linux is made to lack what they lack."""

import os
import resource

import radixcam
from radixcam.server.process.system import allow_descriptors
from support.served import save_config, serving_process
from support.waiting import until

WITHOUT_UNIX = """
import asyncio, os, signal, socket, subprocess, sys

sys.modules.update(dict.fromkeys(["resource", "fcntl", "termios", "tty", "pty", "pwd", "grp"]))
for module, names in (
    (os, "sched_getaffinity getuid geteuid statvfs fdatasync posix_fadvise pread nice O_DIRECTORY"),
    (socket, "TCP_NOTSENT_LOWAT TCP_USER_TIMEOUT SO_REUSEPORT MSG_DONTWAIT"),
    (signal, "SIGHUP SIGUSR1 SIGALRM"),
):
    for name in names.split():
        delattr(module, name)
del asyncio.SelectorEventLoop.add_signal_handler
"""


async def test_a_server_shows_records_and_exports_without_what_only_unix_has(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_UNIX + "print('hidden', file=sys.stderr)")
    config = save_config(tmp_path, cameras={"gate": {"source": "clip.y4m", "record": True}})
    with serving_process("--config", config, env=os.environ | {"PYTHONPATH": str(tmp_path)}) as server:
        async with radixcam.connect(server.url("gate")) as stream:
            assert (await anext(aiter(stream))).width == 64
        assert server.ask("/api/cameras/gate/snapshot.jpg").status == 200
        until(lambda: server.ask("/api/cameras/gate/export.mp4?start=1min+ago").status == 200)
        assert server.ask("/healthz").status == 200
        server.process.terminate()
        log = server.process.communicate(timeout=60)[1]
    assert log.startswith("hidden") and "ERROR" not in log and "Traceback" not in log


def test_more_descriptors_are_had_where_the_hard_limit_is_infinite_and_refused(monkeypatch):
    limits = [256, resource.RLIM_INFINITY]

    def as_macos_does(_, new):
        if not 0 <= new[0] <= 10_240:
            raise ValueError("current limit exceeds maximum limit")
        limits[:] = new

    monkeypatch.setattr(resource, "getrlimit", lambda _: tuple(limits))
    monkeypatch.setattr(resource, "setrlimit", as_macos_does)
    allow_descriptors()
    assert limits[0] == 10_240
