"""Packets are fed by hand, so nothing here waits for a camera's pace."""

import io
import time
from types import SimpleNamespace

import av
import numpy as np
import pytest
from prometheus_client import CollectorRegistry

from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.server.cameras import budget, configured, cursor, kept, packets, stills, supply
from radixcam.server.cameras.address import readings
from radixcam.server.cameras.budget import Claim, share_out
from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.costs import CameraCosts
from radixcam.server.cameras.pictures import CameraState, Need
from radixcam.server.config.model import CameraConfig
from support.coded_cameras import HandFed, numbered_pieces
from support.numbered import number_in
from support.waiting import until

MAIN, SUB = PictureFormat(256, 144), PictureFormat(88, 72)
THUMBNAIL = Need((64, 36))
LOGIN = {"username": "me", "password": "word"}


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setattr(supply, "QUIET_S", 60)  # a test's pauses are not the camera's
    cameras = []

    def start(main, sub=None, **keys):
        cameras.append(Camera("gate", main, CameraConfig(source="unused", **keys), sub))
        cameras[-1].start()
        return cameras[-1]

    yield start
    for camera in cameras:
        camera.remove()


def fed(form=MAIN, count=100, **how):
    return HandFed(numbered_pieces(count, form, **how))


def shows(watch, number):
    return until(lambda: watch.newest and number_in(watch.newest.picture) == number and watch.newest)


def test_nothing_is_decoded_for_nobody_and_yet_all_is_known(start):
    source = HandFed(numbered_pieces(45, MAIN) + numbered_pieces(10, SUB, 45))
    camera = start(source, rotate=90)
    source.feed(45, time.monotonic() - 1)
    assert (camera.status.state, camera.format.width, round(camera.fps)) == (CameraState.LIVE, 144, 25)
    assert 1 <= camera.age < 30
    source.feed(1)
    assert (camera.format.width, camera.track().width, camera.decoding_s) == (72, 88, 0)


@pytest.mark.parametrize("codec", ["h264", "h265", "mjpeg", "libvpx"])
async def test_a_watch_and_a_still_start_at_the_present_and_decoding_ends_with_them(start, codec):
    form = PictureFormat(64, 48, full_range=codec == "mjpeg")
    source = fed(form, 40, codec=codec, key_interval=30, container="nut")
    camera = start(source)
    source.feed(25)
    assert number_in((await camera.still(Need())).picture) >= 24 - 25 * supply.LEVEL_S
    with camera.watch(Need()) as watch:
        source.feed(10)
        shows(watch, 34)
    decoder = camera.supplies[0].decoder
    until(lambda: not decoder.is_running)
    spent = camera.decoding_s
    source.feed(5)
    assert camera.decoding_s == spent > 0


async def test_key_frames_may_be_half_a_minute_apart(start):
    source = fed(PictureFormat(64, 48), 750, key_interval=750)
    camera = start(source)
    source.feed(749, time.monotonic() + 1)
    assert number_in((await camera.still(Need())).picture) > 700


def test_past_the_limit_a_decoder_keeps_up_and_no_more_is_kept(start, monkeypatch):
    monkeypatch.setattr(kept, "MOST_PACKETS", 40)
    monkeypatch.setattr("radixcam.server.cameras.decoder.REVIEW_S", 0)
    source = fed(key_interval=1000)
    camera = start(source)
    main = camera.supplies[0]
    for count in range(1, 21):
        source.feed(5, time.monotonic())
        if count > 6:
            until(lambda: main.decoder._cursor.next == source.next)
    assert main.decoder.kept.end - main.decoder.kept.first == 40
    shows(camera.watch(Need()), 99)


async def test_a_lost_frame_ends_live_until_the_next_key_frame(start):
    source = fed(codec="h265", key_interval=80)
    del source.packets[10]
    camera = start(source)
    watch = camera.watch(Need())
    source.feed(70)
    until(lambda: camera.status.state is CameraState.OFFLINE)
    with pytest.raises(RadixcamError, match="next key frame"):
        await camera.still(Need())
    source.feed(12)
    shows(watch, 82)
    assert camera.status.state is CameraState.LIVE


def test_a_decoder_that_is_behind_jumps_to_the_newest_key_frame():
    source, held = fed(), kept.Kept()
    for number, packet in enumerate(source.packets[:35]):
        coded = packets.Coded(source.track, packet, packet.is_keyframe, 0, 0, number / 25, due=number / 25)
        held.add(coded, number / 25, needed_from=0)
    place = cursor.Cursor(held)
    place.take(0, 0.0, is_sparing=False)
    assert [place.choose(now, is_sparing=False) for now in (0.1, 0.39, 0.9, 1.4)] == [1, 1, 20, 30]


@pytest.mark.parametrize(
    ("cores", "claims", "met"),
    [
        (2, [(0.45, 9)] * 8, [1, 1, 0, 0, 0, 0, 0, 0]),
        (2, [(0.45, 9), (0.45, 9), (0.45, 12), (0.02, 0)], [1, 0, 1, 1]),  # the enlarged and the cheap first
        (1, [(0.7, 9), (0.7, 9)], [1, 0]),
        (8, [(1.5, 9), (0.5, 9)], [0, 1]),  # no thread can decode the first
        (0.5, [(0.7, 9)], [0]),
    ],
)
def test_the_cores_are_shared_out(cores, claims, met):
    claims = [Claim(*claim, is_met=False) for claim in claims]
    for _ in range(3):
        share_out(claims, cores)
        assert [claim.is_met for claim in claims] == met


def test_a_short_cpu_gives_key_frames_and_says_what_would_help(start, monkeypatch, caplog):
    monkeypatch.setattr(budget.budget, "_cores", 1e-9)
    source = fed()
    camera = start(source)
    watch = camera.watch(Need())
    source.feed(15)
    assert shows(watch, 10).source_key
    source.feed(10)
    shows(watch, 20)
    assert camera.status.state is CameraState.LIVE and "substream" in camera.status.advice
    until(lambda: source.feed() or "substream" in caplog.text)
    watch.close()
    assert not camera.status.advice


@pytest.mark.parametrize("hardware", ["cuda:99", "abacus"])
def test_missing_hardware_falls_back_to_software_with_a_message(start, hardware, caplog):
    source = fed()
    camera = start(source, hardware=hardware)
    source.feed(5)
    shows(camera.watch(Need()), 4)
    assert f"{hardware} cannot be used" in camera.status.advice and "software decodes" in caplog.text


def test_packets_start_at_the_last_key_frame_and_a_change_begins_a_run_that_can_be_stored(start):
    source = HandFed(numbered_pieces(20, MAIN) + numbered_pieces(10, SUB, 20))
    camera = start(source)
    source.feed(15)
    tap = camera.packets()
    source.feed(15)
    got = list(iter(lambda: tap.get(0), None))
    assert [index for index, coded in enumerate(got) if coded.begins] == [0, 10] and len(got) == 20
    for run, numbers, width in ((got[:10], range(10, 20), 256), (got[10:], range(20, 30), 88)):
        with av.open(file := io.BytesIO(), "w", "mp4") as output:
            stream = run[0].track.add_to(output)
            output.mux([coded.to_packet(stream) for coded in run])
        with av.open(io.BytesIO(file.getvalue())) as stored:
            assert stored.streams.video[0].codec_context.width == width
            assert len(list(stored.decode())) == len(numbers)


def test_a_full_queue_drops_up_to_a_key_frame(start, monkeypatch):
    source = fed()
    monkeypatch.setattr(packets, "MOST_QUEUED_BYTES", sum(packet.size for packet in source.packets[:3]))
    tap = start(source).packets()
    source.feed(8)
    assert len(list(iter(lambda: tap.get(0), None))) == 3
    source.feed(3)
    assert tap.get(0).begins and tap.dropped == 7


def both(start, skew=0, **keys):
    """The substream is `skew` frames later than the main stream. `step` feeds both, in virtual time."""
    main, sub, clock = fed(count=200), fed(SUB, 200), [time.monotonic()]
    camera = start(main, sub, **keys)
    main.feed(12 + max(0, skew), clock[0])
    sub.feed(12 + max(0, -skew), clock[0])

    def step():
        clock[0] += 1 / 25
        time.sleep(max(0, clock[0] - time.monotonic()))
        for source, stream in zip((main, sub), camera.supplies, strict=True):
            source.feed(1, clock[0])
            until(lambda: not stream.decoder.is_running or (stream.held and stream.held.captured == clock[0]))  # noqa: B023

    return camera, step


def test_the_substream_serves_what_it_can_in_the_main_streams_shape(start):
    camera, _ = both(start)
    shot = shows(camera.watch(THUMBNAIL), 11)
    assert (shot.full, shot.picture.format) == (MAIN, PictureFormat(88, 50))
    assert camera.supplies[0].decoder.seconds == 0
    choices = [Need((100, 100)), Need((128, 72)), Need((64, 36), Zone(0, 0, 0.5, 0.5)), Need()]
    assert [camera.supplies.index(camera.watches.choice(need)) for need in choices] == [1, 0, 0, 0]


@pytest.mark.parametrize("skew", [8, -8])
def test_changing_streams_neither_freezes_nor_steps_back(start, skew, monkeypatch):
    monkeypatch.setattr("radixcam.server.cameras.watches.LINGER_S", 0)
    camera, step = both(start, skew)
    watch, shots = camera.watch(THUMBNAIL), []
    until(lambda: watch.newest and camera.supplies[1].is_level)
    for need, width in ((Need(), 256), (THUMBNAIL, 88)):
        watch.change(need)
        while watch.newest.picture.format.width != width:
            step()
            shots.append(watch.newest)
    numbers = [number_in(shot.picture) for shot in shots]
    assert numbers == sorted(numbers) and max(map(numbers.count, numbers)) <= 3
    assert camera.watches._skew.seconds == pytest.approx(skew / 25, abs=0.03)


@pytest.mark.parametrize(
    ("failing", "need", "words"), [(0, Need(), "main stream"), (1, THUMBNAIL, "substream")]
)
def test_if_one_stream_fails_the_other_serves(start, failing, need, words):
    camera, _ = both(start)
    watch, sources = camera.watch(need), [stream.source for stream in camera.supplies]
    until(lambda: watch.route.serving is camera.supplies[failing] or sources[failing].feed())
    sources[failing].fail("unplugged")
    until(lambda: f"{words} is offline: unplugged" in camera.status.advice)
    until(lambda: watch.route.serving is camera.supplies[1 - failing] or sources[1 - failing].feed())
    assert (watch.newest.full, camera.status.state) == (MAIN, CameraState.LIVE)


async def test_a_still_comes_from_the_substream_if_the_main_one_takes_long(start, monkeypatch):
    monkeypatch.setattr(stills, "HASTE_S", 0.05)
    monkeypatch.setattr(stills, "LONGEST_WAIT_S", 0.2)
    camera, _ = both(start)
    with monkeypatch.context() as slow:
        slow.setattr(camera.supplies[0].decoder, "want", lambda wish: None)
        with pytest.raises(RadixcamError, match="no picture"):
            await camera.still(Need(), is_patient=True)
        monkeypatch.setattr(stills, "LONGEST_WAIT_S", 30)
        assert (await camera.still(Need())).picture.format.width == 88
    assert (await camera.still(Need(), is_patient=True)).picture.format == MAIN


def test_a_new_region_is_cut_from_the_held_picture_at_once_and_with_no_copy(start):
    source = fed()
    watch = start(source).watch(Need())
    source.feed(2)
    whole = shows(watch, 1)
    watch.change(Need(region=Zone(0.25, 0.5, 0.5, 1)))
    part = watch.newest
    assert (part.full.width, part.full.height, part.captured) == (64, 72, whole.captured)
    assert np.shares_memory(part.picture.planes[0], whole.picture.planes[0])


def test_a_substream_shares_the_login_unless_it_has_its_own(monkeypatch):
    made = []
    monkeypatch.setattr(configured, "source_for", lambda config: made.append(config) or fed())
    for keys, login in [
        ({"source": "rtsp://me:p@ss@gate.example/1", "substream": "rtsp://gate.example/2"}, "me:p%40ss"),
        ({"source": "rtsp://gate.example/1", "substream": "rtsp://gate.example/2", **LOGIN}, "me:word"),
        (
            {"source": "rtsp://gate.example/1", "substream": "rtsp://you:own@gate.example/2", **LOGIN},
            "you:own",
        ),
    ]:
        configured.named_substream("gate", CameraConfig(**keys))
        password = made[-2].password and made[-2].password.get_secret_value()
        address = readings(made[-2].source.get_secret_value(), made[-2].username, password)
        assert address == [f"rtsp://{login}@gate.example/2"]


def test_the_metrics_say_what_each_stream_costs(start):
    camera, _ = both(start)
    shows(camera.watch(THUMBNAIL), 11)
    until(lambda: camera.decoding_s)
    registry = CollectorRegistry()
    registry.register(CameraCosts(SimpleNamespace(all=lambda: [camera])))
    main, sub = (
        [
            registry.get_sample_value(f"radixcam_{name}", {"camera": "gate", "stream": stream})
            for name in names
        ]
        for stream in ("main", "sub")
        for names in [("decode_seconds_total", "stream_live", "kept_bytes", "source_bytes_total")]
    )
    assert main[0] == 0 < sub[0] and main[1] == sub[1] == 1 and 0 < main[2] < main[3]
