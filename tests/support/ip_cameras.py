"""Network cameras on loopback that show numbered pictures, and fail on request."""

import contextlib
import functools
import http.server
import json
import signal
import struct
import subprocess
import threading
from fractions import Fraction
from pathlib import Path

import av
import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.media.frames import to_frame
from support.numbered import numbered
from support.ports import free_port

FPS = 25
SYSTEM_PYTHON = "/usr/bin/python3"
ENCODERS = {
    "h264": ("libx264", {"preset": "ultrafast", "tune": "zerolatency", "x264-params": "scenecut=0"}),
    "h265": (
        "libx265",
        {"preset": "ultrafast", "tune": "zerolatency", "x265-params": "log-level=none:pools=none:scenecut=0"},
    ),
    "mjpeg": ("mjpeg", {"huffman": "default", "force_duplicated_matrix": "1"}),
}


class CameraEncoder:
    """Starts again with a key frame when the picture format changes, as cameras do."""

    def __init__(self, codec, key_interval=5):
        self._codec, self._key_interval, self._format = codec, key_interval, None

    def encode(self, number, form):
        frame = to_frame(numbered(number, form))
        if self._codec == "mjpeg":
            frame.color_range = av.video.reformatter.ColorRange.JPEG
        if form != self._format:
            name, options = ENCODERS[self._codec]
            self._format, context = form, av.CodecContext.create(name, "w")
            context.width, context.height, context.pix_fmt = frame.width, frame.height, frame.format.name
            context.color_range, context.options = frame.color_range, options
            context.time_base, context.framerate = Fraction(1, FPS), Fraction(FPS)
            context.gop_size, context.thread_count = self._key_interval, 1
            self._context = context
        frame.pts = number
        return b"".join(map(bytes, self._context.encode(frame)))


@functools.cache
def _has_gstreamer():
    probe = "import gi; gi.require_version('GstRtspServer', '1.0')"
    return Path(SYSTEM_PYTHON).exists() and not subprocess.run([SYSTEM_PYTHON, "-c", probe]).returncode


class RtspCamera:
    """GStreamer's RTSP server. `login` is (basic or digest, user, password)."""

    def __init__(self, codec="h264", login=None, audio=False, key_interval=5, fps=FPS):
        if not _has_gstreamer():
            pytest.skip("needs python3-gi and gir1.2-gst-rtsp-server-1.0")
        self.port, self.fps, self.format = free_port(), fps, PictureFormat(128, 96)
        self.sent = -1  # the number of the newest picture
        self.filming = True
        self._options = {"codec": codec, "login": login, "audio": audio, "width": 128, "height": 96}
        self._encoder = CameraEncoder(codec, key_interval)
        self._process, self._lock = None, threading.Lock()

    def url(self, login="", port=None):
        return f"rtsp://{login}{'@' if login else ''}127.0.0.1:{port or self.port}/stream"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.power_off()

    def power_on(self):
        script, options = Path(__file__).with_name("gst_rtsp_server.py"), self._options | {"port": self.port}
        self._process = subprocess.Popen(
            [SYSTEM_PYTHON, "-I", script, json.dumps(options)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert int(self._process.stdout.readline()) == self.port
        self._off = threading.Event()
        self._thread = threading.Thread(target=self._film, daemon=True)
        self._thread.start()
        return self

    def power_off(self):
        if self._process:
            self._off.set()
            self._process.kill()
            self._thread.join()
            self._process.communicate()
            self._process = None

    def hang(self):
        """Keep every connection open and send nothing. The pictures pile up, and `recover` sends them."""
        self._process.send_signal(signal.SIGSTOP)

    def recover(self):
        self._process.send_signal(signal.SIGCONT)

    def send_one(self):
        with self._lock, contextlib.suppress(BrokenPipeError):
            self.sent += 1
            data = self._encoder.encode(self.sent, self.format)
            self._process.stdin.write(struct.pack("<I", len(data)) + data)
            self._process.stdin.flush()

    def _film(self):
        while not self._off.wait(1 / self.fps):
            if self.filming:
                self.send_one()


class HttpCamera(http.server.ThreadingHTTPServer):
    """Answers every request by calling `respond(handler)`."""

    daemon_threads = True

    def __init__(self, respond):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                with contextlib.suppress(ConnectionError):
                    respond(self)

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def mjpeg_head(handler):
    handler.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n")


def mjpeg_part(handler, jpeg, with_length=True):
    length = b"Content-Length: %d\r\n" % len(jpeg) if with_length else b""
    handler.wfile.write(b"--frame\r\nContent-Type: image/jpeg\r\n" + length + b"\r\n" + jpeg + b"\r\n")
