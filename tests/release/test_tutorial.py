"""The tutorial's commands, as printed, on one test host that stands in for the site and the office."""

import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

import av

from radixcam.codec.picture import PictureFormat
from support.certificates import self_signed
from support.cli import RADIXCAM
from support.ip_cameras import RtspCamera
from support.needs import ROOT, program
from support.netns import host

LOGIN = ("digest", "admin", "the password of the camera")


def commands(stand_ins):
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL))
    for name, stand_in in stand_ins.items():
        assert name in script
        script = script.replace(name, stand_in)
    return script


def test_the_tutorial_leads_from_a_camera_to_the_page_and_a_recorder(tmp_path):
    for name in ("curl", "ffmpeg"):
        program(name)
    certificate, key = self_signed(tmp_path)
    certificate = certificate.rename(tmp_path / "fullchain.pem")
    key.rename(tmp_path / "privkey.pem")
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    environment |= {"PATH": f"{Path(RADIXCAM).parent}:{os.environ['PATH']}"}
    environment |= dict.fromkeys(["SSL_CERT_FILE", "CURL_CA_BUNDLE"], str(certificate))
    with contextlib.ExitStack() as stack:
        stack.enter_context(stack.enter_context(host()).entered())
        main, small = (stack.enter_context(RtspCamera(codec, LOGIN, fps=10)) for codec in ("h265", "h264"))
        main.format = PictureFormat(256, 192)
        script = commands(
            {
                "rtsp://camera.example/Streaming/Channels/101": main.power_on().url(),
                "rtsp://camera.example/Streaming/Channels/102": small.power_on().url(),
                "office.example.org": "127.0.0.1",
            }
        )
        script += "curl -fsS -o page.html https://127.0.0.1:8443/\n"
        log = stack.enter_context((tmp_path / "log").open("w"))
        options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "start_new_session": True}
        shell = subprocess.Popen(["bash", "-ec", script], cwd=tmp_path, env=environment, **options)
        stack.callback(os.killpg, shell.pid, signal.SIGKILL)
        assert shell.wait(200) == 0, (tmp_path / "log").read_text()
    assert "Front gate" in (tmp_path / "log").read_text()
    assert "<title>" in (tmp_path / "page.html").read_text()
    assert any(path.stat().st_size for path in (tmp_path / "recordings/gate").glob("radixcam-*"))
    with av.open(tmp_path / "gate.mp4") as recording:
        sizes = [(frame.width, frame.height) for frame in recording.decode(video=0)]
    assert len(sizes) >= 10
    assert set(sizes) == {(640, 360)}
