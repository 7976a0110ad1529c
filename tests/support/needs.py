"""Skip a test, saying why, when the machine lacks what it needs."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOOTAGE = Path(os.environ.get("RADIXCAM_TEST_DATA", ROOT.parent / "shared"))


def program(name):
    return shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/sbin") or pytest.skip(f"needs {name}")


def shared_file(name):
    path = FOOTAGE / name
    if not path.exists():
        pytest.skip(f"needs {name} from the test footage (RADIXCAM_TEST_DATA)")
    return path
