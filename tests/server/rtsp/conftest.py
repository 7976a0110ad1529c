import contextlib
import threading
import time

import pytest

from radixcam.codec.picture import PictureFormat
from support.ip_cameras import CameraEncoder, HttpCamera
from support.served import served


class Site:
    """A camera of H.264 or MJPEG over HTTP, and a server that offers it as `gate`."""

    def __init__(self, stack, folder, codec, keys, camera_keys):
        self.format, self.is_on, self.sent, self.taken = PictureFormat(128, 96), True, [], []
        self.is_filming = threading.Event()
        self.is_filming.set()
        self._codec, self.folder = codec, folder
        address = stack.enter_context(HttpCamera(self._film)).address
        self.cameras = {"gate": {"source": f"http://{address}/video", **camera_keys}}
        self.server = stack.enter_context(served(folder, rtsp_port=0, cameras=self.cameras, **keys))
        self.url, self.camera = self.server.service.rtsp.url + "gate", self.server.service.cameras["gate"]
        self.running = self.server.service.rtsp.offer.broadcasts.running

    def _film(self, handler):
        encoder, due = CameraEncoder(self._codec), time.monotonic()
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" if self.is_on else b"")
        while self.is_on:
            due += 1 / 25
            time.sleep(max(0, due - time.monotonic()))
            if self.is_filming.is_set():
                self.taken.append(time.time())
                self.sent.append(encoder.encode(len(self.sent), self.format))
                handler.wfile.write(self.sent[-1])


@pytest.fixture
def site(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda codec="h264", camera={}, **keys: Site(stack, tmp_path, codec, keys, camera)
