import time
from datetime import datetime

import pytest

from radixcam.errors import RadixcamError
from radixcam.times import parse_range, parse_time


def moment(text):
    return datetime.fromisoformat(text).timestamp()


NOW = moment("2026-03-29T15:00+02:00")  # a Sunday, and the clocks went forward in the night


@pytest.fixture(autouse=True)
def in_central_europe(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("meant", "forms"),
    [
        (
            "2026-03-29T14:30+02:00",
            "14:30|14.30|14h30|2:30pm|2:30 P.M.|today 14:30|at 14:30:00|12:30 UTC|12:30Z|Sun 14:30|30min ago"
            "|30 Minutes Ago|30m|-30m|now-30m|2026-03-29T14:30|2026/3/29 14:30|2026-03-29 2:30 pm|1774787400"
            "|1774787400000|2026-03-29t12:30:00z|2026-03-29 13:30+01:00|2026-03-29T13:30:00 01:00| 14:30\n",
        ),
        (
            "2026-03-28T16:00+01:00",
            "16:00|4pm|yesterday 16:00|Yesterday, 4 PM|16:00 yesterday|yesterday at 16:00|sat 16:00"
            "|last saturday at 4pm|22h ago",
        ),
        ("2026-03-28T00:00+01:00", "yesterday|yesterday midnight|2026-03-28|2026-3-28|yesterday 12am"),
        ("2026-03-22T12:00+01:00", "last sunday noon|last Sun 12pm"),
        ("2026-03-29T14:00+02:00", "an hour ago|1h"),
        ("2026-03-29T13:30+02:00", "1h30m|1h 30m ago|90 mins ago|1.5 hrs ago"),
    ],
)
def test_a_moment_reads_the_same_in_every_form(meant, forms):
    forms = forms.split("|")
    assert {form: parse_time(form, NOW) for form in forms} == dict.fromkeys(forms, moment(meant))


@pytest.mark.parametrize(
    "text",
    ["", "soon", "14", "1430", "25:00", "14:61", "13pm", "01/02/2026", "at", "ago", "1e300d", "9" * 999],
)
def test_what_could_mean_several_moments_or_none_is_refused(text):
    with pytest.raises(RadixcamError, match="is not a time, such as 14:30"):
        parse_time(text, NOW)


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [
        ("yesterday 14:00", "14:30", 1800),
        ("14:50", "15:10", 1200),
        ("23:50", "0:10", 1200),
        ("14:00", "+10min", 600),
        ("2h ago", "1h ago", 3600),
    ],
)
def test_the_end_of_a_range_follows_its_start(start, end, seconds):
    first, last = parse_range(start, end, NOW)
    assert (first, last - first) == (parse_time(start, NOW), seconds)
