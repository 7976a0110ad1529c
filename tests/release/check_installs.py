"""Install the last commit as users do, and run the main job from each install, outside the checkout.

    python3 tests/release/check_installs.py [--python PYTHON] [--user nobody]

It installs from a wheel and from a git URL into fresh environments without extras, makes them read-only,
and runs them with an empty kernel cache. It downloads the dependencies, and takes some minutes.
`--user` needs root, and a Python that the user may run.
"""

import argparse
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LONGEST_S = 600

WRITE_CLIP = """
from fractions import Fraction
from pathlib import Path
from radixcam.media.writer import write_video
from radixcam.lab.scene import Street
street = Street(320, 180)
with write_video(Path("gate.mp4"), Fraction(25)) as writer:
    for index in range(50):
        writer.write(street.picture(index))
"""
WATCH = """
import asyncio, sys, radixcam
async def main():
    async with radixcam.connect(sys.argv[1]) as stream:
        async for frame in stream:
            return print(frame.width)
asyncio.run(main())
"""


class Install:
    def __init__(self, folder, python, requirement, user):
        self.bin, home = folder / "venv/bin", folder / "home"
        subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
        pip(self.bin / "python", "install", requirement)
        subprocess.run(["chmod", "-R", "a+rX,a-w", folder / "venv"], check=True)
        home.mkdir()
        if user:
            shutil.chown(home, user)
        environment = {"HOME": str(home), "PATH": os.defpath}
        self.how = {"cwd": home, "env": environment, "user": user, "text": True}

    def run(self, program, *arguments, status=0):
        command = [self.bin / program, *arguments]
        done = subprocess.run(command, capture_output=True, timeout=LONGEST_S, **self.how)
        assert done.returncode == status, f"{command} ended with {done.returncode}: {done.stderr}"
        return done


def pip(python, *arguments):
    subprocess.run([python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def check_files(install):
    install.run("python", "-c", WRITE_CLIP)
    encode = ("radixcam", "encode", "gate.mp4", "gate.ivf", "--bitrate", "200k")
    assert "Compiling" in install.run(*encode).stderr
    assert "Compiling" not in install.run(*encode).stderr
    assert (
        json.loads(install.run("radixcam", "decode", "gate.ivf", "back.y4m", "--json").stdout)["frames"] == 50
    )
    assert "judge extra" in install.run("radixcam", "compare", "gate.mp4", "gate.ivf", status=1).stderr


def check_live(install):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [install.bin / "radixcam", "serve", "gate=gate.mp4", "--port", str(port)]
    with subprocess.Popen(command, **install.how) as server:
        try:
            fetch_when_ready(server, f"http://127.0.0.1:{port}/readyz")
            assert b"<script" in fetch_when_ready(server, f"http://127.0.0.1:{port}/")
            url = f"ws://127.0.0.1:{port}/ws/gate"
            assert int(install.run("python", "-c", WATCH, url).stdout) > 0
            install.run("radixcam", "watch", url, "--headless", "--seconds", "3", "--record", "seen.ivf")
            assert json.loads(install.run("radixcam", "inspect", "seen.ivf", "--json").stdout)["frames"]
        finally:
            server.terminate()
    install.run("radixcam", "demo", "--seconds", "3", "--port", str(port))


def fetch_when_ready(server, url):
    opener, deadline = (
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
        time.monotonic() + LONGEST_S,
    )
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return opener.open(url, timeout=10).read()
        except OSError:
            time.sleep(0.3)
    raise AssertionError(f"{url} did not answer")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--user")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scratch.chmod(0o755)
        subprocess.run(["git", "clone", "--quiet", ROOT, scratch / "clone"], check=True)
        pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", scratch, scratch / "clone")
        for kind, requirement in (
            ("wheel", next(scratch.glob("*.whl"))),
            ("git", f"git+file://{scratch}/clone"),
        ):
            install = Install(scratch / kind, options.python, requirement, options.user)
            check_files(install)
            check_live(install)
            print(f"{install.run('python', '--version').stdout.strip()}, from {kind}: works", flush=True)


if __name__ == "__main__":
    main()
