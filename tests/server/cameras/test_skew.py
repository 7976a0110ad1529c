"""In virtual time. The numbers' low bits repeat, as a scene can."""

import pytest

from radixcam.codec.picture import PictureFormat
from radixcam.server.cameras.skew import Skew
from support.numbered import numbered


@pytest.mark.parametrize("late", [0, 0.2, 0.8, 1.5, -0.8, -1.5])
def test_the_skew_is_found_whichever_stream_is_later(late):
    skew = Skew()
    for number in range(300, 400):
        for is_sub, delay, form in (
            (False, -late, PictureFormat(256, 144)),
            (True, late, PictureFormat(88, 72)),
        ):
            if (arrived := number / 25 + max(0, delay)) < 16 and not (is_sub and number % 2):
                skew.note(is_sub, numbered(number, form), arrived)
    assert skew.measure(16) and skew.seconds == pytest.approx(late, abs=0.03)


def test_streams_with_no_moment_in_common_are_not_matched():
    skew = Skew()
    for index in range(20):
        skew.note(False, numbered(64 + index), index / 25)
        skew.note(True, numbered(5 + index), index / 25)
    assert not skew.measure(1) and skew.seconds == 0
