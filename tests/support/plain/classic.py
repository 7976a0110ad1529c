"""docs/internals/format-classic.md"""

import struct

import numpy as np

from support.plain.digits import Bits, body_of, length

ROW, COLUMN = np.ogrid[:8, :8]
C = np.round(4096 * np.sqrt(np.where(ROW, 2, 1) / 8) * np.cos(np.pi * ROW * (2 * COLUMN + 1) / 16)).astype(
    int
)
ZIGZAG = sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[0] if sum(at) % 2 else -at[0]))


class Decoder:
    def __init__(self, form):
        self.shapes = form.plane_shapes
        self.planes = [
            np.full((rows + -rows % 8, columns + -columns % 8), 128) for rows, columns in self.shapes
        ]

    def decode(self, payload):
        body = body_of(payload)
        coder, luma, chroma, first, second = struct.unpack_from("<BHHII", body)
        parts = [
            Bits(part)
            for part in (body[13:][:first], body[13 + first :][:second], body[13 + first + second :])
        ]
        self.service, self.information, self.signs = parts
        for plane, factor in zip(self.planes, (luma, chroma, chroma), strict=False):
            left = 0
            for row, column in np.ndindex(len(plane) // 8, plane.shape[1] // 8):
                if not left:
                    mode, left, dc = self.service.bits(2), 1 + self.service.golomb(0), 0
                block, left = plane[8 * row :, 8 * column :][:8, :8], left - 1
                if mode == 1:
                    block[:] = (block + self.rows()).clip(0, 255)
                elif mode:
                    values = self.rows() if coder == 0 else (self.diagonals, self.tuples)[coder - 1](dc)
                    dc = values[0, 0] if mode == 2 else 0
                    c = (values * (16 + (1 + ROW + COLUMN) * factor)).clip(-65536, 65536)
                    block[:] = (
                        (128 if mode == 2 else block) + ((C.T @ c + 2**11 >> 12) @ C + 2**15 >> 16)
                    ).clip(0, 255)
        assert all(part.used_up() for part in parts)
        return [
            plane[:rows, :columns] for plane, (rows, columns) in zip(self.planes, self.shapes, strict=True)
        ]

    def signed(self, magnitude):
        return -magnitude if magnitude and self.signs.bits(1) else magnitude

    def bases(self):
        used = self.service.bits(4) if self.service.bits(1) else 0
        largest = [1 + self.service.golomb(0)] if used else []
        while len(largest) < used:
            largest.insert(0, self.service.golomb(max(0, length(largest[0]) - 1)))
        return [m + 1 for m in largest]

    def with_dc(self, before):
        codes = ["00", "010", "011", "100", "101", "110", *("1" * n + "0" for n in range(3, 10)), "1" * 10]
        code, values = "", np.zeros((8, 8), int)
        while code not in codes:
            code += str(self.service.bits(1))
        rest = self.service.bits(size := codes.index(code))
        values[0, 0] = before + (rest if size == 0 or rest >= 2 ** (size - 1) else rest + 1 - 2**size)
        return values

    def rows(self):
        values, bases = np.zeros((8, 8), int), self.bases()
        for column in range(8):
            values[: len(bases), column] = [self.signed(digit) for digit in self.information.number(bases)]
        return values

    def diagonals(self, dc):
        values = self.with_dc(dc)
        for diagonal, base in enumerate(self.bases(), 1):
            places = [at for at in ZIGZAG if sum(at) == diagonal]
            for at, digit in zip(places, self.information.number([base] * len(places)), strict=True):
                values[at] = self.signed(digit)
        return values

    def tuples(self, dc):
        values, place = self.with_dc(dc), 0
        if pairs := self.service.golomb(1):
            longest, largest = self.service.golomb(1), 1 + self.service.golomb(length(pairs >> 3))
            for digit in self.information.number([(longest + 1) * largest] * pairs):
                place += digit // largest + 1
                values[ZIGZAG[place]] = self.signed(digit % largest + 1)
        return values
