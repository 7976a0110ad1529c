"""The wheel, built as a user's pip builds it: from a source archive of the files that git tracks."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support.needs import ROOT, program

PACKAGED = ("radixcam", "codec", "ratecontrol", "server", "client", "lab", "cli")
FOR_DEVELOPERS_ONLY = ("package.json", "package-lock.json", "jsconfig.json", "biome.json", ".npmrc")


@pytest.fixture(scope="module")
def tracked():
    listing = subprocess.run([program("git"), "ls-files", "-z"], cwd=ROOT, capture_output=True, text=True)
    if listing.returncode:
        pytest.skip("needs a git checkout")
    return [name for name in listing.stdout.split("\0") if (ROOT / name).is_file()]


@pytest.fixture(scope="module")
def wheel(tracked, tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in tracked:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_module_data_and_web_file_and_nothing_else(wheel, tracked):
    expected = {
        name if name.startswith("radixcam/") else f"radixcam/{name}"
        for name in tracked
        if name.split("/")[0] in PACKAGED and not name.endswith(FOR_DEVELOPERS_ONLY)
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_every_module_imports_from_the_wheel_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    names = [name for name in wheel.namelist() if name.endswith(".py") and "__main__" not in name]
    modules = [name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in names]
    script = "import importlib, sys\nfor name in sys.argv[1:]: print(importlib.import_module(name).__file__)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PYGAME_HIDE_SUPPORT_PROMPT": "1"}
    files = subprocess.check_output([sys.executable, "-c", script, *modules], cwd=tmp_path, env=environment)
    assert files.decode().splitlines() == [str(tmp_path / "site" / name) for name in names]
