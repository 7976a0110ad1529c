"""The real server, codec and client, over real sockets."""

import asyncio
import socket
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

import radixcam
from radixcam.client import websocket
from radixcam.errors import RadixcamError
from radixcam.protocol import messages
from radixcam.protocol.messages import Hello, Preferences, Reason, SourceState
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings
from radixcam.server.live.session import Session
from support.live import StreetSource, live_server, until

HELLO = Hello(bytes(16), 0, 0, False, Preferences()).pack()


async def take(stream, count):
    frames = []
    async for frame in stream:
        frames.append(frame)
        if len(frames) == count:
            return frames


@pytest.fixture
def delivered(monkeypatch):
    """The frames that the server has sent, with their true capture times, by their bytes."""
    frames, deliver = {}, Session.deliver

    def noting(session, now, frame, captured, *more):
        frames[frame.data] = frame, captured
        deliver(session, now, frame, captured, *more)

    monkeypatch.setattr(Session, "deliver", noting)
    return frames


def check_exact(shown, delivered):
    for one in shown:
        frame, captured = delivered[one.data]
        assert all(map(np.array_equal, one.picture.planes, frame.decoded.picture.planes))
    assert shown[-1].captured_at == pytest.approx(captured, abs=0.25)


async def test_a_viewer_gets_frames_that_fit_its_box():
    async with live_server() as live, radixcam.connect(live.url(), size=(80, 80)) as stream:
        frames = await take(stream, 10)
        assert (stream.status.state, stream.status.width) == (SourceState.LIVE, 160)
    assert (frames[0].width, frames[0].height, frames[0].format.name) == (80, 48, "yuv420p")
    assert frames[0].time < frames[-1].time <= time.monotonic()


async def test_a_dropped_connection_continues_bit_for_bit_with_no_key_frame(delivered):
    channels, shown = [], []

    async def dial(url):
        channels.append(await websocket.dial(url))
        return channels[-1]

    async with live_server() as live:
        stream = radixcam.Stream(partial(dial, live.url()))
        stream.on_decoded.append(shown.append)
        async with stream:
            await take(stream, 5)
            channels[0]._connection.transport.abort()
            await until(lambda: len(channels) == 2 and stream.connected)
            await take(stream, 5)
    check_exact(shown, delivered)
    assert [one.data[0] == 0xFF for one in shown].count(True) == 1
    assert stream.reconnections == 1


async def test_a_viewer_outlives_a_restart_of_the_server():
    async with live_server() as live:
        stream = await radixcam.connect(live.url()).__aenter__()
        await take(stream, 2)
    restarted_at = time.monotonic()
    async with live_server(port=live.port):
        await until(lambda: stream.newest.captured_at > restarted_at)
        await stream.__aexit__()
    assert stream.reconnections >= 1


async def test_the_metrics_describe_the_stream_and_name_no_viewer():
    async with live_server() as live:
        assert await live.metric("radixcam_viewers", camera="gate") == 0
        assert await live.metric("radixcam_encode_seconds_count", camera="gate") == 0
        async with radixcam.connect(live.url()) as stream:
            await take(stream, 12)
            labels = {"camera": "gate", "transport": "websocket"}
            for name in (
                *("sent_bytes_total", "packets_sent_total", "frame_latency_seconds_count", "viewers"),
                *("link_estimate_bits_per_second", "jitter_seconds", "psnr_decibels"),
            ):
                assert await live.metric(f"radixcam_{name}", **labels) > 0, name
            assert await live.metric("radixcam_frames_total", outcome="sent", **labels) >= 12
            assert await live.metric("radixcam_packets_lost_total", **labels) is not None
            assert await live.metric("radixcam_encode_seconds_count", camera="gate") >= 12
            assert await live.metric("radixcam_source_state", camera="gate", state="live") == 1
            text = (await live.get("/metrics"))[1]
        assert "retransmissions" in text
        assert "127.0.0.1" not in text
        live.app.state.cameras.remove("gate")
        assert "gate" not in (await live.get("/metrics"))[1]


async def test_the_server_is_healthy_at_once_and_ready_when_it_can_code():
    async with live_server() as live:
        assert (await live.get("/readyz"))[0] == 200
        live.audience.ready = False
        assert [(await live.get(path))[0] for path in ("/healthz", "/readyz")] == [200, 503]


async def test_the_viewer_learns_why_a_camera_is_offline():
    class Broken:
        def shots(self, stop):
            raise RadixcamError("the password is wrong")

    async with live_server(Camera("gate", Broken())) as live, radixcam.connect(live.url()) as stream:
        await until(lambda: stream.status.state is SourceState.OFFLINE)
        assert stream.status.cause == "the password is wrong"


async def test_an_unknown_camera_is_refused_by_name():
    async with live_server() as live:
        with pytest.raises(RadixcamError, match="no camera named 'двор 2'"):
            await radixcam.connect(live.url("двор 2")).__aenter__()


@pytest.mark.parametrize(("most", "for_camera", "words"), [(1, None, "the server"), (9, 1, "this camera")])
async def test_past_the_limit_a_viewer_is_refused_and_the_others_go_on(most, for_camera, words):
    camera = Camera("gate", StreetSource(), CameraSettings(max_viewers=for_camera))
    async with live_server(camera, max_viewers=most) as live, radixcam.connect(live.url()) as stream:
        with pytest.raises(RadixcamError, match=f"{words} is at its limit of 1 viewers"):
            await radixcam.connect(live.url()).__aenter__()
        await take(stream, 3)
        assert await live.metric("radixcam_viewers_refused_total", reason="too_many_viewers") == 1


async def last_words(url, sent):
    async with connect(url, proxy=None) as connection:
        last = None
        try:
            for message in sent:
                await connection.send(message)
            while True:
                last = await connection.recv()
        except ConnectionClosed:
            return last and messages.read_server_message(last)


async def test_a_bad_message_ends_only_its_own_connection():
    cases = [
        (["text"], "must be binary"),
        ([b"\x01\x09"], "version 9"),
        ([HELLO, b"\x07junk"], "malformed"),
        ([HELLO, bytes(600)], "outside the limits"),
        ([HELLO] * 200, "needless messages"),
    ]
    async with live_server() as live, radixcam.connect(live.url()) as stream:
        for sent, words in cases:
            goodbye = await last_words(live.url(), sent)
            assert (goodbye.reason, goodbye.retry, words in goodbye.text) == (Reason.BAD_MESSAGE, False, True)
        assert await last_words(live.url(), [bytes(100_000)]) is None
        await take(stream, 3)
        assert (stream.reconnections, len(live.audience.viewers("gate"))) == (0, 1)


async def test_a_consumer_that_is_late_gets_the_newest_picture():
    shown = []
    async with live_server() as live, radixcam.connect(live.url()) as stream:
        stream.on_decoded.append(shown.append)
        pictures = stream.pictures()
        await anext(pictures)
        await until(lambda: len(shown) > 6)
        assert await anext(pictures) is stream.newest


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("gate", "looks like ws://"),
        ("ws://127.0.0.1:{port}", "looks like"),
        ("ws://a:pw@127.0.0.1:{port}/ws/x", "refused"),
    ],
)
async def test_a_bad_address_gets_one_clear_error_without_its_password(url, words):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(RadixcamError, match=words) as error:
            await radixcam.connect(url.format(port=closed.getsockname()[1])).__aenter__()
    assert "pw" not in str(error.value)
    assert len(asyncio.all_tasks()) == 1


def test_making_a_stream_imports_nothing_heavy():
    code = "import radixcam, sys; radixcam.connect('ws://h/ws/a'); print({'numpy', 'av'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
