"""Recording inside a running server."""

import io
import os
import re
import subprocess
from pathlib import Path

import av
import pytest

import radixcam
from radixcam.media.frames import to_picture
from radixcam.media.ivf import IvfReader
from radixcam.server.recording import archive
from support.cli import cli
from support.ip_cameras import RtspCamera
from support.needs import program
from support.numbered import number_in
from support.served import COMPILING_S, save_config, served, serving_process
from support.videos import read
from support.waiting import until

FRAMES = "radixcam_recorded_frames_total"


def test_the_api_lists_what_is_recorded_and_exports_a_range(tmp_path):
    name, path = 'a "b"', "/api/cameras/a%20%22b%22"
    with served(tmp_path, cameras={name: {"source": "clip.y4m", "record": {"segment": "0.2s"}}}) as server:
        until(lambda: len(archive.segments(archive.folder_of(tmp_path / "recordings", name))) > 2)
        span, *_ = server.ask(f"{path}/recordings").json
        answer = server.ask(f"{path}/export.mp4?start={span['start']}")
        refusals = ["start=2h+ago", "start=soon", "start=50min+ago&end=40min+ago"]
        assert [server.ask(f"{path}/export.mp4?{query}").status for query in refusals] == [422, 422, 404]
    assert re.fullmatch(
        r"""attachment; filename="a _b_-(20\w+Z\.mp4)"; filename\*=UTF-8''a%20%22b%22-\1""",
        answer.headers["content-disposition"],
    )
    assert answer.headers["content-type"] == "video/mp4"
    with av.open(io.BytesIO(answer.body)) as container:
        numbers = [number_in(to_picture(frame)) for frame in container.decode(video=0)]
    assert len(set(numbers)) >= 3 and max(numbers) < 100


def test_an_rtsp_camera_is_recorded_with_its_sound_and_a_new_private_zone_ends_that(tmp_path):
    folder = tmp_path / "recordings/gate"
    with RtspCamera(audio=True) as camera:
        camera.power_on()
        gate = {"source": camera.url(), "record": {"original": True, "audio": True, "segment": "0.5s"}}
        with served(tmp_path, cameras={"gate": gate}):
            until(lambda: len(archive.segments(folder)) > 3)
            save_config(tmp_path, cameras={"gate": gate | {"record": True, "private": "0,0,1,1"}})
            until(lambda: any(folder.glob("*.ivf")), COMPILING_S)
    originals = [segment for segment in archive.segments(folder) if segment.is_original]
    with av.open(originals[2].path) as container:
        assert sum(frame.samples for frame in container.decode(audio=0)) > 2000
    shown = [number_in(picture) for segment in originals[2:] for picture in read(segment.path)]
    assert shown == list(range(shown[0], shown[0] + len(shown)))


def test_a_running_server_deletes_by_age(tmp_path, monkeypatch):
    monkeypatch.setattr("radixcam.server.recording.keeper.ROUND_EVERY_S", 0.05)
    with served(
        tmp_path, cameras={"gate": {"source": "clip.y4m", "record": {"segment": "0.1s", "max_age": "0.2s"}}}
    ):
        first = until(lambda: archive.segments(tmp_path / "recordings/gate"))[0]
        until(lambda: not first.path.exists())


def open_files(folder):
    links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return [link for link in links if link.startswith(str(folder))]


def test_a_removed_camera_keeps_no_file_open_and_has_its_past_when_it_returns(tmp_path, monkeypatch):
    monkeypatch.setattr("radixcam.server.recording.keeper.ROUND_EVERY_S", 0.05)
    folder, plain = tmp_path / "recordings", {"source": "clip.y4m"}
    with served(tmp_path, cameras={"gate": plain | {"record": {"segment": "0.2s"}}}) as server:
        first = until(lambda: server.ask("/api/cameras/gate/recordings").json, COMPILING_S)[0]
        until(lambda: len(archive.segments(folder / "gate")) > 2)
        assert open_files(folder)
        save_config(tmp_path, cameras={"yard": plain})
        until(lambda: not open_files(folder))
        save_config(tmp_path, cameras={"gate": plain})
        until(lambda: server.ask("/api/cameras/gate").status == 200)
        assert server.ask("/api/cameras/gate/recordings").json[0]["start"] == first["start"]


async def test_a_full_disk_raises_the_alarm_and_spares_the_live_view_and_kill_9_loses_no_frame(tmp_path):
    """One process for both, as it takes seconds to start. Its disk is a small tmpfs that only it sees."""
    disk = tmp_path / "recordings"
    disk.mkdir()
    private = [program("unshare"), "--user", "--map-root-user", "--mount"]
    if subprocess.run([*private, "mount", "-t", "tmpfs", "none", disk]).returncode:
        pytest.skip("needs to mount a tmpfs in a namespace")
    script = 'mount -t tmpfs -o size=256k none "$0" && head -c 252k /dev/zero > "$0/filler" && exec "$@"'
    config = save_config(
        tmp_path, cameras={"gate": {"source": "clip.y4m", "record": {"key_interval": "0.1s"}}}
    )
    with serving_process("--config", config, within=[*private, "sh", "-c", script, disk]) as server:
        seen = Path(f"/proc/{server.process.pid}/root{disk}")
        until(lambda: server.metric("radixcam_recording_failing"))
        assert "No space left" in server.ask("/api/cameras/gate").json["recording"]["failure"]
        async with radixcam.connect(server.url("gate")) as stream:
            assert (await anext(aiter(stream))).width == 64
        with IvfReader(archive.segments(seen / "gate")[0].path) as reader:
            assert len(reader) and not reader.faults

        (seen / "filler").unlink()
        until(lambda: not server.metric("radixcam_recording_failing"))
        held = os.open(seen / "gate", os.O_RDONLY)  # keeps the disk when the process is gone
        written = server.metric(FRAMES)
        server.process.kill()
        server.process.wait()
    assert cli("export", f"/proc/self/fd/{held}", tmp_path / "a.mp4").code == 0
    os.close(held)
    assert len(read(tmp_path / "a.mp4")) >= written
