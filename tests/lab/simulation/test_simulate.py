import json
import random
import re

import pytest
from pytest import approx

from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.model import Link
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.simulation.queueing import compare_with_theory, overflow_share
from support.cli import cli
from support.street_clip import save, street_pictures


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return save(tmp_path_factory.mktemp("clip") / "<b>yard.y4m", street_pictures(20, 161, 97))


def simulate(clip, folder, *arguments):
    result = cli("simulate", clip, "-o", folder / "report.html", *arguments)
    assert result.code == 0, result.err
    return json.loads((folder / "report.json").read_text())


def test_radixcam_stays_live_where_a_fixed_rate_falls_behind(clip, tmp_path):
    figures = simulate(
        clip, tmp_path, "--link", "4s:100k,8s:30k", "--delay", "20ms", "--seconds", 12, "--x264-rate", "70k"
    )
    ours, theirs = figures["radixcam"], figures["x264"]
    assert ours["summary"]["age_p50_ms"] < 400 < 1000 < theirs["summary"]["age_p50_ms"]
    assert (ours["norms"]["streaming_delay"], theirs["norms"]["streaming_delay"]) == (True, False)
    assert ours["series"]["estimate"][-1] == approx(figures["capacity"][-1], rel=0.3)
    assert min(ours["summary"]["psnr"], theirs["summary"]["psnr"]) > 24

    page = (tmp_path / "report.html").read_text()
    assert (page.count("<svg"), page.count('src="data:image/jpeg')) == (5, 12)
    assert not re.search(r'<script|<link|url\(|src="(?!data:)|<b>yard', page)


def test_several_cameras_share_the_link_and_the_worst_gives_the_figures(clip, tmp_path):
    figures = simulate(clip, tmp_path, "--link", "3s:200k,5s:60k", "--seconds", 8, "--cameras", 4)
    ours, theirs = figures["radixcam"]["summary"], figures["x264"]["summary"]
    assert (figures["cameras"], figures["x264_rate"]) == (4, approx(0.7 * 112_500 / 4, abs=1))
    assert ours["age_p50_ms"] < 500 < theirs["age_p50_ms"]
    assert ours["use"] > 0.8
    assert "--cameras" in cli("simulate", "--link", "1M", "--cameras", 0).err


def test_a_seed_repeats_a_run_exactly(clip, tmp_path):
    arguments = ("--link", "2g", "--loss", "10%", "--datagrams", "--seconds", 3, "--seed")
    first, again, other = (simulate(clip, tmp_path, *arguments, seed) for seed in (1, 1, 2))
    assert first == again
    assert first["radixcam"] != other["radixcam"]
    assert not first["x264"]["norms"]["loss"]


def test_a_link_that_is_out_throughout_gives_a_report_without_pictures(clip, tmp_path):
    figures = simulate(clip, tmp_path, "--link", "1M", "--outage", "9s@0s", "--seconds", 2)
    assert figures["radixcam"]["summary"]["first_picture_s"] is None
    assert not any(figures["radixcam"]["norms"].values())


def test_a_failed_simulation_leaves_the_old_report(tmp_path):
    (tmp_path / "report.html").write_text("old")
    result = cli("simulate", tmp_path / "missing.mp4", "--link", "1M", "-o", tmp_path / "report.html")
    assert (result.code, (tmp_path / "report.html").read_text()) == (1, "old")
    assert "no such file" in result.err


def test_random_arrivals_wait_as_long_as_theory_says():
    link, passages, draw, now = Link(LinkSpec(Capacity.fixed(1e6))), [], random.Random(0), 0
    link.on_passage, pipe = passages.append, link.down(lambda *_: None)
    for _ in range(10_000):
        now += draw.expovariate(100)
        pipe.send(now, bytes(draw.randint(0, 1400)))
    link.run_until(now)
    queueing = compare_with_theory(passages, pipe.packets_sent, pipe.overflows, now, 4_000_000)
    assert queueing.load == approx(0.6, abs=0.02)
    assert queueing.simulated_wait_ms == approx(queueing.estimated_wait_ms, rel=0.1)


@pytest.mark.parametrize(
    ("load", "room", "share"), [(0.5, 2, 1 / 7), (1, 3, 1 / 4), (2, 2, 4 / 7), (2, 5000, 0.5)]
)
def test_the_overflow_estimate_holds_at_any_load(load, room, share):
    assert overflow_share(load, room) == approx(share)
