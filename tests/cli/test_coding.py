"""radixcam encode and decode."""

import json
import os
import pty
import random
import signal
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from radixcam.codec.picture import Chroma, PictureFormat, psnr
from radixcam.lab.scene import Street
from radixcam.media import y4m
from radixcam.media.ivf import HEADER, RECORD, IvfReader, IvfWriter
from support.cli import RADIXCAM, cli
from support.numbered import number_in, numbered
from support.videos import read, write
from support.waiting import until


def records(path):
    with IvfReader(path) as reader:
        return [record.data for record in reader.records()]


@pytest.fixture
def street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path / "in.y4m", map(Street(96, 64).picture, range(20)))


def round_trip(source, *flags):
    assert cli("encode", source, "a.ivf", *flags).code == 0
    assert cli("decode", "a.ivf", source.with_name("out.y4m")).code == 0
    return read(source.with_name("out.y4m"))


@pytest.mark.parametrize(("rate", "buffer_s"), [(20_000, 0.25), (200_000, 0.05), (4000, 0.25)])
def test_no_frame_waits_longer_than_the_buffer(street, tmp_path, rate, buffer_s):
    assert len(round_trip(street, "--bitrate", rate, "--buffer", f"{buffer_s * 1000}ms")) == 20
    backlog = 0
    for data in records(tmp_path / "a.ivf"):
        backlog = max(0, backlog - rate / 25) + 8 * len(data)
        assert backlog <= rate * buffer_s + 1e-6
    assert any(records(tmp_path / "a.ivf"))


def test_a_quality_goal_is_met_and_a_larger_qf_is_smaller(street):
    assert min(map(psnr, read(street), round_trip(street, "--psnr", 36))) >= 36
    sizes = [json.loads(cli("encode", street, "a.ivf", "--qf", qf, "--json").out)["bytes"] for qf in (1, 10)]
    assert sizes[0] > 2 * sizes[1]


def test_reading_ahead_keeps_every_picture_in_order(street, tmp_path):
    source = write(tmp_path / "n.mkv", map(numbered, range(12)))
    assert list(map(number_in, round_trip(source, "--threads", 2))) == list(range(12))


@pytest.mark.parametrize("chroma", Chroma)
def test_chroma_range_and_aspect_travel_with_the_stream(street, tmp_path, chroma):
    form = PictureFormat(65, 49, Chroma.YUV422, full_range=True, aspect=Fraction(12, 11))
    (back,) = round_trip(write(tmp_path / "n.y4m", [numbered(9, form)]), "--chroma", chroma)
    assert back.format == PictureFormat(65, 49, chroma, True, aspect=form.aspect) and number_in(back) == 9


def test_a_private_zone_is_blank_before_it_is_coded(street):
    luma = round_trip(street, "--private", "0,0,50%,100%", "--qf", 0)[-1].planes[0].astype(int)
    assert np.abs(luma[:, :48] - 128).max() <= 2 and luma[:, 48:].std() > 5


def test_skipped_frames_decode_to_the_picture_before_and_skipped_first_ones_to_grey(street, tmp_path):
    first = round_trip(street)[0]
    key = records(tmp_path / "a.ivf")[0]
    for coded, lumas in [([b"", key, b""], [128, first.planes[0], first.planes[0]]), ([b""], [128])]:
        with open("b.ivf", "wb") as file:
            writer = IvfWriter(file, 96, 64, Fraction(1, 25))
            for index, data in enumerate(coded):
                writer.write(data, index)
        assert cli("decode", "b.ivf", "b.y4m").code == 0
        for picture, luma in zip(read(tmp_path / "b.y4m"), lumas, strict=True):
            assert np.all(picture.planes[0] == luma)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("encode nothing.mp4 old.ivf", "nothing.mp4: no such file"),
        ("encode rtsp://a:b@cam/s old.ivf", "error: no such file; only `serve` reads addresses"),
        ("encode notes.txt old.ivf", "notes.txt"),
        ("encode . old.ivf", "is a folder"),
        ("encode cut.y4m old.ivf", "cut off in frame 19"),
        ("encode tiny.y4m old.ivf", "8x8 is outside the limits"),
        ("encode in.y4m no/a.ivf", "cannot write no/a.ivf"),
        ("encode in.y4m a.mp4", "ends in .ivf"),
        ("encode old.ivf old.ivf", "is the input too"),
        ("encode in.y4m old.ivf --bitrate fast", "--bitrate: 'fast' is not a rate"),
        ("encode in.y4m old.ivf --bitrate 0", "--bitrate must be from"),
        ("encode in.y4m old.ivf --bitrate 1M --buffer 250", "--buffer must be from"),
        ("encode in.y4m old.ivf --psnr nan", "--psnr: 'nan' is not a quality"),
        ("encode in.y4m old.ivf --psnr 500", "--psnr must be from"),
        ("encode in.y4m old.ivf --psnr 40 --qf 3", "cannot be used together"),
        ("encode in.y4m old.ivf --buffer 1s", "--buffer needs --bitrate"),
        ("encode in.y4m old.ivf --important 0,0,640,480", "from 0 to 1"),
        ("decode nothing.ivf a.y4m", "cannot read nothing.ivf"),
        ("decode in.y4m a.y4m", "not a file that radixcam coded"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(street, tmp_path, arguments, cause):
    (tmp_path / "old.ivf").write_text("old")
    (tmp_path / "notes.txt").write_text("not a video\n" * 500)
    (tmp_path / "cut.y4m").write_bytes(street.read_bytes()[:-9])
    (tmp_path / "tiny.y4m").write_bytes(b"YUV4MPEG2 W8 H8 F25:1\nFRAME\n" + bytes(96))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = cli(*arguments.split())
    assert (code, out, err.count("\n")) == (1, "", 1) and cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_input_that_ends_early_is_coded_with_a_warning(street, tmp_path):
    whole = write(tmp_path / "in.mp4", read(street)).read_bytes()
    (tmp_path / "cut.mp4").write_bytes(whole[:-2000])
    code, _, err = cli("encode", "cut.mp4", "a.ivf")
    assert code == 0 and "lists 20 frames" in err and 0 < len(records(tmp_path / "a.ivf")) < 20


def test_a_cut_off_file_is_reported_and_what_is_whole_is_decoded(street, tmp_path):
    round_trip(street)
    data, last = (tmp_path / "a.ivf").read_bytes(), records(tmp_path / "a.ivf")[-1]
    for lost in (1, RECORD.size + len(last)):
        (tmp_path / "b.ivf").write_bytes(data[:-lost])
        code, _, err = cli("decode", "b.ivf", "b.y4m")
        assert (code, err.count("\n"), len(read(tmp_path / "b.y4m"))) == (1, 1, 19) and "cut off" in err


def test_a_mutated_coded_file_never_ends_in_a_traceback(street, tmp_path):
    round_trip(street, "--qf", 20)
    data, draw, codes = (tmp_path / "a.ivf").read_bytes(), random.Random(1), []
    for _ in range(60):
        mutated = bytearray(data)
        mutated[draw.randrange(draw.choice([HEADER.size + 30, len(data)]))] = draw.randrange(256)
        (tmp_path / "b.ivf").write_bytes(mutated)
        code, _, err = cli("decode", "b.ivf", draw.choice(["b.y4m", "b.y4m", "b.mp4", "b.mkv"]))
        assert err.count("\n") == code
        codes.append(code)
    assert sum(codes) > 20


def test_ctrl_c_on_a_terminal_ends_encode_under_its_progress_bar_and_leaves_no_file(tmp_path):
    screen, terminal = pty.openpty()
    command = [RADIXCAM, "encode", "/dev/stdin", tmp_path / "a.ivf"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=terminal, env=environment) as process:
        process.stdin.write(y4m.header(PictureFormat(64, 48), Fraction(25)) + (y4m.MARKER + bytes(4608)) * 10)
        process.stdin.flush()
        shown = bytearray()
        until(lambda: shown.extend(os.read(screen, 4096)) or b"Encoding" in shown)
        until(lambda: list(tmp_path.iterdir()))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130  # though its input is still open
    os.close(screen)
    os.close(terminal)
    assert not list(tmp_path.iterdir())


def test_help_loads_nothing_heavy():
    check = "import sys; from radixcam.cli import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", check], text=True).split()
    assert "encode" in loaded and not {"numpy", "numba", "av", "fastapi"} & set(loaded)
