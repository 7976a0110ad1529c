import asyncio
import json
import os
import subprocess

import radixcam
from radixcam.codec.picture import psnr
from radixcam.lab.demo import past
from radixcam.lab.demo.cameras import demo_cameras
from radixcam.lab.demo.show import Demo
from radixcam.lab.demo.views import scene_of
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.server.config.model import Config
from radixcam.server.process.listener import listen
from radixcam.server.recording.archive import segments
from support.cli import RADIXCAM
from support.fleet import fetch
from support.footage import NOON
from support.live import live_server, until


def test_the_demo_needs_no_files_and_no_screen_and_ends_by_itself(tmp_path):
    command = [RADIXCAM, "demo", "--seconds", "0.5", "--size", "160x90", "--port", "0", "--json"]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["frames"] > 0
    assert list(json.loads(done.stdout)["cameras"]) == ["street", "car-park", "yard", "lane"]
    assert "Open http://127.0.0.1:" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


async def test_the_page_can_change_the_link_and_gets_it_to_itself(tmp_path):
    async def put(**change):
        request = {"method": "PUT", "data": json.dumps(change).encode()}
        status, body, _ = await asyncio.to_thread(fetch, f"{demo.url}api/link", **request)
        return status, json.loads(body)

    config, said = Config(port=0, recordings=tmp_path), []
    with listen(config) as listener:
        demo = Demo(config, listener, (160, 90), None, cameras=1)
        running = asyncio.create_task(demo.run(None, lambda: None, said.append))
        await until(lambda: demo.tallies["street"].frames, 280)
        assert (await put(preset="satellite"))[1].items() >= {"preset": "satellite", "delay_ms": 300}.items()
        for bad in ({}, {"rate": 1}, {"preset": "5g"}, {"rate": 1e6, "preset": "3g"}):
            assert (await put(**bad))[0] == 422
        assert (await put(rate=40_000))[1].items() >= {"preset": None, "rate": 40_000}.items()
        async with radixcam.connect(f"{demo.url}ws/street") as stream:
            await until(lambda: said and stream.newest and 25_000 < stream.status.estimate < 50_000)
            frames = demo.tallies["street"].frames
        await until(lambda: demo.tallies["street"].frames > frames)
        await until(lambda: any(segment.is_original for segment in segments(tmp_path / "street")))
        running.cancel()
        await asyncio.wait([running])


async def test_an_ordinary_server_has_no_link_control():
    async with live_server() as live:
        assert (await live.get("/api/link"))[0] == 404


def test_the_past_is_footage_of_what_the_scene_showed_then(tmp_path, monkeypatch):
    monkeypatch.setattr(past, "SEGMENTS", ((-4, 0), (-60, -56)))
    past.write_past([tmp_path / "street"], (321, 181), NOON)
    older, newer = segments(tmp_path / "street")
    assert (older.start, newer.start) == (NOON - 60, NOON - 4)
    with open_video(older.path) as video:
        pictures = list(video)
    assert len(pictures) == 4 * past.BUSY_FPS
    assert psnr(pictures[10], convert(scene_of(0, (321, 181), 25, NOON).clean_picture(-58), 320, 180)) > 30


def test_many_cameras_have_names_of_their_own():
    cameras = demo_cameras(32, (16, 16), NOON)
    assert len({camera.name for camera in cameras}) == len({camera.config.title for camera in cameras}) == 32
