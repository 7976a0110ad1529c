"""Check the codec on 64-bit ARM, under qemu-user: make arm

Decodes every conformance stream there, and then what ARM's encoder makes. Needs a Debian host with qemu-user,
and no root: Debian's Python and PyPI's wheels for ARM are unpacked into build/arm.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "arm"
SYSTEM, WHEELS, APT = WORK / "system", WORK / "wheels", WORK / "apt"
PROCESSOR = "cortex-a72"  # a Raspberry Pi 4
PLATFORMS = ("manylinux_2_28_aarch64", "manylinux2014_aarch64")

ON_ARM = """
import platform, sys
from radixcam.codec.decoder import Decoder
from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import FORMAT_VERSION, Settings
from support.conformance import FOLDER, checksum, read_stream
from support.methods import code_with, drifting, noisy

assert platform.machine() == "aarch64"
cases = {
    path.stem: (read_stream(path), path.with_suffix(".sha256").read_text().split())
    for path in sorted(FOLDER.glob("*/*.ivf"))
}
pictures = list(noisy(drifting(PictureFormat(200, 136), 12), 2))
frames = code_with(Settings(version=FORMAT_VERSION), pictures, [30])
cases["coded here"] = [f.data for f in frames], [checksum(f.decoded.picture) for f in frames]
wrong = []
for name, (stream, expected) in cases.items():
    decoder = Decoder(keep=len(stream))
    if [checksum(decoder.decode(data)) for data in stream] != expected:
        wrong.append(name)
print(f"{len(cases) - len(wrong)} of {len(cases)} streams decode to their checksums on ARM")
sys.exit(f"wrong: {', '.join(wrong)}" if wrong else 0)
"""


def unpack_python() -> None:
    """With a state of its own, apt takes this host's sources for those of an empty ARM machine."""
    for folder in ("lists/partial", "archives/partial"):
        (APT / folder).mkdir(parents=True, exist_ok=True)
    (APT / "status").touch()
    options = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": APT,
        "Dir::State::status": APT / "status",
        "Dir::Cache": APT,
        "Debug::NoLocking": "true",
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    subprocess.run([*apt, "update"], check=False)  # a source without ARM packages does no harm
    wanted = ["python3", "libstdc++6"]
    subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", *wanted], check=True)
    for package in (APT / "archives").glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, SYSTEM], check=True)


def unpack_wheels() -> None:
    python = (SYSTEM / "usr/bin/python3").resolve().name.removeprefix("python")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:"]
    pip += ["--target", str(WHEELS), "--python-version", python, *(f"--platform={p}" for p in PLATFORMS)]
    subprocess.run([*pip, f"numba=={version('numba')}"], check=True)


def link_sources() -> Path:
    package = WORK / "sources" / "radixcam"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    for source in (*(ROOT / "radixcam").iterdir(), ROOT / "codec"):
        (package / source.name).symlink_to(source)
    return package.parent


def main() -> int:
    for program in ("qemu-aarch64", "apt-get", "dpkg-deb"):
        if not shutil.which(program):
            sys.exit(f"{program} is missing; this needs Debian, and its package qemu-user")
    if not (SYSTEM / "usr/bin/python3").exists():
        unpack_python()
    if not (WHEELS / "numba").exists():
        unpack_wheels()
    paths = os.pathsep.join(map(str, (WHEELS, link_sources(), ROOT / "tests")))
    environment = {
        "PYTHONPATH": paths,
        "PYTHONHOME": str(SYSTEM / "usr"),
        "RADIXCAM_CACHE": str(WORK / "cache"),
    }
    qemu = [str(shutil.which("qemu-aarch64")), "-cpu", PROCESSOR, "-L", str(SYSTEM)]
    print("Compiling under emulation takes some minutes the first time.", flush=True)
    command = [*qemu, str(SYSTEM / "usr/bin/python3"), "-c", ON_ARM]
    # Not in the checkout, whose own `radixcam` folder has no codec and would be imported first.
    return subprocess.run(command, env=environment, cwd=WORK).returncode


if __name__ == "__main__":
    sys.exit(main())
