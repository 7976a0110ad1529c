"""docs/internals/format-mask.md"""

import itertools

import numpy as np

from support.plain.digits import Bits, Digits, body_of, length


class Decoder:
    def __init__(self, form):
        self.planes = [np.full(shape, 128) for shape in form.plane_shapes]
        self.contexts, self.is_key = {}, True

    def decode(self, payload):
        body = body_of(payload)
        self.bound, self.source = body[1], Bits(body[2:]) if body[0] else Digits(body[2:], self.contexts)
        self.planes = [
            self.rows(p) if body[0] else self.weighted(p, n > 0) for n, p in enumerate(self.planes)
        ]
        assert self.source.used_up()
        self.is_key = False
        return self.planes

    def listed(self):
        count, width = self.source.bits(25), self.source.bits(5)
        return [self.source.bits(width) for _ in range(count)]

    def rows(self, plane):
        bits = self.source
        runs = [
            run for pair in itertools.zip_longest(self.listed(), self.listed(), fillvalue=0) for run in pair
        ]
        mask = np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(plane.shape)
        count = int(mask.sum())
        bases = [bits.bits(8) + 1 for _ in range(0, count, 36)]
        digits = [d for at in range(0, count, 6) for d in bits.number([bases[at // 36]] * min(6, count - at))]
        if bits.bits(1):
            runs = self.listed()
            negative = np.repeat(np.arange(len(runs)) % 2, runs)
        else:
            negative = np.array([bits.bits(1) for _ in range(count)], int)
        plane[mask] += (1 - 2 * negative) * (np.array(digits, int) + self.bound + 1)
        return plane

    def weighted(self, plane, chroma):
        old, (rows, columns) = np.pad(plane, 1, "edge"), plane.shape
        new, notes, flags = old.copy(), np.zeros((rows + 2, columns + 2, 6), int), np.zeros(old.shape, int)
        for y, x in itertools.product(range(1, rows + 1), range(1, columns + 1)):
            if x % 16 == 1:
                at = x // 16 + 1
                context = 8 * chroma + 4 * flags[y, at - 1] + 2 * flags[y - 1, at] + flags[y - 1, at + 1]
                flags[y, at] = self.source.digit("any", context, 2)
            notes[y, x] = 4, 4, 4, 4, 0, 0
            if flags[y, at]:
                near = 2 * notes[y, x - 1] + 2 * notes[y - 1, x] + notes[y - 1, x - 1] + notes[y - 1, x + 1]
                square = np.s_[y - 1 : y + 1, x - 1 : x + 1]
                new[y, x], notes[y, x] = self.sample(old[square], new[square], near, chroma)
        return new[1:-1, 1:-1]

    def sample(self, old, new, near, chroma):
        digits, bound, same, change = self.source, self.bound, old[1, 1], new - old
        changes, median = (
            change[1, 0] + change[0, 1],
            sorted([new[1, 0], new[0, 1], new[1, 0] + new[0, 1] - new[0, 0]])[1],
        )
        guesses = np.array([same, same + (changes + 1 >> 1), same + changes - change[0, 0], median])
        trust = 2**30 // (np.minimum(near[:4], 1023) + 2) ** 2
        prediction = min(255, max(0, (trust @ guesses + trust.sum() // 2) // trust.sum()))
        activity = min(11, length((near[4] // (bound + 1)) ** 2 + 1 >> 1))
        distance = 4 if self.is_key else min(4, length((abs(same - prediction) + bound) // (2 * bound + 1)))
        context, value = 5 * (12 * chroma + activity) + distance, same
        if masked := self.is_key or digits.digit("masked", 7 * context + near[5], 2):
            steps, sign = digits.magnitude("steps", context), 1 if same > prediction else -1
            if steps and not digits.digit("towards", 4 * context + min(steps, 4) - 1, 2):
                sign = -sign
            value = min(255, max(0, prediction + sign * steps * (2 * bound + 1)))
        return value, [*abs(value - guesses), abs(value - prediction), masked]
