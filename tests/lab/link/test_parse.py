import pytest
from pytest import approx

from radixcam.cli import run
from radixcam.errors import RadixcamError
from radixcam.lab.link.parse import parse_delay, parse_link, parse_loss, parse_outage
from radixcam.lab.link.presets import PRESETS


def link(*arguments):
    return run(["link", "8080", "--port", "0", "--seconds", "0", *arguments])


@pytest.mark.parametrize(
    ("arguments", "description"),
    [
        (["--rate", "200 kbit/s", "--delay", "50ms"], "200.0 kbit/s, 50 ms each way, a queue of 4000 kB"),
        (["--link", "10s:2M, 5s:0, 5:1M"], "1.25 Mbit/s on average over 20 s, 0 ms"),
        (
            ["--link", "Radio modem"],
            "38.4 kbit/s, 40 ms each way, 10 ms of jitter, a queue of 16 kB, 1% loss",
        ),
        (["--link", "2G", "--jitter", "0", "--queue", "2s"], "200 ms each way, a queue of 20 kB"),
        (["--link", "1M", "--queue", "10p", "--loss", "0.5%"], "a queue of 15 kB, 0.5% loss"),
        (["--link", "1M", "--outage", "3s@20s/1min", "--outage", "1@2"], "every 60 s, out for 1 s at 2 s"),
    ],
)
def test_the_relay_says_which_link_it_is(capsys, arguments, description):
    assert link(*arguments) == 0
    assert description in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--link", "5G"], "or one of 2g, 3g, lte"),
        (["--link", "missing.csv"], "cannot read missing.csv"),
        (["--link", "10s:2M,5s"], "'5s' is not a step"),
        (["--link", "0"], "never carries anything"),
        (["--link", "64"], "add k for kbit/s"),
        (["--link", "1M", "--delay", "50"], "--delay: give '50' a unit"),
        (["--link", "1M", "--loss", "5"], "--loss: '5' is not a share"),
        (["--link", "1M", "--loss", "100%"], "between 0 and 90%"),
        (["--link", "1M", "--queue", "100"], "one packet"),
        (["--link", "1M", "--outage", "5s@1s/2s"], "before it comes again"),
        (["--link", "1M", "--outage", "1e-9s@0s/2e-9s"], "10 ms or more"),
        (["--link", "1e300"], "100 Gbit/s"),
        (["--link", "1M", "--host", "a..b"], "no such address"),
    ],
)
def test_a_bad_link_gets_one_line(capsys, arguments, message):
    assert link(*arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_preset_fades_by_its_seed_round_its_stated_mean():
    first, again, other = (parse_link("3g", seed).capacity for seed in (1, 1, 2))
    assert first.bits_until(20) == again.bits_until(20) != other.bits_until(20)
    assert first.mean == approx(PRESETS["3g"].rate)


@pytest.mark.parametrize("filler", ["1", " ", "1.", "_"])
@pytest.mark.parametrize("read", [parse_link, parse_delay, parse_loss, parse_outage])
def test_a_megabyte_of_nonsense_is_refused_without_backtracking_for_hours(read, filler):
    with pytest.raises(RadixcamError):
        read("1" + filler * 1_000_000 + "?1")


def test_a_link_reads_as_people_type_it():
    assert parse_link("4G").capacity.mean == parse_link("lte").capacity.mean
    for text in ("1,5s:2000000,5s:1,5M", "1.5s:2M, 5s:1.5M"):
        capacity = parse_link(text).capacity
        assert (capacity.period, capacity.bits_until(6.5)) == (6.5, 10.5e6)
