import itertools
import re
import threading

import av
import numpy as np
import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.media.frames import to_frame
from radixcam.media.zones import parse_zone
from radixcam.server.cameras import camera as camera_module
from radixcam.server.rtsp import broadcast, programme, seat
from support.numbered import numbered
from support.rtsp_players import BarePlayer
from support.served import save_config, served
from support.videos import write
from support.waiting import until


def take(frames, count):
    return list(itertools.islice(frames, count))


def up_to(frames, condition):
    seen = []
    for frame in itertools.islice(frames, 2000):
        seen.append(frame)
        if condition(frame):
            return seen
    raise AssertionError("no such frame came")


def steps(seen):
    return {(after.stamp - before.stamp) % 2**32 for before, after in itertools.pairwise(seen)}


def test_a_camera_with_nothing_to_change_is_passed_through_undecoded(site):
    site = site()
    with BarePlayer(site.url).play() as player:
        spent, seen = site.camera.decoding_s, take(player.frames(), 8)
        assert site.camera.decoding_s == spent
    first = seen[0].number
    assert [frame.number for frame in seen] == list(range(first, first + 8))
    assert player.units[1].lstrip(b"\0") == site.sent[first + 1].lstrip(b"\0")
    assert re.search(
        r"H264/90000\r\na=fmtp:96 packetization-mode=1; sprop-parameter-sets=\S+,", player.described.text
    )


def test_a_file_with_b_frames_and_its_parameter_sets_in_the_header_is_passed_round_and_round(tmp_path):
    with av.open(tmp_path / "clip.mp4", "w") as container:
        stream = container.add_stream(
            "libx264", 50, {"x264-params": "bframes=2:b-adapt=0"}, width=64, height=48
        )
        for number in range(10):
            container.mux(stream.encode(to_frame(numbered(number))))
        container.mux(stream.encode(None))
    with (
        served(tmp_path, rtsp_port=0, cameras={"Tor ü": "clip.mp4"}) as server,
        BarePlayer(server.service.rtsp.url + "Tor%20%C3%BC").play() as player,
    ):
        seen = take(player.frames(), 25)
    assert [frame.number for frame in seen] == [number % 10 for number in range(25)]
    assert steps(seen) == {1800}


def test_players_choose_a_size_and_rate_share_an_encoder_and_leave_none_behind(site):
    site = site("mjpeg")
    urls = [f"{site.url}?{query}" for query in ("width=65&fps=50", "fps=50&height=48", "width=200&height=96")]
    with (
        BarePlayer(urls[0]).play() as first,
        BarePlayer(urls[1]).play() as second,
        BarePlayer(urls[2]).play() as wide,
    ):
        seen, (boxed,) = take(first.frames(), 12), take(wide.frames(), 1)
        assert {frame.size for frame in seen + take(second.frames(), 2)} == {(64, 48)} and steps(seen) == {
            1800
        }
        assert boxed.size == (200, 96) and boxed.picture.planes[0][:, :34].max() < 24
        assert len(site.running) == 2
        viewers = site.server.ask("/api/cameras/gate").json["viewers"]
        assert sorted((viewer["transport"], viewer["width"]) for viewer in viewers) == [("rtsp", 64)] * 2 + [
            ("rtsp", 200)
        ]
        assert re.search(
            r'radixcam_viewers{camera="gate",transport="rtsp"} 3', site.server.ask("/metrics").body.decode()
        )
    until(lambda: not any(thread.name == "RTSP stream" for thread in threading.enumerate()))
    assert not site.running and not site.server.ask("/api/cameras/gate").json["viewers"]


@pytest.mark.parametrize("codec", ["h264", "mjpeg"])
def test_a_sender_report_carries_the_time_at_which_its_frame_was_captured(site, codec):
    site = site(codec)
    with BarePlayer(site.url + "?width=128").play() as player:
        reported = take((frame for frame in player.frames() if frame.reported), 2)
    for frame in reported:  # the server knows of a picture from when it has arrived
        assert -0.2 < frame.reported - site.taken[frame.number] < 1


@pytest.mark.parametrize(("codec", "outage"), [("h264", "off"), ("h264", "stalled"), ("mjpeg", "off")])
def test_through_an_outage_the_stream_goes_on_marked_as_stale_and_recovers(site, monkeypatch, codec, outage):
    monkeypatch.setattr(programme, "STALL_S", 0.4)
    monkeypatch.setattr(camera_module, "STALE_S", 0.4)
    site = site(codec)
    with BarePlayer(site.url).play() as player:
        frames = player.frames()
        seen = take(frames, 3)
        site.is_on = outage != "off"
        site.is_filming.clear()
        seen += up_to(frames, lambda frame: frame.is_struck_out)
        before = len(site.sent)
        seen += (stale := take(frames, 5))
        site.is_on = True
        site.is_filming.set()
        seen += up_to(frames, lambda frame: not frame.is_struck_out and frame.number >= before)
        assert all(frame.is_struck_out for frame in stale)
        assert {frame.size for frame in seen} == {(128, 96)} and max(steps(seen)) < 0.4 * 90_000
        if codec == "h264":  # and it is passed through again
            up_to(frames, lambda _: any(player.units[-1][4:] in sent for sent in site.sent[before:]))
        else:
            assert len(steps(seen)) == 1


def test_a_new_private_zone_or_size_ends_passing_through_but_not_the_stream(site, tmp_path):
    site = site()
    with BarePlayer(site.url).play() as player:
        frames = player.frames()
        site.format = PictureFormat(256, 96)
        seen = up_to(frames, lambda frame: frame.picture.planes[0][:20].max() < 24)
        site.format = PictureFormat(128, 96)
        seen += up_to(frames, lambda _: player.units[-1][4:] in site.sent[-2] + site.sent[-3])
        site.camera.configure(site.camera.config.model_copy(update={"private": (parse_zone("0,0,1,1"),)}))
        seen += up_to(frames, lambda frame: frame.picture.planes[0].std() < 2)
        assert all(frame.picture.planes[0].std() < 2 for frame in take(frames, 12))
    assert {frame.size for frame in seen} == {(128, 96)} and max(steps(seen)) < 90_000


def test_a_camera_that_was_never_seen_is_refused_unless_the_size_is_given(site):
    site = site(camera={"source": "missing.mp4"})
    with BarePlayer(site.url) as player:
        assert "503 Service Unavailable: the camera has sent no picture yet" in player.ask("DESCRIBE").text
    with BarePlayer(site.url + "?width=160&height=90&fps=30").play() as player:
        assert [(frame.size, frame.is_struck_out) for frame in take(player.frames(), 2)] == [
            ((160, 90), True)
        ] * 2
        save_config(site.folder, rtsp_port=0)
        assert len(take(player.frames(), 1000)) < 1000  # it ends with its camera


def test_past_the_limit_of_encoders_only_those_that_run_can_be_had(site, monkeypatch):
    monkeypatch.setattr(broadcast, "MOST_ENCODERS", 1)
    url = site(camera={"source": "missing.mp4"}).url + "?height=32&width="
    with BarePlayer(url + "32").play(), BarePlayer(url + "32").play(), BarePlayer(url + "64") as other:
        assert "503 Service Unavailable: the server is at its limit of 1 RTSP" in other.ask("DESCRIBE").text


def test_the_substream_is_passed_through_to_a_player_that_asks_for_its_size(tmp_path):
    for name, size in (("main.mp4", (128, 96)), ("sub.mp4", (64, 48))):
        write(tmp_path / name, (numbered(number, PictureFormat(*size)) for number in range(10)))
    with served(
        tmp_path, rtsp_port=0, cameras={"gate": {"source": "main.mp4", "substream": "sub.mp4"}}
    ) as server:
        camera = server.service.cameras["gate"]
        until(lambda: camera.track(substream=True))
        with BarePlayer(server.service.rtsp.url + "gate?height=48").play() as player:
            spent = camera.decoding_s
            assert {frame.size for frame in take(player.frames(), 5)} == {
                (64, 48)
            } and camera.decoding_s == spent


def test_a_relayed_camera_is_pulled_for_a_player_at_the_sites_own_size(tmp_path):
    (office := tmp_path / "office").mkdir()
    with (
        served(tmp_path, cameras={"gate": "clip.y4m"}) as far,
        served(office, rtsp_port=0, cameras={"gate": far.url("gate")}) as near,
    ):
        until(lambda: near.service.cameras["gate"].format)
        with BarePlayer(near.service.rtsp.url + "gate").play() as player:
            seen = up_to(player.frames(), lambda frame: not frame.is_struck_out)
            seen += up_to(player.frames(), lambda frame: frame.number != seen[-1].number)
    assert {frame.size for frame in seen} == {(64, 48)} and len(steps(seen)) == 1


def test_a_stalled_player_is_dropped_and_holds_nobody_up(tmp_path, monkeypatch):
    monkeypatch.setattr(seat, "STALLED_S", 0.3)
    noise = np.random.default_rng(1).integers(0, 255, (5, 320 * 240 * 3 // 2), np.uint8)
    (tmp_path / "noise.y4m").write_bytes(
        b"YUV4MPEG2 W320 H240 F60:1\n" + b"".join(b"FRAME\n" + each.tobytes() for each in noise)
    )
    with served(tmp_path, rtsp_port=0, cameras={"gate": "noise.y4m"}) as server:
        url = server.service.rtsp.url + "gate?fps=60"
        with BarePlayer(url, receive_buffer=2048).play(), BarePlayer(url).play() as player:
            seen = up_to(player.frames(), lambda _: len(server.service.app.state.roster.viewers("gate")) == 1)
            assert steps(seen + take(player.frames(), 3)) == {1500}
