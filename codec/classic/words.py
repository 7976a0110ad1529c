"""The three ways to turn a block of values into bases, code words and signs.

Each function reads into `values`, which must then be zeros, or writes or counts from it.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.digits.plain import Bits, field, golomb, number
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, I32, Struct, table
from radixcam.codec.simd.vector import bit_length

SIDE = 8
AREA = SIDE * SIDE
ROWS, DIAGONALS, TUPLES = range(3)
LARGEST_VALUE = 4095
AC_DIAGONALS = 2 * SIDE - 2

_SUMS = np.add.outer(range(SIDE), range(SIDE)).ravel()
ZIGZAG = table(sorted(range(AREA), key=lambda at: (_SUMS[at], at if _SUMS[at] % 2 else -at)))
DIAGONAL_STARTS = table(np.cumsum([0, *np.bincount(_SUMS)]))


class Words(Struct):
    """The parts lie apart, so that damage to a code word cannot move the bases or the other words."""

    service: Bits
    information: Bits
    signs: Bits
    broken: int
    last_dc: int
    largest: I32  # of each row or diagonal
    digits: I32
    bases: I32


def new_words(service: Bits, information: Bits, signs: Bits) -> Words:
    largest, digits, bases = np.zeros((3, AREA), np.int32)
    return Words(
        service=service, information=information, signs=signs, largest=largest, digits=digits, bases=bases
    )


@kernel
def code_values(words: Words, coder: int, values: I16) -> None:
    if coder == ROWS:
        _code_rows(words, values)
        return
    values[0] = words.last_dc + code_dc_difference(words.service, values[0] - words.last_dc)
    words.broken |= int(abs(values[0]) > LARGEST_VALUE)
    words.last_dc = values[0]
    if coder == DIAGONALS:
        _code_diagonals(words, values)
    else:
        _code_tuples(words, values)


@kernel
def code_dc_difference(bits: Bits, difference: int) -> int:
    """JPEG's code: size 0 is 00, sizes 1 to 5 are 010 to 110, and each further size adds a leading 1."""
    wanted = bit_length(abs(difference))
    prefix = min(wanted + 1, 7) if wanted else 0
    size = 2 * field(bits, 2, prefix >> 1)
    if size:
        size += field(bits, 1, prefix) - 1
    while 6 <= size < 13 and field(bits, 1, int(wanted > size)):
        size += 1
    rest = field(bits, size, difference - (difference < 0))
    return rest if 2 * rest >= 1 << size else rest + 1 - (1 << size)


@inline
def _bounded(words: Words, value: int, most: int) -> int:
    words.broken |= int(value > most)
    return min(value, most)


@inline
def _signed(words: Words, magnitude: int, value: int) -> int:
    return -magnitude if magnitude and field(words.signs, 1, int(value < 0)) else magnitude


@kernel
def _code_largest(words: Words, groups: int) -> int:
    """Return the number of groups up to the last that is not all zeros. Their bases follow, last first."""
    used, largest = groups, words.largest
    while used and not largest[used - 1]:
        used -= 1
    used = _bounded(
        words, field(words.service, 4, used) if field(words.service, 1, int(used > 0)) else 0, groups
    )
    order, least = 0, 1
    for group in range(used - 1, -1, -1):
        value = least + golomb(words.service, order, largest[group] - least)
        largest[group] = _bounded(words, value, LARGEST_VALUE)
        order, least = max(0, bit_length(largest[group]) - 1), 0
    return used


@kernel
def _code_rows(words: Words, values: I16) -> None:
    for row in range(SIDE):
        words.largest[row] = 0
        for at in range(row * SIDE, (row + 1) * SIDE):
            words.largest[row] = max(words.largest[row], abs(values[at]))
    rows = _code_largest(words, SIDE)
    for column in range(SIDE):
        for row in range(rows):
            words.digits[row], words.bases[row] = abs(values[row * SIDE + column]), words.largest[row] + 1
        number(words.information, words.digits, words.bases, rows)
        for row in range(rows):
            values[row * SIDE + column] = _signed(words, words.digits[row], values[row * SIDE + column])


@kernel
def _code_diagonals(words: Words, values: I16) -> None:
    for diagonal in range(AC_DIAGONALS):
        words.largest[diagonal] = 0
        for index in range(DIAGONAL_STARTS[diagonal + 1], DIAGONAL_STARTS[diagonal + 2]):
            words.largest[diagonal] = max(words.largest[diagonal], abs(values[ZIGZAG[index]]))
    for diagonal in range(_code_largest(words, AC_DIAGONALS)):
        start = DIAGONAL_STARTS[diagonal + 1]
        count = DIAGONAL_STARTS[diagonal + 2] - start
        for index in range(count):
            words.digits[index] = abs(values[ZIGZAG[start + index]])
            words.bases[index] = words.largest[diagonal] + 1
        number(words.information, words.digits, words.bases, count)
        for index in range(count):
            at = ZIGZAG[start + index]
            values[at] = _signed(words, words.digits[index], values[at])


@kernel
def _code_tuples(words: Words, values: I16) -> None:
    runs, pairs, run, longest, largest = words.largest, 0, 0, 0, 1
    for index in range(1, AREA):
        magnitude = abs(values[ZIGZAG[index]])
        if magnitude:
            runs[pairs], words.digits[pairs] = run, magnitude - 1
            pairs, longest, largest = pairs + 1, max(longest, run), max(largest, magnitude)
        run = 0 if magnitude else run + 1
    pairs = _bounded(words, golomb(words.service, 1, pairs), AREA - 1)
    if not pairs:
        return
    longest = _bounded(words, golomb(words.service, 1, longest), AREA - 2)
    largest = _bounded(words, 1 + golomb(words.service, bit_length(pairs >> 3), largest - 1), LARGEST_VALUE)
    for pair in range(pairs):
        words.digits[pair] = runs[pair] * largest + words.digits[pair]
        words.bases[pair] = (longest + 1) * largest
    number(words.information, words.digits, words.bases, pairs)
    index = 0
    for pair in range(pairs):
        index = _bounded(words, index + words.digits[pair] // largest + 1, AREA - 1)
        values[ZIGZAG[index]] = _signed(words, words.digits[pair] % largest + 1, values[ZIGZAG[index]])
