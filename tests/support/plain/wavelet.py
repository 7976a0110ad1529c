"""docs/internals/format-wavelet.md. Places and vectors are (across, down)."""

from collections import Counter

import numpy as np

from support.plain.digits import Digits, body_of, length

STILL, BACKGROUND = (0, 0), (0, 8192)
TAPS = [
    (0, 0, 0, 64, 0, 0, 0, 0),
    (-1, 2, -6, 63, 8, -3, 1, 0),
    (-1, 4, -10, 58, 17, -5, 1, 0),
    (-1, 4, -11, 50, 29, -9, 3, -1),
    (-1, 4, -11, 40, 40, -11, 4, -1),
]
TAPS += [taps[::-1] for taps in TAPS[3:0:-1]]
FILTERS = [
    (2718, 2047, 636, -203, -235, -33, 51),
    (0, 2818, 194, -630, -107, -19, 6),
    (2713, -2089, 391, 321, -283, -35, 80),
]
PLACES = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)]
AROUND = [(-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2)]


def raster(across, down):
    return [(x, y) for y in range(down) for x in range(across)]


def near(weight):
    return min(13, length(weight * weight + 2 >> 2))


def sign_class(value):
    return (value > 0) + 2 * (value < 0)


def moved(plane, across, down):
    """The whole plane as seen through a vector in eighths of a sample."""
    for eighths in (across, down):
        places = np.arange(plane.shape[1]) + (eighths >> 3)
        taken = (plane[:, (places + n).clip(0, plane.shape[1] - 1)].astype(int) for n in range(-3, 5))
        plane = (sum(map(np.multiply, TAPS[eighths & 7], taken)) + 32 >> 6).clip(0, 255).T
    return plane


def window(block, blocks, side, samples):
    ramp = [1, 1, 2, 3, 5, 6, 7, 7] if side == 8 else [1, 3, 5, 7]
    weights = [0] * side * block + (ramp if block else [8] * side)
    weights += (ramp[::-1] if block < blocks - 1 else [8] * side) + [0] * samples
    return weights[side // 2 :][:samples]


def predicted(plane, background, vectors, shifts):
    """In 64ths."""
    sums, (last_x, last_y), (rows, columns) = 0, max(vectors), plane.shape
    for vector in set(vectors.values()):
        weights = sum(
            np.outer(
                window(y, last_y + 1, 8 >> shifts[1], rows), window(x, last_x + 1, 8 >> shifts[0], columns)
            )
            for (x, y), own in vectors.items()
            if own == vector
        )
        sums += weights * (
            background if vector == BACKGROUND else moved(plane, *2 * np.array(vector) >> shifts)
        )
    return sums


def synthesis(groups, shape):
    for samples in shape:
        count, sums = len(groups) // 3, np.zeros((len(groups) + 24, groups.shape[1]), int)
        for group, band, n in np.ndindex(count + 4, 3, 13):
            source, sign = group - 2, -1 if band == 1 and n < 6 else 1
            while not 0 <= source < count:
                source, sign = (
                    -1 - source if source < 0 else 2 * count - 1 - source,
                    -sign if band == 1 else sign,
                )
            sums[3 * group + n] += sign * FILTERS[band][abs(n - 6)] * groups[3 * source + band]
        groups = (sums[11 : 11 + samples] + 2048 >> 12).T
    return groups


class Decoder:
    def __init__(self, form):
        self.form, self.contexts, self.vectors = form, {}, None
        self.planes = self.background = [np.full(shape, 128) for shape in form.plane_shapes]
        self.blocks = raster(-(-form.width // 8), -(-form.height // 8))
        self.cells = -(-form.width // 16), -(-form.height // 16)
        self.grades, self.counts, self.ages = Counter(), Counter(), {}

    def decode(self, payload):
        body, is_key = body_of(payload), self.vectors is None
        self.step, self.digits = int.from_bytes(body[:2], "little"), Digits(body[2:], self.contexts)
        self.was, self.counts = self.counts, Counter()
        self.vectors = dict.fromkeys(self.blocks, STILL) if is_key else self.read_vectors()
        self.planes = [self.read_plane(index) for index in range(len(self.planes))]
        assert self.digits.used_up()
        for x, y in self.blocks:
            rests = (
                self.vectors[x, y] in (STILL, BACKGROUND) and self.counts[self.cell_at(x // 2, y // 2)] <= 2
            )
            self.ages[x, y] = 5 if is_key else min(5, self.ages[x, y] + 1) * rests
            for index, plane in enumerate(self.planes if self.ages[x, y] == 5 else ()):
                wide, high = (8 >> shift for shift in self.shifts_of(index))
                block = np.s_[y * high : (y + 1) * high, x * wide : (x + 1) * wide]
                self.background[index][block] = plane[block]
        return self.planes

    def shifts_of(self, plane):
        return self.form.chroma.shifts if plane else (0, 0)

    def read_vectors(self):
        vectors = {}
        for x, y in self.blocks:
            left, up, corner, right = (vectors.get((x + dx, y + dy), STILL) for dx, dy in AROUND[:4])
            before = self.vectors[x, y]
            alike = np.dot(
                [left == up, left == corner, up == corner, up == right, left == STILL, left == before],
                2 ** np.arange(6),
            )
            choice = self.digits.digit("choice", 4 * alike + 2 * (y % 2) + x % 2, 7)
            if choice < 6:
                vectors[x, y] = (left, up, right, before, STILL, BACKGROUND)[choice]
                continue
            median = np.sort([STILL if v == BACKGROUND else v for v in (left, up, right)], 0)[1].tolist()
            context = 3 * min(3, length(abs(np.subtract(left, up)).sum()) + 1 >> 1)
            across = self.difference(context)
            vectors[x, y] = median[0] + across, median[1] + self.difference(context + 1 + (abs(across) > 1))
        return vectors

    def difference(self, context):
        size = self.digits.magnitude("difference", context)
        return -size if size and self.digits.even(1) else size

    def cell_at(self, x, y):
        return min(y, self.cells[1] - 1) * self.cells[0] + min(x, self.cells[0] - 1)

    def cell_of(self, x, y, level):
        return self.cell_at(
            *((2 * at + 1) * (3**level << shift) // 32 for at, shift in zip((x, y), self.shifts, strict=True))
        )

    def use(self, cell):
        if not self.counts[cell]:
            self.grades[cell] = self.digits.digit(
                "grade", 4 * self.grades[cell] + self.grades[max(0, cell - 1)], 4
            )
        self.counts[cell] = min(255, self.counts[cell] + 1)
        return max(8, self.step * (256, 181, 128, 91)[self.grades[cell]] + 128 >> 8)

    def read_plane(self, index):
        self.chroma, self.shifts, plane = int(index > 0), self.shifts_of(index), self.planes[index]
        shapes = [[-(-side // 3**level) for side in plane.shape] for level in range(4)]
        low, sums = self.read_lowest(*shapes[3]), Counter()
        for level in (3, 2, 1):
            groups, sums = self.read_level(level, *shapes[level], sums)
            groups[::3, ::3] = low
            low = synthesis(groups.clip(-(2**19), 2**19), shapes[level - 1])
        prediction = predicted(plane, self.background[index], self.vectors, self.shifts) + 2 >> 2
        return (prediction + low + 8 >> 4).clip(0, 255)

    def read_lowest(self, rows, columns):
        band, sizes, mode = {}, Counter(), 0
        for x, y in sorted(raster(columns, rows), key=lambda at: (at[1] // 8, at[0] // 8)):
            if x % 8 == y % 8 == 0:
                mode = self.digits.digit("mode", 7 * self.chroma + mode, 7)
            left = band.get((x - 1, y), band.get((x, y - 1), 0))
            up = band.get((x, y - 1), left)
            corner, right = band.get((x - 1, y - 1), up), band.get((x + 1, y - 1), up)
            value, cell = (
                (0, left, up, corner, right, left + up >> 1, left + up - corner)[mode],
                self.cell_of(x, y, 3),
            )
            weight = np.dot([sizes[x + dx, y + dy] for dx, dy in AROUND[:4]], (3, 3, 1, 1))
            sizes[x, y] = self.digits.magnitude(
                "lowest", 2 * (14 * self.chroma + near(weight)) + (self.was[cell] > 2)
            )
            if sizes[x, y]:
                value += sizes[x, y] * self.use(cell) * (-1) ** self.digits.even(1)
            band[x, y] = min(2**19, max(-(2**19), value))
        return np.reshape([band[at] for at in raster(columns, rows)], (rows, columns))

    def read_level(self, level, rows, columns, parents):
        groups, sums, values = np.zeros((3 * rows, 3 * columns), int), Counter(), Counter()
        kind = 2 * self.chroma + (level > 1)
        for x, y in raster(columns, rows):
            cell, around = self.cell_of(x, y, level), [sums[x + dx, y + dy] for dx, dy in AROUND]
            weight = np.minimum(around, (4, 4, 4, 4, 1, 1)) @ (2, 2, 1, 1, 1, 1)
            busy = min(2, (self.was[cell] > 2) + (self.counts[cell] > 0) + (self.counts[cell] > 5))
            context = 4 * (7 * kind + min(6, near(weight))) + min(3, length(parents[x // 3, y // 3]) + 1 >> 1)
            if not self.digits.digit("any", 3 * context + busy, 2):
                continue
            step, total = self.use(cell), 0
            for index, (i, j) in enumerate(PLACES):
                others = [values[x + dx, y + dy, i, j] for dx, dy in AROUND]
                others += [values[x, y, i - 1, j], values[x, y, i, j - 1]]
                weight = np.abs(others) @ (2, 2, 1, 1, 1, 1, 2, 2) + (2 * total + around[0] + around[1] >> 2)
                size = self.digits.magnitude(
                    "value", 2 * (14 * (8 * kind + index) + near(weight)) + (total > 0)
                )
                signs = np.dot([sign_class(value) for value in others[:2] + others[-2:]], (27, 9, 3, 1))
                values[x, y, i, j] = (
                    -size if size and self.digits.digit("sign", 81 * index + signs, 2) else size
                )
                groups[3 * y + j, 3 * x + i], total = values[x, y, i, j] * step, total + size
            sums[x, y] = min(total, 32767)
        return groups, sums
