"""A camera's past over HTTP, from a server that records originals."""

import contextlib
import http.client
import io
import shutil
import subprocess
import time

import av
import numpy as np
import pytest

from radixcam.media.frames import to_picture
from radixcam.server.recording import archive, download, routes
from support.cli import cli
from support.footage import NOON, clip, numbers, record, record_original
from support.needs import program
from support.numbered import number_in
from support.served import GATE_TOKEN, TOKEN, served
from support.videos import read, write
from support.waiting import until

RANGE = f"start={NOON}&end={NOON + 200}"
ROUTES = ("recordings", "activity", "timeline", "export", "export.mp4")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with (folder / "sound.mp4").open("wb") as file:
        clip(numbers(0, 25), "h264 with B frames", fps=25, key_every=5, sound="aac", file=file, kind="mp4")
    for name in ("gate", "yard", "hidden"):
        record_original(folder / "recordings" / name, numbers(0, 60), segment=1.95)
    record(folder / "recordings/yard", numbers(60, 70), start=NOON + 100)
    shutil.rmtree(folder / "recordings/.radixcam")
    write(folder / "still.y4m", numbers(0, 1, (128, 96)) * 5)
    keys = {"original": True, "segment": "0.5s", "max_age": "forever"}
    cameras = {
        "gate": {"source": "sound.mp4", "record": keys | {"audio": True}},
        "yard": {"source": "clip.y4m", "record": keys},
        "hidden": {"source": "clip.y4m", "private": "0,0,50%,100%"},
        "Gate": "clip.y4m",
        "lane": {"source": "still.y4m", "substream": "clip.y4m", "record": {"original": True}},
    }
    with served(
        folder, cameras=cameras, tokens=[TOKEN, {"token": GATE_TOKEN, "cameras": ["gate"]}]
    ) as server:
        server.folder = folder
        server.get = lambda route: server.ask(f"/api/cameras/{route}", TOKEN)
        yield server


def pictures_in(answer):
    with av.open(io.BytesIO(answer.body)) as container:
        return [to_picture(frame) for frame in container.decode(video=0)]


@pytest.mark.parametrize(("name", "loop"), [("gate", 25), ("yard", 100)])
def test_every_packet_of_a_file_is_recorded(server, name, loop):
    folder = server.folder / "recordings" / name
    until(lambda: len([segment for segment in archive.segments(folder) if segment.start > NOON + 999]) > 3)
    answer = server.get(f"{name}/export.mp4?start=10min+ago")
    shown = list(map(number_in, pictures_in(answer)))
    assert len(shown) > 35 and set(np.diff(shown[:-4]) % loop) == {1}
    with av.open(io.BytesIO(answer.body)) as container:
        assert len(container.streams.audio) == (name == "gate")


def test_movement_is_noted_from_the_substream_while_recording(server):
    until(lambda: server.get("lane/activity?start=10min+ago").json)
    assert server.metric("radixcam_movement_seconds_total", TOKEN) and server.metric(
        "radixcam_movement", TOKEN
    )


def test_the_timeline_shows_both_kinds_and_the_gaps(server):
    answer = until(lambda: (got := server.get(f"yard/timeline?{RANGE}&cells=100").json)["movement"] and got)
    assert (answer["step"], answer["recorded"], answer["first"]) == (2, [[0, 3], [50, 51]], NOON)
    assert answer["now"] == pytest.approx(time.time(), abs=60) and answer["movement"][-1][1] <= 51
    spans = server.get(f"yard/recordings?{RANGE}").json
    assert [span["end"][11:] for span in spans] == ["12:00:05.900000Z", "12:01:40.900000Z"]
    (whole,) = server.get(f"yard/recordings?{RANGE}&most=1").json
    assert whole["bytes"] == sum(span["bytes"] for span in spans)


def test_movement_is_listed_and_can_be_stepped_through(server):
    def once_all_is_searched():
        found = server.get(f"gate/activity?{RANGE}").json
        return found and found[0]["start"] == "2026-03-01T12:00:00Z" and found

    stretches = until(once_all_is_searched)
    assert server.get(f"gate/activity?after={NOON - 9}").json == stretches
    assert server.get(f"gate/activity?before={NOON + 99}").json == stretches
    assert server.get(f"gate/activity?before={NOON - 9}").json == []


@pytest.mark.parametrize("name", ["gate", "yard"])
def test_an_export_streams_before_it_is_made_and_its_size_is_told_first(server, monkeypatch, name):
    plan, short = (server.get(f"{name}/{route}?{RANGE}") for route in ("export", "export.mp4"))
    assert int(short.headers["content-length"]) == len(short.body) and plan.json["original"] == (
        name == "gate"
    )
    assert name == "yard" or plan.json["bytes"] == pytest.approx(len(short.body), rel=0.4)
    assert plan.json["name"] == f"{name}-20260301T120000Z.mp4"
    monkeypatch.setattr(download, "HEAD_BYTES", 1)
    long = server.get(f"{name}/export.mp4?{RANGE}")
    assert long.headers["transfer-encoding"] == "chunked" and len(long.body) == len(short.body)
    assert list(map(number_in, pictures_in(long))) == list(range(60 if name == "gate" else 70))


def test_exports_past_the_limit_are_refused_until_one_is_given_up(server, monkeypatch):
    def endless(self):
        self.export.progress.frames = 1
        while True:
            yield self.write(bytes(1 << 20))

    monkeypatch.setattr(download.Download, "_mux", endless)
    route = f"/api/cameras/gate/export.mp4?{RANGE}"

    def begin(held):
        connection = held.enter_context(
            contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port))
        )
        connection.request("GET", route, headers={"Authorization": f"Bearer {TOKEN}"})
        return held.enter_context(connection.getresponse()).status

    with contextlib.ExitStack() as held:
        assert [begin(held) for _ in range(routes.MOST_EXPORTS + 1)] == [200] * routes.MOST_EXPORTS + [429]
    until(lambda: routes._exports._value == routes.MOST_EXPORTS)


def test_curl_takes_our_file_name(server, tmp_path):
    url = f"http://127.0.0.1:{server.port}/api/cameras/gate/export.mp4?{RANGE}"
    subprocess.run(
        [program("curl"), "-sSfOJ", "--noproxy", "*", "--oauth2-bearer", TOKEN, url], cwd=tmp_path, check=True
    )
    assert len(read(tmp_path / "gate-20260301T120000Z.mp4")) == 60


def test_a_private_zone_covers_exports_of_what_was_recorded_before_it(server, tmp_path):
    folder = server.folder / "recordings/hidden"
    until(archive.note_path(folder, ".view.json").exists)
    assert cli("export", folder, tmp_path / "a.mp4").code == 0
    pictures = pictures_in(server.get(f"hidden/export.mp4?{RANGE}")) + read(tmp_path / "a.mp4")
    assert len(pictures) == 120 and all(
        np.abs(picture.planes[0][:, :30] - 128.0).max() <= 8 for picture in pictures
    )


def test_a_token_sees_only_its_cameras_past(server):
    for name, status in (("gate", 200), ("yard", 404), ("Gate", 404)):
        answers = [server.ask(f"/api/cameras/{name}/{route}?{RANGE}", GATE_TOKEN) for route in ROUTES]
        assert {answer.status for answer in answers} == {status}
    assert {server.ask(f"/api/cameras/gate/{route}?{RANGE}").status for route in ROUTES} == {401}
    assert server.get("Gate/recordings").json == []


@pytest.mark.parametrize(
    ("route", "status", "cause"),
    [
        (f"gate/export.mp4?start={NOON + 500}&end=%2B1min", 404, "the recording runs from 2026-0"),
        (f"Gate/export?{RANGE}", 404, "has no recordings"),
        ("gate/activity?start=soon", 422, "'soon' is not a time"),
        ("gate/activity?after=now&start=1h", 422, "give after alone"),
        ("gate/timeline?start=now&end=1h+ago", 422, "must end after it starts"),
    ],
)
def test_a_bad_request_is_told_why(server, route, status, cause):
    answer = server.get(route)
    assert answer.status == status and cause in answer.json["detail"]
