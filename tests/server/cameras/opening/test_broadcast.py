"""RTMP and UDP, from FFmpeg's command line."""

import contextlib
import socket
import subprocess
import threading

import av
import pytest

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import RetryLaterError
from support.needs import program
from support.ports import free_port
from support.scripted_cameras import ScriptedCamera, h264_frames, numbers_from, opener
from support.waiting import until


@contextlib.contextmanager
def sending(*output):
    """Two seconds of video, and then nothing on an open connection."""
    command = [program("ffmpeg"), "-v", "quiet", "-probesize", "999", "-f", "h264", "-i", "-", "-c", "copy"]
    with subprocess.Popen(
        [*command, "-flush_packets", "1", *output], stdin=subprocess.PIPE, bufsize=0
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def play_until_silent(source):
    count = 0
    with pytest.raises(RadixcamError) as end, source.open() as connection:
        for packet in connection.packets():
            count += bool(packet.size)
    return count, str(end.value)


def test_rtmp_plays_and_a_stall_is_noticed():
    url = f"rtmp://127.0.0.1:{free_port()}/live/gate"
    with sending("-f", "flv", "-listen", "1", url) as server:
        server.stdin.write(b"".join(h264_frames()))
        source = opener(url, timeout=0.7)
        count, cause = until(lambda: (result := play_until_silent(source))[0] and result)
    assert count > 40 and cause == "the camera sent no video for 0.7 s"


def test_udp_plays_on_the_named_address_alone_and_silence_is_noticed():
    port = free_port()
    with sending("-f", "mpegts", f"udp://127.0.0.1:{port}?pkt_size=1316") as sender:
        with pytest.raises(RadixcamError, match=r"sent no video for 0\.1 s"):
            numbers_from(f"udp://127.0.0.1:{port}", timeout=0.1)

        def plays():
            threading.Timer(0.1, sender.stdin.write, [b"".join(h264_frames())]).start()
            with contextlib.suppress(RadixcamError):
                return numbers_from(f"udp://127.0.0.1:{port}", 3, timeout=1)

        with socket.socket(type=socket.SOCK_DGRAM) as neighbour:
            neighbour.bind(("127.0.0.2", port))
            assert len(until(plays)) == 3


def test_a_stall_of_udp_gives_its_cause():
    port = free_port()
    with sending("-f", "mpegts", f"udp://127.0.0.1:{port}?pkt_size=1316") as sender:

        def plays():
            threading.Timer(0.1, sender.stdin.write, [b"".join(h264_frames())]).start()
            return (result := play_until_silent(opener(f"udp://127.0.0.1:{port}", timeout=0.5)))[0] and result

        assert until(plays)[1] == "the camera sent no video for 0.5 s"


def test_a_refused_rtmp_password_is_not_hammered_or_shown():
    with ScriptedCamera(lambda request: False) as camera, pytest.raises(RetryLaterError) as error:
        numbers_from(f"rtmp://{camera.address}/bcs/main.bcs?user=admin&password=hunter2")
    assert "any password" in str(error.value) and "hunter2" not in str(error.value)


def test_a_protocol_that_this_ffmpeg_lacks_is_named_at_the_start(monkeypatch):
    def lacking(*_, **__):
        raise av.error.ProtocolNotFoundError(1, "Protocol not found")

    with pytest.raises(RadixcamError, match="needs a port"):
        opener("udp://127.0.0.1")
    monkeypatch.setattr(av, "open", lacking)
    with pytest.raises(RadixcamError, match="FFmpeg has no srt://"):
        opener("srt://127.0.0.1:9000")
