import math

import numpy as np
import pytest

from radixcam.codec.classic import blocks, words
from radixcam.codec.classic.choice import informativeness
from radixcam.codec.classic.encoder import plan_at
from radixcam.codec.digits import plain
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.ratecontrol.sequence import level_of
from support.methods import code_all

CODERS = (words.ROWS, words.DIAGONALS, words.TUPLES)


def write(coder, *values):
    parts = [plain.new_writer(200 * len(values)) for _ in range(3)]
    out = words.new_words(*parts)
    for block in values:
        words.code_values(out, coder, block.astype(np.int16).ravel())
    return parts


def read(coder, data, count):
    source, values = words.new_words(*map(plain.new_reader, data)), np.zeros((count, 64), np.int16)
    for block in values:
        words.code_values(source, coder, block)
    return values.reshape(count, 8, 8)


def random_blocks(count, largest):
    random = np.random.default_rng(largest)
    return random.integers(-largest, largest + 1, (count, 8, 8)) * (
        random.random((count, 8, 8)) < random.random((count, 1, 1)) ** 3
    )


def length(bases):
    return math.ceil(math.log2(math.prod(int(base) for base in bases)))


def length_by_formula(coder, block):
    sizes = abs(block)
    if coder == words.ROWS:
        return 8 * length(sizes.max(1) + 1)
    if coder == words.DIAGONALS:
        diagonals = [sizes[::-1].diagonal(offset) for offset in range(-6, 8)]
        return sum(length([diagonal.max() + 1] * len(diagonal)) for diagonal in diagonals)
    scan = sizes.ravel()[np.asarray(words.ZIGZAG)[1:]]
    runs = np.diff(np.flatnonzero(scan), prepend=-1) - 1
    if not len(runs):
        return 0
    base = int((runs.max() + 1) * scan.max())
    per_word = max(n for n in range(64) if base**n <= plain.WORD_LIMIT)
    return len(runs) // per_word * length([base] * per_word) + length([base] * (len(runs) % per_word))


@pytest.mark.parametrize("coder", CODERS)
def test_a_blocks_code_words_have_the_length_that_its_bases_give(coder):
    for block in random_blocks(150, 40):
        _, information, signs = write(coder, block)
        assert information.position == length_by_formula(coder, block)
        assert signs.position == np.count_nonzero(block.ravel()[coder != words.ROWS :])


@pytest.mark.parametrize("coder", CODERS)
@pytest.mark.parametrize("largest", [1, 9, words.LARGEST_VALUE])
def test_blocks_read_back(coder, largest):
    values = random_blocks(60, largest)
    assert np.array_equal(read(coder, map(plain.written, write(coder, *values)), 60), values)


@pytest.mark.parametrize("coder", CODERS)
def test_a_flipped_bit_in_the_information_part_spoils_the_magnitudes_of_one_word(coder):
    values = random_blocks(6, 9)
    parts = write(coder, *values)
    service, information, signs = map(plain.written, parts)
    for bit in range(parts[1].position):
        damaged = bytearray(information)
        damaged[bit // 8] ^= 128 >> bit % 8
        block, row, column = np.nonzero(abs(read(coder, (service, bytes(damaged), signs), 6)) != abs(values))
        word = {words.ROWS: column, words.DIAGONALS: row + column, words.TUPLES: block}[coder]
        assert len(set(zip(block, word, strict=True))) <= 1


@pytest.mark.parametrize(
    ("difference", "code"), [(-9, "1010110"), (0, "00"), (1, "0101"), (40, "1110101000")]
)
def test_a_dc_difference_is_a_size_class_and_that_many_bits(difference, code):
    bits = plain.new_writer(2)
    words.code_dc_difference(bits, difference)
    assert f"{int.from_bytes(bits.data.tobytes()):016b}"[: bits.position] == code


@pytest.mark.parametrize("factor", [0, 1, 3, 25])
def test_a_quality_factor_gives_the_classic_matrix(factor):
    steps = blocks.quantiser_matrix(plan_at(level_of(factor).level, None, False).factor) / blocks.STEP_UNIT
    assert steps.tolist() == [1 + (1 + i + j) * factor for i in range(8) for j in range(8)]


def test_a_key_frame_is_the_rounded_cosine_transform_under_that_matrix():
    luma = np.random.default_rng(0).integers(60, 200, (16, 16), np.uint8)
    (frame,) = code_all(
        [Picture(PictureFormat(16, 16, Chroma.GREY), (luma,))], [level_of(2).level], threshold=30
    )
    k, n = np.ogrid[:8, :8]
    cosines, steps = (
        np.sqrt(np.where(k, 2, 1) / 8) * np.cos(np.pi * k * (2 * n + 1) / 16),
        1 + (1 + k + n) * 2,
    )
    values = np.round(cosines @ (luma.reshape(2, 8, 2, 8).swapaxes(1, 2) - 128.0) @ cosines.T / steps)
    expected = (128 + cosines.T @ (values * steps) @ cosines).swapaxes(1, 2).reshape(16, 16)
    assert np.median(abs(frame.decoded.picture.planes[0] - expected)) < 0.5


def test_informativeness_is_the_share_of_the_raw_length():
    previous, rows = np.zeros((8, 8), np.uint8), np.array([0, 1, 3, 3, 7, 0, 255, 1], np.uint8)
    assert informativeness(np.diag(rows), previous) == (0 + 1 + 2 + 2 + 3 + 0 + 8 + 1) / 64


def test_differences_up_to_the_threshold_are_sent_exactly_and_others_transformed():
    form, random = PictureFormat(32, 16, Chroma.GREY), np.random.default_rng(0)
    flat = np.full((16, 32), 128, np.uint8)
    changed = (flat + np.hstack([random.integers(-n, n + 1, (16, 16)) for n in (4, 6)])).astype(np.uint8)
    frames = code_all([Picture(form, (flat,)), Picture(form, (changed,))], [level_of(5).level], threshold=30)
    exact = frames[1].decoded.picture.planes[0] == changed
    assert exact[:, :16].all() and exact[:, 16:].mean() < 0.3


def test_the_level_gives_way_by_chroma_step_luma_step_threshold_and_then_chroma_resolution():
    plans = [(plan_at(level, 30, False), plan_at(level, 30, True)) for level in np.arange(4, 60, 0.25)]
    signs = (
        lambda luma, chroma: chroma.factor == 25 * blocks.STEP_UNIT,
        lambda luma, chroma: luma.factor == 25 * blocks.STEP_UNIT,
        lambda luma, chroma: luma.threshold < 0.3,
        lambda luma, chroma: chroma.kept == 4,
    )
    firsts = [next(at for at, plan in enumerate(plans) if sign(*plan)) for sign in signs]
    assert firsts == sorted(set(firsts))
    assert (plans[0][0].threshold, plans[0][1].threshold) == pytest.approx((0.3, 0.5))
