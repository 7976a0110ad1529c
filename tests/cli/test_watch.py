import asyncio
import json
import signal
import sys
from pathlib import Path

import pytest

from radixcam.codec.picture import psnr
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings
from support.live import StreetSource, live_server, until

RADIXCAM = Path(sys.executable).with_name("radixcam")


async def watch(*arguments):
    pipe = asyncio.subprocess.PIPE
    return await asyncio.create_subprocess_exec(
        RADIXCAM, "watch", *map(str, arguments), stdout=pipe, stderr=pipe
    )


async def line_of_figures(process):
    while b"fps" not in (line := await process.stderr.readline()) or b" 0.0 fps" in line:
        assert line, "watch ended early"
    return line.decode()


@pytest.mark.parametrize(("name", "stop"), [("out.ivf", signal.SIGINT), ("out.mp4", signal.SIGTERM)])
async def test_a_recording_that_is_ended_by_a_signal_holds_every_frame(tmp_path, name, stop):
    async with live_server() as live:
        process = await watch(live.url(), "--headless", "--record", tmp_path / name, "--json")
        line = await line_of_figures(process)
        process.send_signal(stop)
        out, err = await process.communicate()
    assert all(word in line for word in ("160x96", "bit/s", "delay", "loss"))
    assert (process.returncode, b"Traceback" in err) == (0, False)
    with open_video(tmp_path / name) as video:
        pictures = list(video)
    assert len(pictures) == json.loads(out)["frames"]
    assert psnr(pictures[-1], Street(160, 96).picture(0)) > 15


@pytest.mark.parametrize("name", ["out.ivf", "out.mp4", "out.mkv"])
async def test_a_recording_outlives_kill_9_but_for_its_last_frame(tmp_path, name):
    async with live_server() as live:
        process = await watch(live.url(), "--headless", "--record", tmp_path / name)
        await line_of_figures(process)
        shown = await live.metric("radixcam_frame_latency_seconds_count")  # acknowledged, so written
        process.kill()
        await process.communicate()
    assert [path.name for path in tmp_path.iterdir()] == [name]
    with open_video(tmp_path / name) as video:
        assert len(list(video)) >= shown - 1 > 0


async def test_the_browsers_address_finds_a_camera_by_its_title_and_shows_the_title():
    async with live_server(Camera("gate", StreetSource(), CameraSettings(title="Front\x1b door"))) as live:
        page = f"127.0.0.1:{live.port}/#front%1B%20DOOR?region=0,0,0.5,0.5"
        process = await watch(page, "--headless")
        line = await line_of_figures(process)
        process.terminate()
        await process.communicate()
    assert line.startswith("Front  door  80x48")


async def test_a_refusal_is_one_line_and_leaves_an_existing_file_alone(tmp_path):
    (kept := tmp_path / "out.ivf").write_text("old")
    async with live_server() as live:
        process = await watch(live.url("yard"), "--headless", "--record", kept)
        _, err = await process.communicate()
    assert (process.returncode, err) == (1, b"error: there is no camera named 'yard'\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


async def test_the_window_shows_the_picture_darkens_a_stale_one_and_closes_on_q(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    import radixcam
    from radixcam.client import watching
    from radixcam.client.window import Window, pygame

    def brightness():
        return pygame.surfarray.array3d(pygame.display.get_surface())[:, 50:].mean()

    window = Window()
    async with live_server() as live:
        stream = radixcam.connect(live.url())
        following = asyncio.create_task(watching.follow(stream, watching.Tally(), window, None))
        await until(lambda: brightness() > 70)
        live.app.state.cameras["gate"].stop()
        await until(lambda: brightness() < 50)
        assert "old" in watching.warning(stream)
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.K_q))
        await following
    window.close()
