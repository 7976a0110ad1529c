"""Damaged videos, configurations, traces and typed values. Each is read, or refused in one line."""

import contextlib
import functools
import itertools
import math
import os
import tempfile
from pathlib import Path
from unittest import mock

from fuzzing.mutation import damaged, mistyped
from radixcam import units
from radixcam.client.address import read_address, read_site
from radixcam.errors import RadixcamError
from radixcam.lab.link import parse
from radixcam.lab.link.traces import read_trace
from radixcam.media.reader import open_video
from radixcam.media.zones import parse_zone
from radixcam.server.config.loading import parse_config
from radixcam.times import parse_time
from support.cli import cli
from support.needs import ROOT
from support.street_clip import save, street_pictures

CONFIGURATION = ROOT / "tests/server/config/version1.yaml"
TRACES = (
    b"1\n2\n2\n5\n9\n9\n14\n",
    b"time,rate\n0,200k\n1.5,64000\n3,0\n4,1M\n",
    b'Drive test\n\nTime (s);Rate (kbit/s)\n0;"1,5"\n0,5;200\n\n1;64\n',
    b"date,KBPS\n46000.50001,200\n46000.50002,64\n",
    b"time\tMbit/s\n12:00:00\t1.5\n12:00:01\t0.2\n",
)
VALUES = (
    (units.parse_rate, b"1.5 Mbit/s"),
    (units.parse_duration, b"250ms"),
    (units.parse_duration, b"1h 30,5 mins"),
    (units.parse_fps, b"30000/1001 fps"),
    (units.parse_size, b"720p"),
    (parse.parse_link, b"1,5s:2,5M,5s:0"),
    (read_address, b"https://[::1]:8443/north/#Front%20door?at=2026-03-01T14:30+01:00&region=0,0,1,0.5"),
    (read_site, b"wss://token@site.example/cameras/ws/"),
    (units.parse_bytes, b"20GiB"),
    (units.parse_size, b"1280x720"),
    (parse_time, b"last friday at 2:30:15 pm"),
    (parse_time, b"2026-03-01T14:30:00+01:00"),
    (parse_time, b"1h30m ago"),
    (parse_zone, b"0,0.1,25%,50%"),
    (parse.parse_link, b"10s:2M,5s:0,1s:64k"),
    (parse.parse_delay, b"50ms"),
    (parse.parse_loss, b"1.5%"),
    (parse.parse_outage, b"3s@20s/60s"),
)


@contextlib.contextmanager
def read_or_refused():
    try:
        yield
    except RadixcamError as error:
        assert str(error), "an error without a message"


@functools.cache
def video(suffix):
    with tempfile.TemporaryDirectory() as folder:
        path, pictures = (
            Path(folder, f"sample{suffix}"),
            street_pictures(1 if suffix == ".png" else 6, 48, 32),
        )
        if suffix == ".ivf":
            assert cli("encode", save(path.with_suffix(".y4m"), pictures), path).code == 0
        else:
            save(path, pictures)
        return path.read_bytes()


def fuzz_videos(suffixes, random, folder):
    suffix = random.choice(suffixes)
    data, path = video(suffix), folder / f"case{suffix}"
    if suffix == ".y4m" and random.random() < 0.5:
        header, rest = data.split(b"\n", 1)
        path.write_bytes(mistyped(header, random) + b"\n" + rest)
    else:
        path.write_bytes(damaged(data, random, head=random.choice((64, 1000))))
    with read_or_refused(), open_video(path) as opened:
        assert 0 < float(opened.fps) < math.inf
        for picture, seconds in itertools.islice(opened.timed(), 100):
            assert picture.planes[0].size and math.isfinite(seconds)
    if suffix == ".ivf":  # these go on past damage; the command line turns only deliberate errors into a line
        cli("inspect", path)
        cli("decode", path, folder / f"decoded{random.choice(('.y4m', '.y4m', '.mp4', '.mkv'))}")


def fuzz_configuration(random, folder):
    with read_or_refused(), mock.patch.dict(os.environ, SAMPLE_TOKEN="0123456789abcdef"):
        parse_config(mistyped(CONFIGURATION.read_bytes(), random), folder / "case.yaml")


def fuzz_traces(random, folder):
    data = mistyped(random.choice(TRACES), random)
    if random.random() < 0.1:
        data = data.decode(errors="replace").encode("utf-16")
    (path := folder / "case.csv").write_bytes(data)
    with read_or_refused():
        read_trace(path)


def fuzz_values(random, folder):
    read, sample = random.choice(VALUES)
    with read_or_refused():
        read(mistyped(sample, random).replace(b"\0", b"").decode(errors="surrogateescape"))
