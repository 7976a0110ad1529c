"""Programs that share no code with the server. Each starts as it does by default, and logs in."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from support.needs import program
from support.numbered import number_in
from support.rtsp_players import FRIGATE
from support.served import TOKEN

COUNT = 10
OPENCV = f"""
import cv2, sys
capture = cv2.VideoCapture(sys.argv[1])
for _ in range({COUNT}):
    sys.stdout.buffer.write(cv2.cvtColor(capture.read()[1], cv2.COLOR_BGR2GRAY).tobytes())
"""
GSTREAMER = (
    "latency=100 ! rtph264depay ! avdec_h264 max-threads=1 ! videoconvert ! video/x-raw,format=GRAY8 "
    f"! identity eos-after={COUNT + 1} ! fdsink sync=false"
)


def commands(url):
    output = ["-frames:v", str(COUNT), "-vsync", "passthrough", "-f", "rawvideo", "-pix_fmt", "gray", "-"]
    for name, flags in {**FRIGATE, "UDP first": ""}.items():
        yield name, [program("ffmpeg"), "-nostdin", "-v", "fatal", *flags.split(), "-i", url, *output]
    yield "GStreamer", [program("gst-launch-1.0"), "-q", "rtspsrc", f"location={url}", *GSTREAMER.split()]
    yield "OpenCV", [sys.executable, "-c", OPENCV, url]


@pytest.mark.parametrize(("query", "size"), [("", (128, 96)), ("?width=64&fps=25", (64, 48))])
def test_independent_clients_play_passed_and_coded_video(site, query, size):
    site, form = site(tokens=[TOKEN]), PictureFormat(*size, Chroma.GREY)

    def play(command):
        return subprocess.run(command, capture_output=True, timeout=120)

    clients = dict(commands(site.url.replace("://", f"://nvr:{TOKEN}@") + query))
    with ThreadPoolExecutor(len(clients)) as pool:
        for name, done in zip(clients, pool.map(play, clients.values()), strict=True):
            planes = np.frombuffer(done.stdout, np.uint8).reshape(-1, size[1], size[0])
            numbers = [number_in(Picture(form, (plane.copy(),))) for plane in planes]
            assert len(numbers) == COUNT and numbers == sorted(numbers), (name, done.stderr)
            assert numbers[0] < numbers[-1] < len(site.sent), name
