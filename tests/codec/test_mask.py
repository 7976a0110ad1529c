import numpy as np
import pytest

from radixcam.codec.decoder import Decoder
from radixcam.codec.digits import plain, weighted
from radixcam.codec.mask import arrays
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from support.methods import code_all, drifting, extremes, largest_error, same

both_coders = pytest.mark.parametrize("coder", ["weighted", "rows"])


@both_coders
@pytest.mark.parametrize("bound", [0, 1, 2, 7, 100, 255])
def test_no_sample_is_off_by_more_than_the_bound_whatever_the_level(coder, bound):
    for chroma in Chroma:
        form, decoder = PictureFormat(37, 29, chroma), Decoder()
        pictures = drifting(form, 4) + extremes(form)
        for frame in code_all(pictures, (81, 0, 30), max_error=bound, coder=coder):
            assert largest_error(decoder.decode(frame.data), frame.source) <= bound


@both_coders
def test_a_slow_fade_does_not_let_the_error_grow(coder):
    form = PictureFormat(16, 16, Chroma.GREY)
    frames = code_all(
        [Picture(form, (np.full((16, 16), n, np.uint8),)) for n in range(40)], [0], max_error=3, coder=coder
    )
    assert max(largest_error(frame.source, frame.decoded.picture) for frame in frames) == 3


@both_coders
def test_background_samples_stay_as_they_are(coder):
    first, second = code_all(drifting(PictureFormat(64, 48, Chroma.GREY), 2), [0], max_error=4, coder=coder)
    before, after, source = (
        p.planes[0] for p in (first.decoded.picture, second.decoded.picture, second.source)
    )
    assert np.array_equal(after == before, abs(source.astype(int) - before) <= 4)


def test_runs_take_29_bits_with_two_widths_where_one_width_takes_35():
    runs = arrays.runs_of(np.repeat(np.arange(7) % 2 == 1, [19, 1, 4, 5, 1, 3, 3]))

    def bits_of(values):
        bits = plain.new_counter()
        arrays.write_list(bits, values)
        return bits.position - arrays.LIST_HEADER_BITS

    assert (bits_of(runs), bits_of(runs[0::2]) + bits_of(runs[1::2])) == (35, 29)


def test_signs_that_agree_travel_as_runs_and_others_raw():
    previous = np.full((20, 30), 100, np.uint8)
    for source, sign_bits in (
        (previous + 9, 1 + 30 + 10),
        (previous + 9 - 18 * (np.arange(30) % 2), 1 + 600),
    ):
        bits, spent = plain.new_writer(4000), dict.fromkeys(arrays.PARTS, 0)
        arrays.write_plane(bits, source.astype(np.uint8), previous, 2)
        assert np.array_equal(
            arrays.read_plane(plain.new_reader(plain.written(bits)), previous, 2, spent), source
        )
        assert (spent["signs"], spent["digits"]) == (sign_bits, 100 * (7**6).bit_length())


def test_a_frame_of_more_digits_than_one_number_holds_is_lossless():
    picture = extremes(PictureFormat(1024, weighted.RUN // 2048, Chroma.GREY))[0]
    (frame,) = code_all([picture], [0], max_error=0)
    assert same(Decoder().decode(frame.data), picture)
