"""docs/internals/format-digits.md"""

import zlib

import numpy as np


def body_of(payload):
    assert zlib.crc32(payload[:-4]) == int.from_bytes(payload[-4:], "little")
    return payload[:-4]


def length(number):
    return int(number).bit_length()


class Bits:
    def __init__(self, data):
        self.text, self.at = "".join(f"{byte:08b}" for byte in data), 0

    def bits(self, count):
        self.at += count
        return int("0" + self.text[self.at - count : self.at], 2)

    def golomb(self, order):
        zeros = 0
        while zeros < 24 and not self.bits(1):
            zeros += 1
        return self.bits(zeros + order) + 2 ** (zeros + order) - 2**order

    def number(self, bases):
        count, product = 0, 1
        while count < len(bases) and product * bases[count] <= 2**56:
            count, product = count + 1, product * bases[count]
        word, digits = self.bits(length(product - 1)), []
        for base in reversed(bases[:count]):
            word, digit = divmod(word, base)
            digits.insert(0, digit)
        return digits + (self.number(bases[count:]) if bases[count:] else [])

    def used_up(self):
        return 0 <= len(self.text) - self.at < 8


class Digits:
    """Of one number. `contexts` is changed in place."""

    def __init__(self, data, contexts):
        self.data, self.contexts = list(data[::-1]), contexts
        self._refill(0)

    def _refill(self, state):
        while state < 2**23 and self.data:
            state = state << 8 | self.data.pop()
        self.state = state

    def _take(self, start, slots):
        self._refill(slots * (self.state >> 15) + self.state % 32768 - start)

    def even(self, bits):
        value, slots = self.state % 32768 >> 15 - bits, 32768 >> bits
        self._take(value * slots, slots)
        return value

    def digit(self, name, context, base):
        whole, values = 32768 - base << 8, np.arange(base)
        start = 0, whole * (2**base - 2 ** (base - 1 - values)) // (2**base - 1)
        count, weights = self.contexts.get((name, int(context)), start)
        ends = [0, *((weights >> 8) + values + 1).tolist()]
        value = next(v for v in range(base) if self.state % 32768 < ends[v + 1])
        self._take(ends[value], ends[value + 1] - ends[value])
        weights = weights + (whole * (values >= value) - weights >> length(count + 3))
        self.contexts[name, int(context)] = min(count + 1, 252), weights
        return value

    def magnitude(self, name, context):
        symbol = self.digit(name, context, 16)
        if symbol < 4:
            return symbol
        if symbol < 15:
            return (2 + symbol % 2 << symbol // 2 - 1) + self.even(symbol // 2 - 1)
        bits = 7 + self.even(3)
        return 2**bits + self.even(bits)

    def used_up(self):
        return not self.data and self.state == 2**23
