"""Live sources that declare a duration, buffer, or repeat themselves. Picture 0 was taken at `began`."""

import os
import threading
import time

import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.server.cameras import lateness, reading, streams
from radixcam.server.cameras.files import FileSource
from support.coded_cameras import numbered_pieces, pieces
from support.ip_cameras import HttpCamera
from support.numbered import number_in, numbered
from support.waiting import until

FPS, STORED = 25, 100
FRAGMENTS = {"movflags": "empty_moov+default_base_moof+frag_every_frame"}


def long_film(container, muxing=None):
    return pieces(map(numbered, range(1000)), container, muxing)


def send(write, data, began):
    for number, piece in enumerate(data):
        time.sleep(max(0, began + number / FPS - time.monotonic()))
        write(piece)


def errors(camera, began):
    """Of each shot's capture time."""
    return [shot.captured - began - number_in(shot.picture) / FPS for shot in camera.shots]


@pytest.mark.parametrize(
    ("container", "muxing", "head"),
    [("mp4", FRAGMENTS, b""), ("mpegts", None, b"Content-Length: 2147483647\r\n"), ("flv", None, b"")],
    ids=["mp4", "a false length", "flv"],
)
def test_what_a_source_had_stored_is_passed_over(watch, container, muxing, head):
    data = long_film(container, muxing)
    began = time.monotonic() - STORED / FPS

    def respond(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n%b\r\n" % head)
        send(handler.wfile.write, data, began)

    with HttpCamera(respond) as server:
        camera = watch(f"http://{server.address}/live")
        until(lambda: camera.numbers[-1:] > [STORED + 5])
        assert abs(errors(camera, began)[-1]) < 1 and max(errors(camera, began)) < 1


class Playlist:
    """The last three segments of a second each."""

    def __init__(self):
        self.data, self.began, self.stopped_at = long_film("mpegts"), time.monotonic() - 4.5, None

    def __call__(self, handler):
        end = int((self.stopped_at or time.monotonic()) - self.began)
        if handler.path.endswith(".ts"):
            start = FPS * int(handler.path[1:-3])
            body = b"".join(self.data[start : start + FPS])
        else:
            segments = "".join(f"#EXTINF:1,\n{number}.ts\n" for number in range(end - 3, end))
            body = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:{end - 3}\n{segments}".encode()
        handler.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n" % len(body) + body)


def test_a_playlist_plays_evenly_from_its_end_and_one_that_stands_still_is_never_live(watch):
    moving, standing = Playlist(), Playlist()
    standing.stopped_at = time.monotonic()
    with HttpCamera(moving) as one, HttpCamera(standing) as other:
        camera, stale = (watch(f"http://{server.address}/live.m3u8") for server in (one, other))
        until(lambda: len(camera.shots) > 30)
    assert min(camera.numbers) >= 3 * FPS and max(errors(camera, moving.began)) < 1.6
    assert not stale.shots and stale.status.state != "live"


def test_a_pipe_is_not_spoilt_by_the_check_and_is_read_as_it_comes(watch, tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    data = numbered_pieces(1000, PictureFormat(64, 48), container="yuv4mpegpipe", codec="rawvideo", fps=20)
    FileSource(path).check()

    def write():
        try:
            with path.open("wb", 0) as pipe:
                send(pipe.write, data, began)
        except BrokenPipeError:
            pass

    began = time.monotonic()
    threading.Thread(target=write, daemon=True).start()
    camera = watch(path)
    until(lambda: camera.numbers[-1:] > [30])
    assert camera.numbers[0] > 0  # a file would have been played from its start


def test_stamps_that_run_fast_do_not_keep_a_camera_from_starting(watch, monkeypatch):
    monkeypatch.setattr(reading, "AHEAD_S", 0.2)

    def respond(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        send(handler.wfile.write, numbered_pieces(1000, fps=10), time.monotonic())

    with HttpCamera(respond) as server:
        assert number_in(watch(f"http://{server.address}/live").more(1)[0].picture) < 500


def test_a_source_that_stays_behind_is_connected_again_without_a_failure(watch, monkeypatch):
    for name, seconds in (("TRUST_SLIP_S", 0.5), ("LATE_S", 0.7), ("PATIENCE_S", 0.1)):
        monkeypatch.setattr(lateness, name, seconds)
    monkeypatch.setattr(streams, "TRUST_AFTER_S", 0.1)
    data, connections = long_film("mpegts"), []

    def respond(handler):
        connections.append(handler)
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        send(handler.wfile.write, data[:20], time.monotonic())
        send(handler.wfile.write, data[20:], time.monotonic() + 1)

    with HttpCamera(respond) as server:
        camera = watch(f"http://{server.address}/live")
        until(lambda: len(connections) == 2)
        assert camera.failures == 0
