import base64
import io
import itertools
import queue
import threading
import time
from fractions import Fraction

import av
import numpy as np
import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.media import y4m
from radixcam.media.frames import to_frame
from radixcam.media.writer import write_video
from support.ip_cameras import CameraEncoder, HttpCamera, mjpeg_head, mjpeg_part
from support.numbered import numbered
from support.waiting import until

FORMAT = PictureFormat(128, 96)


def send_y4m(handler, number):
    if number == 0:
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + y4m.header(FORMAT, Fraction(25)))
    handler.wfile.write(y4m.MARKER + b"".join(plane.tobytes() for plane in numbered(number, FORMAT).planes))


def send_mjpeg(handler, number, with_length=True):
    if number == 0:
        mjpeg_head(handler)
    jpeg = CameraEncoder("mjpeg").encode(number, FORMAT)
    mjpeg_part(handler, jpeg.ljust(5000, b"\0"), with_length)  # as large as a real one


@pytest.mark.parametrize(
    ("send", "held"),
    [(send_y4m, 0), (send_mjpeg, 0), (lambda handler, number: send_mjpeg(handler, number, False), 1)],
    ids=["y4m", "mjpeg", "mjpeg without lengths"],
)
def test_a_picture_is_shown_without_waiting_for_later_ones(watch, send, held):
    numbers = queue.Queue()
    with HttpCamera(lambda handler: [send(handler, number) for number in iter(numbers.get, None)]) as server:
        camera = watch(f"http://{server.address}/cam", timeout=60)
        for number in range(12):
            numbers.put(number)
            if number >= 8:  # FFmpeg first reads enough to tell the format
                until(lambda: camera.numbers[-1:] >= [number - held])  # noqa: B023
        numbers.put(None)
        camera.fails_with("closed the connection")


def test_a_login_with_reserved_characters_works_and_a_wrong_one_is_named(watch):
    def respond(handler):
        if handler.headers["Authorization"] != "Basic " + base64.b64encode(b"me:a@b/c#%41!^").decode():
            handler.wfile.write(b'HTTP/1.0 401 No\r\nWWW-Authenticate: Basic realm="x"\r\n\r\n')
            return
        for number in itertools.count():
            send_mjpeg(handler, number)
            time.sleep(0.01)

    with HttpCamera(respond) as server:
        watch(f"http://me:a@b/c#%41!^@{server.address}/video?mail=a@b.example").more()
        watch(f"http://me:wrong@{server.address}/video").fails_with("user name or password")


@pytest.mark.parametrize("path", ["snapshot.jpg", "image.cgi?channel=1"])
def test_a_snapshot_address_is_asked_again_and_again(watch, path):
    numbers = itertools.count()

    def respond(handler):
        jpeg = CameraEncoder("mjpeg").encode(next(numbers), FORMAT)
        handler.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n" % len(jpeg) + jpeg)

    with HttpCamera(respond) as server:
        camera = watch(f"http://{server.address}/{path}")
        until(lambda: len(camera.shots) >= 2)
        assert camera.numbers[0] < camera.numbers[1] and camera.failures == 0


def test_a_web_page_in_place_of_a_stream_is_named(watch):
    page = b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<html>Please log in</html>"
    with HttpCamera(lambda handler: handler.wfile.write(page)) as server:
        watch(f"http://{server.address}/").fails_with("not a video stream")


def test_audio_in_the_same_connection_does_not_hide_that_video_stopped(watch):
    filming = threading.Event()
    filming.set()

    def respond(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        buffer, options = io.BytesIO(), {"flush_packets": "1", "max_interleave_delta": "1"}
        container = av.open(buffer, "w", "mpegts", container_options=options)
        video = container.add_stream("libx264", 25, {"tune": "zerolatency", "g": "5"}, width=128, height=96)
        audio = container.add_stream("mp2", 48000, layout="mono")
        for number in itertools.count():
            sound = av.AudioFrame.from_ndarray(np.zeros((1, 1920), np.int16), "s16", "mono")
            sound.sample_rate, sound.pts = 48000, 1920 * number
            container.mux(audio.encode(sound))
            if filming.is_set():
                frame = to_frame(numbered(number, FORMAT))
                frame.pts = number
                container.mux(video.encode(frame))
            handler.wfile.write(buffer.getvalue())
            buffer.seek(0)
            buffer.truncate()
            time.sleep(0.02)

    with HttpCamera(respond) as server:
        camera = watch(f"http://{server.address}/live.ts", timeout=0.6)
        camera.more()
        filming.clear()
        camera.fails_with("sent no video")


def test_a_file_on_a_web_server_is_paced_and_looped(watch, tmp_path):
    with write_video(tmp_path / "clip.mp4", Fraction(50)) as writer:
        for number in range(6):
            writer.write(numbered(number))
    data = (tmp_path / "clip.mp4").read_bytes()
    answer = b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n" % len(data) + data
    with HttpCamera(lambda handler: handler.wfile.write(answer)) as server:
        camera = watch(f"http://{server.address}/clip.mp4")
        until(lambda: len(camera.shots) >= 13)
    assert camera.numbers[:13] == [*range(6), *range(6), 0]
    assert camera.shots[12].captured - camera.shots[0].captured > 0.19
