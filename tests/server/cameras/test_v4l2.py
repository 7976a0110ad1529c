"""FFmpeg's real V4L2 reader, against a driver that is faked in its process."""

import os
import subprocess
import sys
from pathlib import Path

from support.needs import program

WATCH = """
import time
from radixcam.server.cameras import camera, sources, supply
from radixcam.server.config.model import CameraConfig

supply.LEAST_STALL_S = 0
for layout in ("mjpeg", "yuyv422"):
    asked = {"size": "96x64", "fps": 15, "format": layout}
    config = CameraConfig(source="/dev/zero", timeout=1, device=asked)
    device = camera.Camera("usb", sources.source_for(config), config)
    device.start()
    while not (cause := device.status.cause):
        time.sleep(0.01)
    device.stop()
    form = device.format
    print(cause, form and (form.width, str(form.chroma)))
"""


def test_a_device_gets_its_size_rate_and_format_and_its_faults_are_named(tmp_path):
    driver = tmp_path / "driver.so"
    source = Path(__file__).with_name("fake_v4l2.c")
    subprocess.run([program("gcc"), "-shared", "-fPIC", "-o", driver, source], check=True)
    endings = {
        "the device is unplugged": {},
        "the camera has stopped sending pictures": {"FAKE_V4L2_HANGS": "1"},
    }
    for cause, switches in endings.items():
        environment = os.environ | {"LD_PRELOAD": str(driver)} | switches
        done = subprocess.run([sys.executable, "-c", WATCH], env=environment, capture_output=True, text=True)
        assert "asked for 96x64 at 15/1" in done.stderr
        assert done.stdout.splitlines() == [
            "the device does not offer this size, rate or format None",
            f"{cause} (96, '422')",
        ]
