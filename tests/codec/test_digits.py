import math

import numpy as np
import pytest

from radixcam.codec.digits import plain, weighted


def word_of(digits, bases):
    bits = plain.new_writer(8 * len(digits))
    plain.number(bits, np.array(digits, np.int32), np.array(bases, np.int32), len(digits))
    return bits


def digits_in(data, bases):
    digits = np.zeros(len(bases), np.int32)
    plain.number(plain.new_reader(data), digits, np.array(bases, np.int32), len(bases))
    return digits


def cut_by_formula(bases):
    """For each code word, the places of its digits and its length."""
    words = [[]]
    for place, base in enumerate(bases):
        if base * math.prod(bases[at] for at in words[-1]) > plain.WORD_LIMIT:
            words.append([])
        words[-1].append(place)
    return [(word, (math.prod(bases[at] for at in word) - 1).bit_length()) for word in words]


def random_numbers(count):
    random = np.random.default_rng(0)
    for _ in range(count):
        bases = random.integers(1, 1 + 2 ** random.integers(1, 26), random.integers(1, 40))
        yield random.integers(0, bases).tolist(), bases.tolist()


@pytest.mark.parametrize(
    ("column", "number"), [((10, 20, 4), 10234), ((23, 18, 10), 22671), ((30, 9, 15), 29124)]
)
def test_a_column_with_base_31_is_one_number_of_15_bits(column, number):
    bits = word_of(column, [31] * 3)
    assert (bits.position, plain.written(bits)) == (15, (number << 1).to_bytes(2))


def test_the_bits_written_are_those_that_the_formula_gives_and_read_back():
    for digits, bases in [*random_numbers(300), ([1] * 57, [2] * 57), ([0] * 5, [1] * 5)]:
        bits = word_of(digits, bases)
        assert bits.position == sum(length for _, length in cut_by_formula(bases))
        assert digits_in(plain.written(bits), bases).tolist() == digits


def test_a_flipped_bit_spoils_only_the_digits_of_its_own_code_word():
    for digits, bases in random_numbers(20):
        data, bit = plain.written(word_of(digits, bases)), 0
        for places, length in cut_by_formula(bases):
            for _ in range(length):
                damaged = bytearray(data)
                damaged[bit // 8] ^= 128 >> bit % 8
                found = digits_in(bytes(damaged), bases)
                assert set() < set(np.flatnonzero(found != digits)) <= set(places)
                assert (found < bases).all()
                bit += 1


def test_golomb_codes_have_their_known_bits():
    bits = plain.new_writer(4)
    for order, value in ((0, 0), (0, 1), (0, 6), (2, 3), (2, 4)):
        plain.golomb(bits, order, value)
    assert f"{int.from_bytes(plain.written(bits)):024b}"[: bits.position] == "1 010 00111 111 01000".replace(
        " ", ""
    )


def test_weighted_digits_cost_little_more_than_their_entropy():
    contexts, chances = weighted.Contexts(["digits"]), np.array([0.02, 0.9, 0.05, 0.03])
    context = contexts.add(1, 4, "digits")
    values = np.random.default_rng(0).choice(4, 20_000, p=chances).tolist()
    writer = weighted.new_writer(contexts.starting_weights(), len(values))
    for value in values:
        weighted.digit(writer, context, value)
    data = weighted.written(writer)
    assert 8 * len(data) == pytest.approx(-np.log2(chances[values]).sum(), rel=0.02)
    reader = weighted.new_reader(contexts.starting_weights(), data)
    assert [weighted.digit(reader, context, 0) for _ in values] == values
    assert weighted.read_intact(reader)
