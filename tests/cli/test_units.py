import pytest

from radixcam.errors import RadixcamError
from radixcam.units import parse_bytes, parse_duration, parse_rate, parse_size


@pytest.mark.parametrize(
    "text", ["200000", "200k", "200K", "0.2M", "200 kbit/s", " 200kbps ", "2e5", "200 kb/s"]
)
def test_a_rate_reads_the_same_however_it_is_written(text):
    assert parse_rate(text) == 200_000


def test_durations_amounts_and_sizes_read_with_their_units():
    assert list(map(parse_duration, ["250ms", "0.25", "2 min", "7d"])) == [0.25, 0.25, 120, 604800]
    assert list(map(parse_bytes, ["500MB", "2 GiB", "1000"])) == [500_000_000, 2 << 30, 1000]
    assert parse_size("1280 X 720") == (1280, 720)


@pytest.mark.parametrize("text", ["", "fast", "-1k", "1,5,0M", "200 kB/s", "nan", "1e999", "2k2", "200 km"])
def test_what_is_no_plain_rate_is_refused(text):
    with pytest.raises(RadixcamError, match="such as"):
        parse_rate(text)
