from importlib.metadata import version

import pytest

from radixcam.errors import RadixcamError
from radixcam.units import parse_bytes, parse_duration, parse_fps, parse_rate, parse_size
from support.cli import cli


@pytest.mark.parametrize(
    "text",
    ["200000", "200k", "200K", "0.2M", "200 kbit/s", " 200kbps ", "2e5", "200 kb/s", "0,2M", "200KBPS"],
)
def test_a_rate_reads_the_same_however_it_is_written(text):
    assert parse_rate(text) == 200_000


def test_durations_amounts_and_sizes_read_with_their_units():
    assert list(map(parse_duration, ["250ms", "0.25", "2 min", "7d"])) == [0.25, 0.25, 120, 604800]
    assert list(map(parse_bytes, ["500MB", "2 GiB", "1000"])) == [500_000_000, 2 << 30, 1000]
    assert parse_size("1280 X 720") == (1280, 720)


@pytest.mark.parametrize(
    "text", ["", "fast", "-1k", "1,5,0M", "200 kB/s", "500KB/S", "1 MByte/s", "nan", "1e999", "2k2", "200 km"]
)
def test_what_is_no_plain_rate_is_refused(text):
    with pytest.raises(RadixcamError, match="such as"):
        parse_rate(text)


@pytest.mark.parametrize("text", ["1h30m", "1H 30 Mins", "1 hr and 30 minutes", "1,5h", "5.4e3", "1h29m60s"])
def test_a_duration_reads_the_same_however_it_is_written(text):
    assert parse_duration(text) == 5400


@pytest.mark.parametrize("text", ["1h30", "30m1h", "1m 1m", "1:30", "1,500s", "1h-30m", "1e308w1d"])
def test_a_duration_that_could_mean_two_things_is_refused(text):
    with pytest.raises(RadixcamError):
        parse_duration(text)


def test_sizes_and_frame_rates_read_as_cameras_name_them():
    assert list(map(parse_size, ["720p", "480P", "Full HD"])) == [(1280, 720), (854, 480), (1920, 1080)]
    assert list(map(parse_fps, ["15fps", "12,5 FPS", "25/2"])) == [15, 12.5, 12.5]
    assert parse_rate("1,500,000") == 1.5e6


def test_options_take_their_units_and_a_choice_any_case():
    assert "between" in cli("watch", "ws://127.0.0.1:1/ws/a", "--max-fps", "9000fps").err
    assert "nothing.y4m" in cli("encode", "nothing.y4m", "out.ivf", "--effort", "FAST", "--psnr", "38dB").err


def test_the_version_is_printed():
    assert cli("--version")[:2] == (0, f"radixcam {version('radixcam')}\n")
