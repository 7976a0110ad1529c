"""Bit fields and plain positional code words.

One set of functions reads, writes and counts, so a syntax exists once: each takes the value to write, and
returns the value written or read. Past its end a reader finds zeros, and its `position` shows it.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import I32, U8, Struct
from radixcam.codec.simd.vector import bit_length

READING, WRITING, COUNTING = range(3)
WORD_LIMIT = 1 << 56  # of the product of a code word's bases
LONGEST_PREFIX = 24


class Bits(Struct):
    """The most significant bit comes first."""

    action: int
    data: U8
    size: int  # in bytes
    position: int  # in bits


def new_reader(data: bytes) -> Bits:
    return Bits(action=READING, data=np.frombuffer(data, np.uint8), size=len(data))


def new_writer(most_bytes: int) -> Bits:
    return Bits(action=WRITING, data=np.zeros(most_bytes, np.uint8), size=most_bytes)


def new_counter() -> Bits:
    return Bits(action=COUNTING, data=np.zeros(0, np.uint8))


def written(bits: Bits) -> bytes:
    assert bits.position <= 8 * bits.size
    return bits.data[: (bits.position + 7) // 8].tobytes()


def read_to_end(bits: Bits) -> bool:
    return (bits.position + 7) // 8 == bits.size


@kernel
def field(bits: Bits, width: int, value: int) -> int:
    """Of at most 56 bits. Only the low bits of `value` count."""
    start, mask = bits.position, (1 << width) - 1
    bits.position = start + width
    if bits.action == COUNTING or width == 0:
        return value & mask
    first, last, spare = start >> 3, start + width - 1 >> 3, -(start + width) & 7
    if bits.action == READING:
        window = 0
        for index in range(first, last + 1):
            window = window << 8 | (bits.data[index] if index < bits.size else 0)
        return window >> spare & mask
    for index in range(first, min(last + 1, bits.size)):
        bits.data[index] |= (value & mask) << spare >> 8 * (last - index) & 255
    return value & mask


@kernel
def golomb(bits: Bits, order: int, value: int) -> int:
    """An exponential Golomb code: zeros that count the bits of `value + 2**order` beyond the fewest."""
    wanted, zeros = bit_length(value + (1 << order)) - order - 1, 0
    while zeros < LONGEST_PREFIX and not field(bits, 1, int(zeros == wanted)):
        zeros += 1
    return (1 << zeros + order) + field(bits, zeros + order, value + (1 << order)) - (1 << order)


@kernel
def number(bits: Bits, digits: I32, bases: I32, count: int) -> None:
    """Code digits, the first the most significant, in as many code words as the word limit demands.

    Bases are from 1 to 2**25. Whatever a reader finds, each digit that it gives is below its base.
    """
    start = 0
    while start < count:
        stop, product, word = start, 1, 0
        while stop < count and (product < 1 << 31 or product <= WORD_LIMIT // bases[stop]):
            stop, product, word = stop + 1, product * bases[stop], word * bases[stop] + digits[stop]
        word = field(bits, bit_length(product - 1), word)
        if bits.action == READING:
            for index in range(stop - 1, start - 1, -1):
                word, digits[index] = word // bases[index], word % bases[index]
        start = stop


@kernel
def fields(bits: Bits, width: int, values: I32, count: int) -> None:
    for index in range(count):
        values[index] = field(bits, width, values[index])
