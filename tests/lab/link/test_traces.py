import random

import pytest
from pytest import approx

from radixcam.errors import RadixcamError
from radixcam.lab.link.traces import read_trace
from support.needs import shared_file

CLEAN = "time,rate\n0,1500000\n2.5,64500\n4,0\n5,200000\n"
STEPS = [(0, 1500000), (2500, 64500), (4000, 0), (5000, 200000)]
BITS_BY_SECOND = [1_500_000, 1_500_000, 782_250, 64_500, 0, 200_000, 1_500_000]


def read(tmp_path, content):
    path = tmp_path / "link.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trace(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.removeprefix("time,rate\n"),
        "Uplink, 3 May 2025\n,\n\n" + CLEAN.replace("\n", "\n,\n"),
        "sep=;\nZeit (s);Datenübertragung (kbit/s)\n0;1.500\n2,5;64,5\n;\n4;0\n5;200\n".encode("cp1252"),
        'time,rate\n0,"1,500,000"\n2.5,"64,500"\n4,0\n5,"200,000"\n',
        "time;rate\n0;1\N{NO-BREAK SPACE}500\N{NO-BREAK SPACE}000\n2,5;64 500\n4;0\n5;2,0E+05\n",
        "time,rate\nms,kbit/s\n0,1500\n2500,64.5\n4000,0\n5000,200\n",
        "0s,1.5M\n2500ms,64.5 kbit/s\n4s,0\n5s,200k",
        "cell,rate_mbps,time_ms\nA,1.5,7000\nA,0.0645,9500\nB,0,11000\nB,0.2,12000\n",
        "TIME_MS,THROUGHPUT_MBPS\n0,1.5\n2500,0.0645\n4000,0\n5000,0.2\n",
        "timestamp,rate (KBPS)\n1767225600000,1500\n1767225602500,64.5\n1767225604000,0\n1767225605000,200\n",
        "".join(f"{1767225600 * 10**9 + ms * 10**6},{rate}\n" for ms, rate in STEPS),
        "".join(f"{46000.5 + ms / 86400e3!r},{rate}\n" for ms, rate in STEPS),
        "".join(f"{46000 + ms / 1e3},{rate}\n" for ms, rate in STEPS),
        "time,Kbps\n14:59:58,1500\n15:00:00.5,64.5\n15:00:02,0\n15:00:03,200\n",
        "2025-05-03 23:59:58,1.5M\n2025-05-04 00:00:00.5,64.5k\n2025-05-04 00:00:02,0\n"
        "2025-05-04 00:00:03,200k\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    capacity = read(tmp_path, content)
    assert [capacity.bits_until(n + 1) - capacity.bits_until(n) for n in range(7)] == approx(BITS_BY_SECOND)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of time and rate"),
        (b"PK\x03\x04\x14\x00\x06\x00", "save it as CSV"),
        ("time,rate\n0,fast\n1,5000\n2,6000\n", "line 2: 'fast' is not a number"),
        ("time,rate\nn/a,4000\n1,5000\n2,6000\n", "line 2: 'n/a' is not a number"),
        ("# made today\n0,4000\n#REF!,5000\n2,6000\n", "line 3: '#REF!' is not a number"),
        ("time,rate\n0,5000\n\n1,-5\n", "line 4: '-5' is not a number"),
        ("time,rate\n0,5000\n1,\n", "line 3: a cell is empty"),
        ("time,rate\n0,5000\n2,5000\n1,5000\n", "line 4: the time '1' is not later"),
        ("time;rate (kbit/s)\n0;1.500\n1;2.000\n", "line 2: '1.500' may mean 1.5 or 1500"),
        ("time,rate\n0,5000\n1,5,6000\n", "line 3: too many cells"),
        ("time,rate\n0,2.5\n1,3\n", "name the unit"),
        ("time,rate (kB/s)\n0,250\n1,300\n", "must be in bit/s"),
        ("TIME,RATE (KB/S)\n0,250\n1,300\n", "must be in bit/s"),
        ("46000.01,5000\n46000.02,6000\n", "may be seconds or dates"),
        ("duration,rate\n5,250k\n10,300k\n", "the time at which each rate starts"),
        ("0,1,5000\n1,1,5000\n", "line 1: expected a time and a rate, and found 3 cells"),
        ("5\n9\n7\n", "line 3: the time goes back"),
        ("5\n9\nten\n", "line 3: 'ten' is not a Mahimahi time"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(RadixcamError, match=f"link.csv: .*{message}"):
        read(tmp_path, content)


def test_each_mahimahi_line_is_one_packet(tmp_path):
    assert read(tmp_path, "1\n").mean == approx(12e6)
    capacity = read(tmp_path, "2\r\n2\r\n7\r\n10\r\n".encode("utf-16"))
    assert (capacity.period, capacity.mean) == approx((0.01, 4 * 12_000 / 0.01))
    assert capacity.bits_until(0.003) - capacity.bits_until(0.002) == approx(24_000)


def test_a_real_trace_carries_all_its_packets():
    path = shared_file("traces/ATT-LTE-driving-2016.up")
    capacity = read_trace(path)
    assert capacity.mean * capacity.period == approx(12_000 * len(path.read_text().split()))


def test_a_mutated_file_is_read_or_refused_and_nothing_else(tmp_path):
    draw, outcomes = random.Random(4), set()
    pieces = [*'0159,,;.\n\n"\t e:-k#\0\N{SUPERSCRIPT TWO}', "e999", "9" * 400, "ms"]
    for _ in range(500):
        text = list(draw.choice([CLEAN, "1\n5\n5\n9\n", "t;kbps\n0:00:01;1,5\n0:00:02;7\n"]))
        for _ in range(draw.randint(1, 4)):
            place = draw.randrange(len(text))
            text[place : place + draw.randint(0, 1)] = [draw.choice(pieces)]
        try:
            outcomes.add(read(tmp_path, "".join(text)).mean > 0)
        except RadixcamError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
